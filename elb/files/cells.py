"""What the text of one cell means."""

import math
import re

GAPS = ("", "NA", "N/A", "NaN", "-NaN", "null", "None", "#N/A", "#NA", "<NA>", "#NV", "\\N")
_GAPS = {gap.casefold() for gap in GAPS}
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(([., '\u00a0\u202f])\d{3})(\2\d{3})*([.,]\d+)?")
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?( ?(z|utc|[+-]\d\d(:?\d\d)?))?"
_DATE = (
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4})"
)
DATE, CLOCK = re.compile(_DATE, re.I), re.compile(_CLOCK, re.I)
_TIME = re.compile(rf"{_DATE}((t|,? +|_){_CLOCK})?|{_CLOCK}|\d{{8}}t\d{{6}}z?", re.I)


def tidy(cell: str) -> str:
    return cell.strip().replace("\N{MINUS SIGN}", "-")


def is_gap(cell: str) -> bool:
    return cell.casefold() in _GAPS


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return len(cell) < 400 and bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_time(cell: str) -> bool:
    return _TIME.fullmatch(cell) is not None


def could_be_grouped(cell: str) -> bool:
    """Tell whether the mark in, say, 1,234 could separate thousands."""
    return _GROUPED.fullmatch(cell) is not None


def to_number(cell: str, decimal: str, grouping: bool) -> float:
    """Read a cell, or raise `ValueError` with the cause. `grouping` allows thousands marks."""
    if is_gap(cell):
        return math.nan
    if not is_number(cell):
        raise ValueError(
            f"{cell[:60]!r} is not a number; leave the cell empty or write NA for a gap"
        )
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
