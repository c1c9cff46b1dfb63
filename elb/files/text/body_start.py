"""Where the body begins: telling its first row from names and settings that hold numbers."""

import re

from elb.files.columns import fields
from elb.files.columns.fields import NUMBER, TEXT, TIME
from elb.files.text.records import Record
from elb.files.text.row_shape import FEWEST_ROWS_TO_JUDGE, Fit, RowShape

_MOST_ROWS_ABOVE_NAMES = 3


def _fit_of(row: Record, shape: RowShape) -> Fit:
    if len(row.fields) > shape.width and shape.axis is None:
        return Fit.FOREIGN
    return shape.judge(row.fields)


def _is_all_words(row: Record, shape: RowShape) -> bool:
    kinds = {fields.kind(field) for field in row.fields}
    return len(row.fields) >= shape.needed and TEXT in kinds and not kinds & {NUMBER, TIME}


def _first_sound_row(rows: list[Record], fits: list[Fit], shape: RowShape) -> int:
    """Prefer a row that is not all gaps."""
    sound = [number for number, fit in enumerate(fits) if fit == Fit.SOUND]
    for number in sound:
        if shape.agreements(rows[number].fields):
            return number
    return sound[0] if sound else 0


def _below_names(first: int, rows: list[Record], fits: list[Fit], shape: RowShape) -> int:
    """A few rows of numbers before the first line of names are about the data. Go past them."""
    for names, row in enumerate(rows):
        if fits[names] == Fit.FOREIGN and _is_all_words(row, shape):
            above = fits[first:names].count(Fit.SOUND)
            below = fits[names:].count(Fit.SOUND)
            if 0 < above <= min(_MOST_ROWS_ABOVE_NAMES, below / 3):
                return fits.index(Fit.SOUND, names)
            break
    return first


def _could_be_data(row: Record, fit: Fit, later: list[Record], shape: RowShape) -> bool:
    """Judge the row just above the body."""
    if fit == Fit.FOREIGN or len(row.fields) != shape.width:
        return False
    has_gap_word = any(field and fields.is_gap(field) for field in row.fields)
    if shape.agreements(row.fields) or has_gap_word:
        return True
    # A single text that no later row repeats is a title, which a spreadsheet has padded.
    has_one_field = sum(field != "" for field in row.fields) == 1
    return not has_one_field or any(other.fields[0] == row.fields[0] for other in later)


def _counts_from_zero(row: Record) -> bool:
    """Tell whether a row is 0, 1, 2..., as pandas names columns."""
    return row.fields == [str(number) for number in range(len(row.fields))]


def _is_written_otherwise(row: Record, others: list[Record], shape: RowShape) -> bool:
    """Tell whether a row of whole numbers is no sample, as the others' writer keeps a .0."""
    if not all(field.isdecimal() for field in row.fields if field):
        return False
    for place, kind in enumerate(shape.kinds):
        if kind != NUMBER:
            continue
        column = [other.fields[place] for other in others if len(other.fields) > place]
        numbers = [field for field in column if not fields.is_gap(field)]
        if not row.fields[place] or not all(re.search("[.,e]", field) for field in numbers):
            continue
        keeps_zeros = any(re.search(r"[.,]\d*0$", field) for field in numbers)
        if keeps_zeros or (len(row.fields) > 2 and _counts_from_zero(row)):
            return True
    return False


def start_of_body(rows: list[Record], shape: RowShape, is_given: bool) -> tuple[int, str]:
    """Return which of these rows is the first of data, and any doubt about that.

    `is_given` means that the user has skipped lines, so whatever fits from there on is data.
    """
    fits = [_fit_of(row, shape) for row in rows]
    first = _first_sound_row(rows, fits, shape)
    if not is_given and shape.width > 1:
        first = _below_names(first, rows, fits, shape)
    # A damaged row will be refused, rather than lost without a word.
    while first > 0 and _could_be_data(rows[first - 1], fits[first - 1], rows[first:], shape):
        first -= 1

    if is_given:
        return first, ""
    if first > 0:
        above = rows[first - 1]
        if _is_all_words(above, shape) and not re.search(r"\s\d", above.text):
            return first, ""

    # No names stand above the first row, so it may be the names itself.
    row = rows[first]
    others = [each for each, fit in zip(rows, fits, strict=True) if fit == Fit.SOUND][1:]
    if len(others) < FEWEST_ROWS_TO_JUDGE:
        return first, ""
    if fits[first] == Fit.SOUND and _is_written_otherwise(row, others, shape):
        advice = f"if it is data, give --skip-lines {row.line - 1}"
        return first + 1, f"line {row.line} is taken as names; {advice}"
    if _counts_from_zero(row) and all("." in other.fields[-1] for other in others):
        advice = f"if it is names, give --skip-lines {row.line}"
        return first, f"line {row.line} is taken as data; {advice}"
    return first, ""
