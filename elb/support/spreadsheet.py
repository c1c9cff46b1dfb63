"""Keeping text as text when a CSV file is opened in a spreadsheet."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from elb.support.atomic import write_text

if TYPE_CHECKING:
    import pandas as pd

PLAIN_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.I | re.A)
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def inert(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if not isinstance(value, str) or PLAIN_NUMBER.fullmatch(value):
        return value
    return f"'{value}" if value.startswith(_FORMULA_SIGNS) else value


def without_guard(text: str) -> str:
    """Undo `inert`."""
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_SIGNS) else text


def write_csv(rows: "pd.DataFrame", path: Path) -> None:
    """Write a table, unless it is empty."""
    if not rows.empty:
        text = rows.map(inert).to_csv(index=False, float_format="%.10g", lineterminator="\n")
        write_text(path, text)
