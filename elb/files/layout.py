"""Telling, from its first lines, how a text file is laid out."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from elb.files import cells
from elb.files.columns import (
    EMPTY,
    NUMBER,
    OTHER,
    TIME,
    Choice,
    ReadOptions,
    choose,
    is_time_name,
    plain_name,
)

ONE_COLUMN, SPACES = "\x1f", " "
_DELIMITERS = ("\t", ";", "|", ",", SPACES, ONE_COLUMN)  # a tie goes to the earlier one
_UNIT = re.compile(
    r"[(\[].*[)\]]|\S{0,5}[/°%µ²³]\S{0,6}|-|[kmMGh]?(m|s|g|W|Wh|V|A|Hz|Pa|N|Nm|K|bar|VA|var)"
    r"|deg.*|rpm|rad|psi|mph|kt|ppm|dB|C|F|Avg|Smp"
)

log = logging.getLogger(__name__)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Layout(NamedTuple):
    delimiter: str
    decimal: str | None  # None until a number shows it
    first_line: int  # of the data
    names: list[str]
    width: int  # cells in a row, with any empty ones that trail the named columns
    choice: Choice


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [cells.tidy(cell.strip('"')) for cell in line.split()]
    if '"' not in line:
        return [cells.tidy(cell) for cell in line.split(delimiter)]
    try:
        return list(
            map(cells.tidy, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        )
    except csv.Error:  # a cell of over 128 KiB, which is no number or time
        return [cells.tidy(cell) for cell in line.split(delimiter)]


def is_comment(line: str) -> bool:
    """A spreadsheet's error value, such as #N/A or #DIV/0!, is a cell and not a comment."""
    text = line.lstrip()
    return text.startswith(("#", "//")) and not re.match(
        r"#(N/?A\b|NV\b|[A-Z/0]+[!?]|#{3,}[,;\t])", text
    )


def _rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    numbered = enumerate(lines, start=1)
    return [
        Row(n, split(text, delimiter))
        for n, text in numbered
        if text.strip() and not is_comment(text)
    ]


def _marks_a_gap(cell: str) -> bool:
    return bool(cell) and (cells.is_gap(cell) or cells.is_time(cell))


def _numeric_rows(rows: list[Row], telling: Callable[[str], bool] = cells.is_number) -> list[Row]:
    """Return the rows with a number in them, or another telling cell, of the most common width."""
    numeric = [row for row in rows if any(map(telling, row.cells))]
    widths = Counter(len(row.cells) for row in reversed(numeric))
    return [row for row in numeric if len(row.cells) == widths.most_common(1)[0][0]]


def _delimiter(
    lines: Sequence[str], options: ReadOptions, telling: Callable[[str], bool] = cells.is_number
) -> tuple[str, int]:
    """Return the delimiter that gives most rows of numbers, and how many that is."""
    scores = {}
    for delimiter in [options.delimiter] if options.delimiter else _DELIMITERS:
        numeric = _numeric_rows(_rows(lines, delimiter), telling)
        splits = delimiter in (ONE_COLUMN, options.delimiter) or (
            numeric and len(numeric[0].cells) > 1
        )
        scores[delimiter] = len(numeric) if splits else 0
    best = max(scores, key=scores.__getitem__)
    if best == "," and not options.delimiter and scores[ONE_COLUMN] == scores[best]:
        # Rows such as 12,5 are one column only under a header without a comma, or on request.
        rows = _rows(lines, best)
        above = [row for row in rows if row.line < _numeric_rows(rows, telling)[0].line]
        if options.decimal == "," or (above and all(len(row.cells) == 1 for row in above)):
            best = ONE_COLUMN
    return best, scores[best]


def rows_of_numbers(lines: Sequence[str], options: ReadOptions) -> int:
    """Count the rows so far that are samples: those with numbers, and those that are gaps."""
    delimiter, count = _delimiter(lines, options)
    gaps = sum(all(map(cells.is_gap, row.cells)) for row in _rows(lines, delimiter))
    return count and count + gaps


def _kind(column: Sequence[str]) -> str:
    filled = [cell for cell in column if not cells.is_gap(cell)]
    for kind, test in ((NUMBER, cells.is_number), (TIME, cells.is_time)):
        if filled and 2 * sum(map(test, filled)) >= len(filled):
            return kind
    return OTHER if filled else EMPTY


def _fits(row: Row, kinds: list[str]) -> list[bool]:
    """Tell, for each filled cell in a column of numbers or times, whether it is one."""
    return [
        cells.is_number(cell) if kind == NUMBER else cells.is_time(cell)
        for cell, kind in zip(row.cells, kinds, strict=False)
        if kind in (NUMBER, TIME) and not cells.is_gap(cell)
    ]


def _first_data_row(rows: list[Row], kinds: list[str], numeric: list[Row]) -> int:
    """Find the first sound row, then take in the doubtful ones above it, so that none is lost."""
    sound = (
        index
        for index, row in enumerate(rows)
        if len(row.cells) == len(kinds) and (fits := _fits(row, kinds)) and all(fits)
    )
    first = next(sound, rows.index(numeric[0]))
    while first > 0:
        row = rows[first - 1]
        fits, filled = _fits(row, kinds), [cell for cell in row.cells if cell]
        named = len(row.cells) == len(kinds) and not any(map(cells.is_gap, filled))
        if any(map(is_time_name, row.cells)) or not (any(fits) or all(map(cells.is_gap, filled))):
            break
        if first == 1 and named and fits.count(False) > fits.count(True):
            break  # a header that names some column by a number
        first -= 1
    return first


def _is_units(row: Row, kinds: list[str]) -> bool:
    filled = [c for c, kind in zip(row.cells, kinds, strict=False) if kind in (NUMBER, EMPTY) and c]
    return 2 * sum(_UNIT.fullmatch(cell) is not None for cell in filled) >= len(filled)


def _header(above: list[Row], kinds: list[str], wanted: str | None) -> Row | None:
    needed = max((i for i, kind in enumerate(kinds) if kind in (NUMBER, TIME)), default=0) + 1
    full = [row for row in above[-3:] if len(row.cells) >= needed and any(row.cells)]
    for row in full:
        if wanted and plain_name(wanted) in map(plain_name, row.cells):
            return row
    for row in reversed(full):
        if len(kinds) > 1 and any(map(is_time_name, row.cells)) and not _is_units(row, kinds):
            return row
    if len(kinds) > 1:  # a title that a spreadsheet padded with empty cells is no header
        full = [row for row in full if any(row.cells[1:])]
    return next(
        (row for row in reversed(full) if not _is_units(row, kinds)), full[0] if full else None
    )


def _commented_header(
    lines: Sequence[str], first_line: int, delimiter: str, width: int
) -> list[str]:
    """Return the names in a comment just above the data, as numpy.savetxt writes them."""
    text = lines[first_line - 2] if first_line > 1 else ""
    names = split(text.lstrip("#/ "), delimiter) if is_comment(text) else []
    return names if len(names) == width else [""] * width


def _decimal(numeric: list[Row], column: int, delimiter: str, file: str) -> str | None:
    numbers = [(row.line, c) for row in numeric for c in row.cells if cells.is_number(c)]
    own = [(row.line, row.cells[column]) for row in numeric if cells.is_number(row.cells[column])]
    for sample in (own, numbers):
        for _, cell in sample:
            marks = re.findall("[.,]", cell)
            if marks and (len(set(marks)) > 1 or not cells.could_be_grouped(cell)):
                return marks[-1]
    for line, cell in own:
        if "," in cell and delimiter != ";":
            raise ValueError(
                f"{file}, line {line}: the comma in {cell!r} could mark decimals or thousands; "
                "give --decimal , or --decimal ."
            )
    return None


def _time_columns(choice: Choice, row: Row) -> list[int]:
    """Keep the first column of times, or a date with the time of day that follows it."""
    texts = [row.cells[i] for i in choice.times[:2] if i < len(row.cells)]
    pair = len(texts) == 2 and cells.DATE.fullmatch(texts[0]) and cells.CLOCK.fullmatch(texts[1])
    return choice.times[: 2 if pair else 1]


def detect(lines: Sequence[str], options: ReadOptions, file: str) -> Layout:
    """Return the layout of a file that begins with `lines`."""
    for telling in (cells.is_number, _marks_a_gap):
        delimiter, count = _delimiter(lines, options, telling)
        if count:
            break
    else:
        rows = _rows(lines, ONE_COLUMN)
        last = f"; line {rows[-1].line} reads {lines[rows[-1].line - 1][:60]!r}" if rows else ""
        raise ValueError(f"{file}: found no numbers{last}")
    rows = _rows(lines, delimiter)
    numeric = _numeric_rows(rows, telling)
    width = len(numeric[0].cells)
    kinds = [_kind([row.cells[i] for row in numeric]) for i in range(width)]
    if NUMBER not in kinds and EMPTY not in kinds:
        raise ValueError(f"{file}, line {numeric[0].line}: no column holds mostly numbers")
    first = _first_data_row(rows, kinds, numeric)
    above, first_line = rows[:first], rows[first].line
    header = _header(above, kinds, options.column)
    if header is None:
        names = _commented_header(lines, first_line, delimiter, width)
    else:
        names = header.cells
        while len(names) > width and not names[-1]:
            names = names[:-1]
        if len(names) > width and delimiter == SPACES:
            names = [""] * width  # names with spaces in them cannot be told apart
        if len(names) > width:
            raise ValueError(
                f"{file}, line {first_line}: the rows have {width} cells, "
                f"but the header on line {header.line} has {len(names)}"
            )
    padding = [""] * (width - len(names))
    choice = choose(names + padding, kinds, options, file)
    _report_skipped(above, header, kinds, choice.value, file)
    data = [row for row in numeric if row.line >= first_line]
    decimal = options.decimal or _decimal(data, choice.value, delimiter, file)
    choice = choice._replace(times=_time_columns(choice, numeric[-1]))
    if choice.value >= len(names):
        names = names + padding
    if len(kinds) == 1 and above and options.blank_lines == "gap":
        first_line = above[-1].line + 1
    return Layout(delimiter, decimal, first_line, names, width, choice)


def _report_skipped(
    above: list[Row], header: Row | None, kinds: list[str], column: int, file: str
) -> None:
    """Say which lines are not data, and refuse one that looks like a mistyped number."""
    for row in above[-1:]:
        cell = row.cells[column] if len(row.cells) == len(kinds) else ""
        if re.fullmatch(r"[+-]?\d[\d.,]*[.,]\d\S*", cell):
            raise ValueError(f"{file}, line {row.line}: {cell[:60]!r} is not a number")
    below = [row for row in above if header and row.line > header.line]
    for row in below:
        level = logging.INFO if _is_units(row, kinds) else logging.WARNING
        log.log(level, "%s, line %d is taken as units, not data: %s", file, row.line, row.cells)
    if titles := [row for row in above if row is not header and row not in below]:
        log.info("%s: the lines up to %d are taken as a title", file, titles[-1].line)
