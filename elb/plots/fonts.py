"""Finding a font for characters that matplotlib's own lacks, such as Chinese ones."""

from contextlib import suppress
from functools import lru_cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def _lacking(font: FT2Font, characters: frozenset[str]) -> frozenset[str]:
    return frozenset(each for each in characters if not font.get_char_index(ord(each)))


def _plain_fonts_first(path: str) -> tuple[bool, ...]:
    return tuple(word in path.lower() for word in ("bold", "italic", "serif", "mono"))


@lru_cache(64)
def _families_with(characters: frozenset[str]) -> list[str]:
    """matplotlib's own list of fonts may be older than the font, so the system is asked."""
    families = []
    for path in sorted(sorted(font_manager.findSystemFonts()), key=_plain_fonts_first):
        with suppress(OSError, RuntimeError):  # not every font can be drawn
            font = FT2Font(path)
            rest = _lacking(font, characters)
            if rest != characters and "lastresort" not in font.family_name.lower().replace(" ", ""):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                characters = rest
        if not characters:
            break
    return families


def add_missing_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        characters = frozenset(each for each in text.get_text() if not each.isascii())
        if characters:
            own_font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
            missing = _lacking(own_font, characters)
            if missing:
                families = [*text.get_fontfamily(), *_families_with(missing)]
                text.set_fontfamily(list(dict.fromkeys(families)))
