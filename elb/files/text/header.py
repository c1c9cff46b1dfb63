"""Judging the lines above the body: which one has the names, and which column each names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from elb.files.account import Column
from elb.files.columns import fields
from elb.files.columns.fields import EMPTY, NUMBER, TEXT, TIME
from elb.files.columns.time_columns import pieces_of_a_time
from elb.files.options import ReadOptions
from elb.files.text.body import Body
from elb.files.text.records import SPACES, Record, is_comment, split_fields
from elb.support.decoding import plain_name
from elb.times.time_names import is_time_name

_UNIT = re.compile(
    r"[(\[].*[)\]]|[^\s(\[_]*[/°%µ²³^][^(\[_]{0,9}|-+|[nukmcMGh]?(m|s|g|W|Wh|V|A|Hz|Pa|N|Nm|K|bar|VA|var)"
    r"|C|F|(?i:deg.{0,9}|rpm|rad|psi|mph|kts?|knots|pp[mb]|db.?|mb|volts?|amps?|amperes?|watts?|ohms?"
    r"|met(er|re)s|celsius|kelvin|percent|sec|seconds?|counts|unitless|utc|avg|smp|tot"
    r"|double|float\d*|long|int\d*|string|true|false|[ymdh:/. s-]{8,})"
)
_MOST_LINES = 30  # between the names and the body
_COMMENT_MARKS = re.compile(r"^\s*(#+|//+|%(?=\s*\w{2}))\s*")


class Header(NamedTuple):
    row: Record
    names: list[str]  # one a column
    note: str = ""  # if it has fewer names than there are columns


def _unit_share(names: Sequence[str], body: Body) -> float:
    """Return the share of the names over columns of numbers that are units."""
    over_numbers = [
        name
        for name, kind in zip(names, body.shape.kinds, strict=False)
        if name and kind in (NUMBER, EMPTY)
    ]
    if not over_numbers:
        return 1
    return sum(_UNIT.fullmatch(name) is not None for name in over_numbers) / len(over_numbers)


def is_units(row: Record, body: Body) -> bool:
    return _unit_share(row.fields, body) >= 0.5


def _over_pieces(names: list[str], table: Sequence[Column]) -> list[str] | None:
    """Let one name stand for a time that fills several columns: AM goes without, then the clock."""
    later_pieces = [place for run in pieces_of_a_time(table) for place in run[1:]]
    lacking = len(table) - len(names)
    if not 0 <= lacking <= len(later_pieces):
        return None
    aligned = [fields.tidy(name) for name in names]
    for place in later_pieces[len(later_pieces) - lacking :]:
        aligned.insert(place, "")
    return aligned


def _among_spaces(text: str, words: list[str], table: Sequence[Column]) -> list[str]:
    """Match names to columns, though both a name and a time may hold spaces."""
    with_units = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", text)
    far_apart = re.split(r"\s{2,}|\t", text.strip())
    for names in (words, with_units, far_apart):
        aligned = _over_pieces(names, table)
        if aligned:
            return aligned
    return words if len(words) == len(table) - 1 else []


def _has_row_labels(names: list[str], table: Sequence[Column]) -> bool:
    """Tell whether a header leaves out the first column, as R writes it, rather than the last."""
    first = table[0]
    if len(names) != len(table) - 1 or table[-1].kind == EMPTY:
        return False
    if is_time_name(names[0]):
        return table[1].kind == TIME and first.kind != TIME
    if first.kind == TIME:
        return True
    never_repeats = len(set(first.head)) == len(first.head)
    return never_repeats and (first.kind == TEXT or all(map(str.isdecimal, first.head)))


def _names_in(row: Record, body: Body, table: Sequence[Column]) -> list[str]:
    text = _COMMENT_MARKS.sub("", row.text)
    names = split_fields(text, body.delimiter)
    if names and body.delimiter == SPACES:
        names = _among_spaces(text, names, table)
    elif names and len(names) < body.shape.needed:
        names = _over_pieces(names, table) or names
    while names and not names[-1]:
        names.pop()
    return names


def _is_title(names: list[str], row: Record, table: Sequence[Column]) -> bool:
    """One name over several columns is a title, unless it is R's header of a single column."""
    if len(names) > 1 or len(table) == 1:
        return False
    is_one_word = len(row.fields) == 1 and " " not in names[0]
    return not (is_one_word and _has_row_labels(names, table))


def _as_header(row: Record, body: Body, table: Sequence[Column]) -> Header | None:
    names = _names_in(row, body, table)
    if not names or _is_title(names, row, table):
        return None
    if is_comment(row.text) and not body.shape.needed <= len(names) <= len(table):
        return None
    too_few = f"line {row.line} has fewer names than there are columns"
    note = ""
    if _has_row_labels(names, table):
        names = ["", *names]
        note = f"{too_few}, so the first column is taken to have none"
    elif len(names) < body.shape.needed:
        note = f"{too_few}, so the last columns have none"
    padding = [""] * (len(table) - len(names))
    return Header(row, names + padding, note)


def _is_a_setting(row: Record) -> bool:
    filled = [field for field in row.fields if field]
    return len(filled) == 2 and filled[0] == row.fields[0] and not is_time_name(filled[0])


def _ends_in_settings(rows: list[Record]) -> bool:
    if len(rows) < 2 or not all(map(_is_a_setting, rows[-2:])):
        return False
    return fields.is_number(rows[-1].fields[1])


def _merit(header: Header, body: Body, options: ReadOptions) -> float:
    """Rate how much a line looks like names."""
    names = header.names[: body.shape.needed]
    filled = [name for name in names if name]
    merit = 0.0
    if set(map(plain_name, options.column_names)) & set(map(plain_name, header.names)):
        merit += 10
    if body.shape.width > 1 and any(map(is_time_name, names)):
        merit += 2
    merit += len(set(filled)) / len(names)
    if filled:
        numbers = sum(fields.kind(name) in (NUMBER, TIME) for name in filled)
        merit -= 4 * _unit_share(names, body)
        merit -= 1.5 * (numbers / len(filled))
    if is_comment(header.row.text):
        merit -= 1.5
    if header.note:
        merit -= 1.5
    if len(header.names) > body.shape.width:
        merit -= 0.5
    return merit


def _could_be_names(header: Header, uncommented: list[Record]) -> bool:
    """A line with numbers is names only if all below it is laid out as it is, as units are."""
    kinds = {fields.kind(name) for name in header.names}
    below = [row for row in uncommented if row.line > header.row.line]
    touches_body = not below and not is_comment(header.row.text)
    if touches_body or not kinds & {NUMBER, TIME}:
        return True
    return TEXT in kinds and all(len(row.fields) == len(header.row.fields) for row in below)


def best_header(body: Body, table: Sequence[Column], options: ReadOptions) -> Header | None:
    """Return the line that is most like names. Of equals, the nearest to the body."""
    above = [row for row in body.above[-_MOST_LINES:] if any(row.fields)]
    uncommented = [row for row in above if not is_comment(row.text)]
    if _ends_in_settings(uncommented):  # a list of settings names nothing
        above = [row for row in above if not _is_a_setting(row)]

    headers = []
    for distance, row in enumerate(reversed(above)):
        header = _as_header(row, body, table)
        if header is None or not _could_be_names(header, uncommented):
            continue
        # A comment, or a line that does not fit, is prose unless it is near the body.
        if distance < 3 or not (header.note or is_comment(row.text)):
            headers.append(header)
    return max(headers, key=lambda header: _merit(header, body, options), default=None)
