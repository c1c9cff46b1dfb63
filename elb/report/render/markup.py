"""Writing Markdown, and turning Markdown into one self-contained page."""

import base64
import html
import math
import re
from collections.abc import Iterable, Sequence
from importlib import resources
from itertools import pairwise
from pathlib import Path

import pandas as pd
from markdown_it import MarkdownIt
from markdown_it.token import Token

PAGES = {"REPORT.md": "report.html", "APPENDIX.md": "appendix.html"}  # each in both of its forms
_NARROW_PIXELS = 900  # a picture up to this wide can be read at the width of a phone


def escape(text: object) -> str:
    """Keep a name from a configuration from being read as markup."""
    return re.sub(r"([\\`*_\[\]<>|&~$!#])", r"\\\1", " ".join(str(text).split()))


def number_text(value: float) -> str:
    """Write a measurement to three digits, without an exponent."""
    if math.isnan(value) or value == 0:
        return "-"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def count_text(count: float | None) -> str:
    return "-" if pd.isna(count) else f"{count:,.0f}"


def rough_text(value: float) -> str:
    """Write a positive number to two digits, for a sentence."""
    rounded = float(f"{value:.2g}")
    decimals = max(0, 1 - math.floor(math.log10(rounded)))
    return f"{rounded:,.{decimals}f}"


def _lead_text(lead: float, even: str, faster: str, slower: str) -> str:
    """Fill in the words that suit a lead. Below 1, it is turned round."""
    factor, inverse = rough_text(lead), rough_text(1 / lead)
    if factor == "1.0" or inverse == "1.0":
        return even
    return faster.format(factor) if lead > 1 else slower.format(inverse)


def speed_text(lead: float) -> str:
    """Say how a lead reads at the end of a sentence."""
    return _lead_text(lead, "about as fast", "{} times as fast", "{} times slower")


def pace_text(lead: float) -> str:
    """Say how a lead reads before a rival's name."""
    return _lead_text(lead, "about as fast as", "{} times as fast as", "{} times slower than")


def short_pace_text(lead: float) -> str:
    """Say how a lead reads in a table."""
    times = "{}\N{MULTIPLICATION SIGN}"
    return _lead_text(lead, "even", f"{times} faster", f"{times} slower")


def share_text(share: float) -> str:
    percent = 100 * share
    return f"{percent:.0f}%" if percent >= 10 else f"{rough_text(percent)}%"


def percent_text(value: float) -> str:
    """Write a pruning power, never rounding up to 100."""
    return "-" if math.isnan(value) else f"{math.floor(value * 1000 + 1e-6) / 1000:.3f}"


def block_quotes(texts: Iterable[str]) -> str:
    return "\n\n".join(f"> {escape(text)}" for text in texts)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def markdown_parser() -> MarkdownIt:
    return MarkdownIt("commonmark", {"html": False}).enable("table")


def _embed_picture(image: Token, folder: Path) -> None:
    png = (folder / str(image.attrs["src"])).read_bytes()
    image.attrs["src"] = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    width = int.from_bytes(png[16:20])  # where a PNG's header has it
    image.attrs["class"] = "narrow" if width <= _NARROW_PIXELS else "wide"


def _label_cells(tokens: list[Token]) -> None:
    """Give each cell its column's heading, so that a phone can show a row as a card."""
    headings: list[str] = []
    cells = 0
    for token, following in pairwise(tokens):
        if token.type == "table_open":
            headings, cells = [], 0
        elif token.type == "th_open":
            headings.append("".join(child.content for child in following.children or []))
        elif token.type == "td_open":
            token.attrs["data-label"] = headings[cells % len(headings)]
            cells += 1


def to_html(markdown: str, folder: Path) -> str:
    """Render a report, with its pictures inside the page."""
    reader = markdown_parser()
    tokens = reader.parse(markdown)
    for child in (child for token in tokens for child in token.children or []):
        if child.type == "image":
            _embed_picture(child, folder)
        elif child.type == "link_open":
            page, mark, anchor = str(child.attrs["href"]).partition("#")
            child.attrs["href"] = PAGES.get(page, page) + mark + anchor
    for opening, title in pairwise(tokens):
        if opening.type == "heading_open":  # the anchors that a git host gives the Markdown
            opening.attrs["id"] = re.sub(r"[^\w-]", "", title.content.lower().replace(" ", "-"))
    _label_cells(tokens)
    css = (resources.files("elb.report.render") / "page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{html.escape(tokens[1].content, quote=False)}</title>\n"
        f"<style>\n{css}</style>\n</head>\n<body>\n"
        f"{reader.renderer.render(tokens, reader.options, {})}</body>\n</html>\n"
    )


def span_text(values: pd.Series, unit: str = "") -> str:
    """Write the least, the greatest and the median, to three digits."""
    rounded = [float(f"{value:.3g}") for value in values.quantile([0, 0.5, 1])]
    low, middle, high = (f"{value:,g}" for value in rounded)
    return f"{low} to {high}{unit} (median {middle})"


def interval_text(value: float, error: float) -> str:
    """Write a ratio with its interval, given as the half-width of that of its logarithm."""
    if not error > 0:
        return number_text(value)
    low = number_text(value * math.exp(-error))
    high = number_text(value * math.exp(error))
    return f"{number_text(value)} ({low} to {high})"


def picture(name: str, caption: str) -> str:
    return f"**{caption}.**\n\n![{caption}](figures/{name}.png)"
