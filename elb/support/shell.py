"""Writing commands that a user can copy into a shell, or into Windows' cmd."""

import os
import re
import shlex
from collections.abc import Iterable

_IS_WINDOWS = os.name == "nt"


def _quoted_for_cmd(word: str) -> str:
    # A program reads "" as a quote, and halves the backslashes that stand before a quote.
    pieces = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", piece) for piece in word.split("%"))
    # cmd would expand %NAME% even within quotes.
    return "^%".join(f'"{piece}"' for piece in pieces)


def typed_word(word: str) -> str:
    """Quote a word where it needs that, in the way that both kinds of shell read if there is one.

    cmd does not know single quotes, so a word gets them only if it holds a sign that other
    shells would act on between double quotes.
    """
    if re.fullmatch(r"[\w@+=:,./\\-]+" if _IS_WINDOWS else r"[\w@+=:,./-]+", word):
        return word
    if _IS_WINDOWS:
        return _quoted_for_cmd(word)
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'


def typed_command(words: Iterable[str | os.PathLike[str]]) -> str:
    return " ".join(typed_word(os.fspath(word)) for word in words)
