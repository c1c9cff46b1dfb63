"""What the text of one field means."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from elb.times import spelling

GAP_WORDS = (
    "",
    "NA",
    "N/A",
    "NaN",
    "-NaN",
    "null",
    "None",
    "#N/A",
    "#NA",
    "<NA>",
    "#NV",
    "NaT",
    "\\N",
)
_FOLDED_GAP_WORDS = {gap.casefold() for gap in GAP_WORDS}
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
# A number with thousands marks. Group 2 is that mark, and group 4 the fraction.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(([., '\u00a0\u202f])\d{3})(\2\d{3})*([.,]\d+)?")
_LONGEST_NUMBER = 400  # characters
_QUOTES = ("''", '""', "\u2018\u2019", "\u201c\u201d")
# The kinds of field. A gap is EMPTY.
NUMBER, TIME, EMPTY, TEXT = "number", "time", "empty", "text"


def tidy(field: str) -> str:
    field = field.removeprefix("\ufeff").strip()  # files that were joined keep their marks
    if len(field) > 1 and field[0] + field[-1] in _QUOTES:
        field = field[1:-1].strip()
    return field.replace("\N{MINUS SIGN}", "-")


def is_gap(field: str) -> bool:
    return field.casefold() in _FOLDED_GAP_WORDS


def is_number(field: str) -> bool:
    """Tell whether a field is a number, with either decimal mark."""
    return len(field) < _LONGEST_NUMBER and bool(
        _NUMBER.fullmatch(field) or _GROUPED.fullmatch(field)
    )


@lru_cache(maxsize=2**16)  # finding a layout asks about each field several times
def _kind_of_short(field: str) -> str:
    if is_gap(field):
        return EMPTY
    if is_number(field):
        return NUMBER
    return TIME if spelling.of(field) else TEXT


def kind(field: str) -> str:
    return _kind_of_short(field) if len(field) < _LONGEST_NUMBER else TEXT


def is_word(field: str) -> bool:
    """Tell whether a field is text that begins with an ASCII letter, as a status message does."""
    return field[:1].isascii() and field[:1].isalpha() and kind(field) == TEXT


def column_kind(column: Iterable[str]) -> str:
    """Return what a column holds: at least half of its filled fields decide."""
    counts = Counter(map(kind, column))
    filled = counts.total() - counts[EMPTY]
    if not filled:
        return EMPTY
    for candidate in (NUMBER, TIME):
        if 2 * counts[candidate] >= filled:
            return candidate
    return TEXT


def is_monotonic(column: Sequence[str]) -> bool:
    """Tell whether a column holds numbers that always rise, or always fall."""
    try:
        numbers = [float(field.replace(",", ".")) for field in column]
    except ValueError:
        return False
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def is_mistyped_number(field: str) -> bool:
    return re.fullmatch(r"[+-]?\d[\d.,]*[.,]\d\S*", field) is not None and not is_number(field)


def could_be_grouped(field: str) -> bool:
    """Tell whether the mark in, say, 1,234 could separate thousands."""
    return _GROUPED.fullmatch(field) is not None


def to_number(field: str, decimal: str, grouping: bool) -> float:
    """Read a field, or raise `ValueError` with the cause. `grouping` allows thousands marks."""
    if is_gap(field):
        return math.nan
    if not is_number(field):
        raise ValueError(f"{field[:60]!r} is not a number")
    other_mark = "," if decimal == "." else "."
    if _NUMBER.fullmatch(field) and other_mark not in field:
        return float(field.replace(",", "."))

    message = f"{field!r} has a mark other than the decimal mark {decimal!r}"
    grouped = _GROUPED.fullmatch(field)
    if not (grouped and grouping):
        raise ValueError(message)
    thousands_mark, fraction = grouped[2], grouped[4]
    if thousands_mark == decimal or (fraction and fraction[0] != decimal):
        raise ValueError(message)
    return float(field.replace(thousands_mark, "").replace(",", "."))
