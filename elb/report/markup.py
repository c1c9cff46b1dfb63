"""Writing Markdown, and turning it into one self-contained page."""

import base64
import math
import re
from collections.abc import Iterable, Sequence
from importlib import resources
from itertools import pairwise
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

TITLE = 'Reproducing "Matching Consecutive Subpatterns Over Streaming Time Series"'


def escape(text: object) -> str:
    """Keep a name from a configuration from being read as markup."""
    return re.sub(r"([\\`*_\[\]<>|&~$!#])", r"\\\1", " ".join(str(text).split()))


def figure_text(value: float) -> str:
    """Write a measurement to three digits, without an exponent."""
    if math.isnan(value) or value == 0:
        return "-"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def percent_text(value: float) -> str:
    """Write a pruning power, never rounding up to 100."""
    return "-" if math.isnan(value) else f"{math.floor(value * 1000 + 1e-6) / 1000:.3f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def to_html(markdown: str, folder: Path) -> str:
    """Render a report, with its pictures inside the page."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(markdown)
    for image in (child for token in tokens for child in token.children or []):
        if image.type == "image":
            picture = base64.b64encode((folder / str(image.attrs["src"])).read_bytes()).decode()
            image.attrs["src"] = f"data:image/png;base64,{picture}"
    for opening, title in pairwise(tokens):
        if opening.type == "heading_open":  # the anchors that a git host gives the Markdown
            opening.attrs["id"] = re.sub(r"[^\w-]", "", title.content.lower().replace(" ", "-"))
    css = (resources.files("elb.report") / "page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{TITLE}</title>\n<style>\n{css}</style>\n</head>\n<body>\n"
        f"{parser.renderer.render(tokens, parser.options, {})}</body>\n</html>\n"
    )


def span_text(values: Any, unit: str = "") -> str:
    low, middle, high = (f"{float(f'{x:.3g}'):,g}" for x in values.quantile([0, 0.5, 1]))
    return f"{low} to {high}{unit} (median {middle})"


def interval_text(value: float, error: float) -> str:
    """Write a ratio with its interval, given as the half-width of that of its logarithm."""
    low, high = (figure_text(value * math.exp(side * error)) for side in (-1, 1))
    return figure_text(value) + (f" ({low} to {high})" if error > 0 else "")


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
