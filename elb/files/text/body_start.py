"""Where the body begins: telling its first row from names and settings that hold numbers."""

import re

from elb.files.columns import fields
from elb.files.columns.fields import NUMBER, TEXT, TIME
from elb.files.options import ReadOptions
from elb.files.text.records import Record
from elb.files.text.row_shape import FEWEST_ROWS_ALIKE, FEWEST_ROWS_TO_JUDGE, Fit, RowShape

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


def _earlier_run(above: list[Record], shape: RowShape) -> int:
    """Count the rows at the end of `above` that are samples, but are laid out otherwise.

    A logger writes such rows before its clock is set, or before it gains a column.
    """
    run: list[list[str]] = []
    for row in reversed(above):
        if len(row.fields) != len(above[-1].fields) or not shape.could_be_a_sample(row.fields):
            break
        run.append(row.fields)
    words = [row[0] for row in run if fields.kind(row[0]) == TEXT]
    if len(run) < FEWEST_ROWS_ALIKE or len(set(words)) > 1:  # settings each have their own name
        return 0
    line_above = above[-len(run) - 1].fields if len(run) < len(above) else []
    is_under_names = len(line_above) >= len(run[0]) > 1 and fields.kind(line_above[-1]) == TEXT
    if is_under_names or len(run[0]) == shape.width or len(run) >= FEWEST_ROWS_TO_JUDGE:
        return len(run)
    return 0


def _first_row_of_data(rows: list[Record], fits: list[Fit], shape: RowShape, first: int) -> int:
    """Go up from a sound row. A damaged one will be refused, rather than lost without a word."""
    while first > 0:
        if _could_be_data(rows[first - 1], fits[first - 1], rows[first:], shape):
            first -= 1
            continue
        run = _earlier_run(rows[:first], shape)
        if not run:
            break
        first -= run
    return first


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


def start_of_body(rows: list[Record], shape: RowShape, options: ReadOptions) -> tuple[int, str]:
    """Return which of these rows is the first of data, and any doubt about that."""
    is_given = options.skip_lines is not None  # then whatever fits from there on is data
    fits = [_fit_of(row, shape) for row in rows]
    first = _first_sound_row(rows, fits, shape)
    if not is_given and shape.width > 1:
        first = _below_names(first, rows, fits, shape)
    first = _first_row_of_data(rows, fits, shape, first)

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
    has_a_gap = any(map(options.is_gap_marker, row.fields)) and not _counts_from_zero(row)
    if fits[first] == Fit.SOUND and not has_a_gap and _is_written_otherwise(row, others, shape):
        advice = f"if it is data, give {options.spelt('skip_lines', row.line - 1)}"
        return first + 1, f"line {row.line} is taken as names; {advice}"
    if _counts_from_zero(row) and all("." in other.fields[-1] for other in others):
        advice = f"if it is names, give {options.spelt('skip_lines', row.line)}"
        return first, f"line {row.line} is taken as data; {advice}"
    return first, ""
