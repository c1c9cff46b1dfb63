"""What the text of one cell means."""

import math
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from elb.times import spelling

GAPS = ("", "NA", "N/A", "NaN", "-NaN", "null", "None", "#N/A", "#NA", "<NA>", "#NV", "\\N")
_GAPS = {gap.casefold() for gap in GAPS}
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(([., '\u00a0\u202f])\d{3})(\2\d{3})*([.,]\d+)?")
_QUOTES = ("''", '""', "\u2018\u2019", "\u201c\u201d")
NUMBER, TIME, EMPTY, TEXT = "number", "time", "empty", "text"


def tidy(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] + cell[-1] in _QUOTES:
        cell = cell[1:-1].strip()
    return cell.replace("\N{MINUS SIGN}", "-")


def is_gap(cell: str) -> bool:
    return cell.casefold() in _GAPS


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return len(cell) < 400 and bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def kind(cell: str) -> str:
    if is_gap(cell):
        return EMPTY
    return NUMBER if is_number(cell) else TIME if spelling.of(cell) else TEXT


def common_kind(kinds: Iterable[str]) -> str:
    """Return what a column holds: at least half of its filled cells decide."""
    counts = Counter(kinds)
    if not (filled := counts.total() - counts[EMPTY]):
        return EMPTY
    return next((each for each in (NUMBER, TIME) if 2 * counts[each] >= filled), TEXT)


def is_monotonic(column: Sequence[str]) -> bool:
    try:
        steps = [
            float(b.replace(",", ".")) - float(a.replace(",", ".")) for a, b in pairwise(column)
        ]
    except ValueError:
        return False
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def is_mistyped_number(cell: str) -> bool:
    return re.fullmatch(r"[+-]?\d[\d.,]*[.,]\d\S*", cell) is not None and not is_number(cell)


def could_be_grouped(cell: str) -> bool:
    """Tell whether the mark in, say, 1,234 could separate thousands."""
    return _GROUPED.fullmatch(cell) is not None


def to_number(cell: str, decimal: str, grouping: bool) -> float:
    """Read a cell, or raise `ValueError` with the cause. `grouping` allows thousands marks."""
    if is_gap(cell):
        return math.nan
    if not is_number(cell):
        option = shlex.quote(cell[:60])
        option = f"={option}" if cell.startswith("-") else f" {option}"
        raise ValueError(f"{cell[:60]!r} is not a number; if it marks a gap, give --gap{option}")
    other = "," if decimal == "." else "."
    if _NUMBER.fullmatch(cell) and other not in cell:
        return float(cell.replace(",", "."))
    grouped = _GROUPED.fullmatch(cell)
    if grouped and grouping and grouped[2] != decimal and (grouped[4] or decimal)[0] == decimal:
        return float(cell.replace(grouped[2], "").replace(",", "."))
    fix = (
        "; if it separates thousands, confirm that with --decimal"
        if grouped and not grouping
        else ""
    )
    raise ValueError(f"{cell!r} has a mark other than the decimal mark {decimal!r}{fix}")
