"""Judging the lines above the body: which one has the names, and which column each names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from elb.files import fields
from elb.files.columns import is_time_name, plain_name
from elb.files.fields import EMPTY, NUMBER, TEXT, TIME
from elb.files.options import Column, ReadOptions
from elb.files.text.body import Body
from elb.files.text.records import SPACES, Row, is_comment, split
from elb.files.time_columns import pieces_of_a_time

_UNIT = re.compile(
    r"[(\[].*[)\]]|[^\s(\[_]*[/°%µ²³^][^(\[_]{0,9}|-+|[nukmcMGh]?(m|s|g|W|Wh|V|A|Hz|Pa|N|Nm|K|bar|VA|var)"
    r"|C|F|(?i:deg.{0,9}|rpm|rad|psi|mph|kts?|knots|pp[mb]|db.?|mb|volts?|amps?|amperes?|watts?|ohms?"
    r"|met(er|re)s|celsius|kelvin|percent|sec|seconds?|counts|unitless|utc|avg|smp|tot"
    r"|double|float\d*|long|int\d*|string|true|false|[ymdh:/. s-]{8,})"
)
_MOST_LINES = 30  # between the names and the body
_COMMENT_MARKS = re.compile(r"^\s*(#+|//+|%(?=\s*\w{2}))\s*")


class Header(NamedTuple):
    row: Row
    names: list[str]  # one a column
    note: str = ""


def _unit_share(names: Sequence[str], body: Body) -> float:
    own = [
        name for name, kind in zip(names, body.shape.kinds, strict=False) if kind in (NUMBER, EMPTY)
    ]
    own = [name for name in own if name]
    return sum(_UNIT.fullmatch(name) is not None for name in own) / len(own) if own else 1


def is_units(row: Row, body: Body) -> bool:
    return _unit_share(row.cells, body) >= 0.5


def _over_pieces(names: list[str], table: Sequence[Column]) -> list[str] | None:
    """Let one name stand for a time that fills several columns: AM goes without, then the clock."""
    pieces = [place for run in pieces_of_a_time(table) for place in run[1:]]
    if not 0 <= (lacking := len(table) - len(names)) <= len(pieces):
        return None
    aligned = list(map(fields.tidy, names))
    for place in pieces[len(pieces) - lacking :]:
        aligned.insert(place, "")
    return aligned


def _among_spaces(text: str, names: list[str], table: Sequence[Column]) -> list[str] | None:
    """Match names to columns, though both a name and a time may hold spaces."""
    with_units = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", text)
    for guess in (names, with_units, re.split(r"\s{2,}|\t", text.strip())):
        if aligned := _over_pieces(guess, table):
            return aligned
    return names if len(names) == len(table) - 1 else None


def _has_row_labels(names: list[str], table: Sequence[Column]) -> bool:
    """Tell whether a header leaves out the first column, as R writes it, rather than the last."""
    first = table[0]
    if len(names) != len(table) - 1 or table[-1].kind == EMPTY:
        return False
    if is_time_name(names[0]):
        return table[1].kind == TIME and first.kind != TIME
    is_counter = all(map(str.isdecimal, first.sample)) and len(set(first.sample)) == len(
        first.sample
    )
    return (
        first.kind == TIME
        or is_counter
        or (first.kind == TEXT and len(set(first.sample)) == len(first.sample))
    )


def _as_header(row: Row, body: Body, table: Sequence[Column]) -> Header | None:
    text = _COMMENT_MARKS.sub("", row.text)
    names: list[str] | None = split(text, body.delimiter)
    if names and body.delimiter == SPACES:
        names = _among_spaces(text, names, table)
    elif names and len(names) < body.shape.needed:
        names = _over_pieces(names, table) or names
    while names and not names[-1]:
        names.pop()
    width = len(table)
    if not names or (is_comment(row.text) and not body.shape.needed <= len(names) <= width):
        return None
    if (
        len(names) == 1
        and width > 1
        and not (
            width == 2
            and _has_row_labels(names, table)
            and " " not in names[0]
            and len(row.cells) == 1
        )
    ):
        return None  # a title, perhaps padded by a spreadsheet
    note = ""
    if _has_row_labels(names, table):
        names, note = ["", *names], "so the first column is taken to have none"
    elif len(names) < body.shape.needed:
        note = "so the last columns have none"
    return Header(
        row,
        names + [""] * (width - len(names)),
        note and f"line {row.line} has fewer names than there are columns, {note}",
    )


def _is_a_setting(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return len(filled) == 2 and filled[0] == row.cells[0] and not is_time_name(filled[0])


def _merit(header: Header, body: Body, options: ReadOptions) -> float:
    names, kinds = header.names[: body.shape.needed], body.shape.kinds
    filled = [name for name in names if name]
    asked = {plain_name(name) for name in options.names} & set(map(plain_name, header.names))
    numbers = sum(fields.kind(name) in (NUMBER, TIME) for name in filled) / max(len(filled), 1)
    return (
        10 * bool(asked)
        + 2 * (len(kinds) > 1 and any(map(is_time_name, names)))
        + len(set(filled)) / len(names)
        - 4 * _unit_share(names, body) * (len(filled) > 0)
        - 1.5 * numbers
        - 1.5 * is_comment(header.row.text)
        - 1.5 * bool(header.note)
        - 0.5 * (len(header.names) > len(kinds))
    )


def _could_be_names(header: Header, plain: list[Row]) -> bool:
    """A line with numbers is names only if all below it is laid out as it is, as units are."""
    kinds = {fields.kind(name) for name in header.names}
    below = [row for row in plain if row.line > header.row.line]
    if not kinds & {NUMBER, TIME} or not (below or is_comment(header.row.text)):
        return True
    return TEXT in kinds and all(len(row.cells) == len(header.row.cells) for row in below)


def best_header(body: Body, table: Sequence[Column], options: ReadOptions) -> Header | None:
    """Return the line that is most like names. Of equals, the nearest to the body."""
    above = [row for row in body.above[-_MOST_LINES:] if any(row.cells)]
    plain = [row for row in above if not is_comment(row.text)]
    if (
        len(plain) > 1
        and all(map(_is_a_setting, plain[-2:]))
        and fields.is_number(plain[-1].cells[1])
    ):
        above = [row for row in above if not _is_a_setting(row)]  # a list of settings names nothing
    headers = [header for row in above if (header := _as_header(row, body, table))]
    # Other comments, and lines that do not fit, are prose unless they touch the body.
    near = {row.line for row in above[-3:]}
    headers = [h for h in headers if h.row.line in near or not (h.note or is_comment(h.row.text))]
    headers = [header for header in headers if _could_be_names(header, plain)]
    return max(reversed(headers), key=lambda header: _merit(header, body, options), default=None)
