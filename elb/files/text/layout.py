"""How a text file is laid out, told from its first lines, with an account of every guess."""

import logging
import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from elb.files.account import Account, Column, SkippedLine
from elb.files.chunk import NoSamplesError
from elb.files.columns import fields
from elb.files.columns.decoration import Decorations
from elb.files.columns.selection import Selection
from elb.files.options import ReadOptions
from elb.files.text.body import Body
from elb.files.text.delimiters import best_body
from elb.files.text.header import Header, best_header, is_units
from elb.files.text.records import ONE_COLUMN, SPACES, Record, is_comment
from elb.files.text.row_shape import RowShape
from elb.support.decoding import plain_name
from elb.support.saving import savable
from elb.support.wording import counted

_DELIMITER_NAMES = {"\t": "tabs", SPACES: "spaces", ONE_COLUMN: "none: one column"}
_TITLE = "a title"
_MOST_LINES_OF_NAMES = 4  # with their units


@savable
class Layout(NamedTuple):
    delimiter: str
    decimal: str | None  # None until a number shows it
    first_line: int  # of the data
    shape: RowShape
    most_fields: int  # that may be filled in a row
    cut_numbers: int  # how many of the last columns a decimal comma has cut in two
    decorations: Decorations
    repeatable: list[list[str]]  # the lines above the data, which a logger may write again
    # The places of the columns that are read, as `Selection` has them.
    values: Sequence[int]
    times: Sequence[int]
    others: Sequence[int]


def rejoined(row: list[str], cut_numbers: int, width: int) -> list[str]:
    """Undo the cutting of the last numbers of a row that should have `width` fields."""
    if not cut_numbers or len(row) != width + cut_numbers:
        return row
    uncut = width - cut_numbers
    halves = zip(row[uncut::2], row[uncut + 1 :: 2], strict=True)
    return row[:uncut] + [f"{whole},{fraction}" for whole, fraction in halves]


def _unnamed_columns(body: Body) -> list[Column]:
    heads = zip(*(row.fields for row in body.rows), strict=True)
    kinds = body.shape.kinds
    return [Column("", kind, list(head)) for kind, head in zip(kinds, heads, strict=True)]


def _named_columns(body: Body, header: Header | None, options: ReadOptions) -> list[Column]:
    columns = _unnamed_columns(body)
    if header:
        columns += [Column("", fields.EMPTY, [])] * (len(header.names) - len(columns))
        columns = [
            each._replace(name=name) for each, name in zip(columns, header.names, strict=True)
        ]
        for row in body.above:
            if row.line > header.row.line and is_units(row, body):
                for place, unit in enumerate(row.fields[: len(columns)]):
                    columns[place] = columns[place]._replace(unit=unit)
                break
    asked_for = [plain_name(name) for name in options.column_names]
    for place, decoration in body.decorations.items():
        if place < len(columns):
            name = columns[place].name
            if not name or plain_name(decoration.name) in asked_for:
                name = decoration.name
            columns[place] = columns[place]._replace(
                name=name, unit=decoration.unit, decoration=decoration
            )
    return columns


def _either_mark(account: Account) -> str:
    spelt = account.options.spelt
    return f"give {spelt('decimal', ',')} and if not, {spelt('decimal', '.')}"


def _count_cut_numbers(body: Body, header: Header | None, account: Account) -> int:
    """Count the named numbers that the rows have cut in two, as in 10:00,5,25 under time,speed."""
    if header is None or body.delimiter != ",":
        return 0
    names = len(header.row.fields)
    surplus = body.shape.width - names
    if not 0 < surplus <= names:
        return 0
    tails = [",".join(row.fields[names - surplus :]) for row in body.rows]
    if not all(re.fullmatch(r"(-?\d+,\d+,?)+", tail) for tail in tails):
        return 0
    if account.options.decimal is None:
        raise ValueError(
            f"{account.file}, line {body.first_line}: the rows have more cells than the {names} "
            f"names. If commas also mark decimals, {_either_mark(account)}"
        )
    return surplus if account.options.decimal == "," else 0


def _rejoined_body(body: Body, cut_numbers: int) -> Body:
    width = body.shape.width - cut_numbers
    rows = [row._replace(fields=rejoined(row.fields, cut_numbers, width)) for row in body.rows]
    return body._replace(rows=rows, shape=body.shape._replace(kinds=body.shape.kinds[:width]))


def _decimal_mark(body: Body, value: int, account: Account) -> str | None:
    """Look in the column of values first, and then in all."""

    def is_measured(field: str) -> bool:
        return fields.is_number(field) and not account.options.is_gap_marker(field)

    rows = [row for row in body.rows if is_measured(row.fields[value])]
    values = [row.fields[value] for row in rows]
    all_numbers = (field for row in body.rows for field in row.fields if is_measured(field))
    for number in chain(values, all_numbers):
        marks = re.findall("[.,]", number)
        if marks and (len(set(marks)) > 1 or not fields.could_be_grouped(number)):
            return marks[-1]
    for row, number in zip(rows, values, strict=True):
        if "," in number and body.delimiter != ";":
            raise ValueError(
                f"{account.file}, line {row.line}: the comma in {number!r} could mark decimals or "
                f"thousands. If it marks decimals, {_either_mark(account)}"
            )
    return None


def note_rows_within(row: Record, account: Account) -> None:
    if row.rows_within:
        account.count(
            "lines that look like rows, but are read as part of a quoted cell",
            f"a quoted cell from line {row.line} takes in {counted(row.rows_within, 'line')} "
            "that could be data; if its quote is a mistake, remove it",
            row.rows_within,
        )


def _note_left_out(rows: list[Record], role: str, body: Body, account: Account) -> None:
    """Count some lines above the body. It is a warning if they could hold samples."""
    like_data = sum(row.rows_within + _is_like_data(row, body) for row in rows)
    first = rows[0]
    count = counted(len(rows), "line")
    if like_data:
        count += f"; {like_data:,} could be data"
    is_plain_title = role == _TITLE and not like_data
    account.note(
        f"from line {first.line}, which reads {first.text[:60]!r}, it is taken as {role} ({count})",
        logging.INFO if is_plain_title else logging.WARNING,
    )


def _is_like_data(row: Record, body: Body) -> bool:
    """A setting, such as Rate,100, is not."""
    is_a_setting = fields.kind(row.fields[0]) == fields.TEXT != body.shape.kinds[0]
    return body.shape.could_be_a_sample(row.fields) and not is_a_setting


def _account_for_lines_above(body: Body, header: Header | None, account: Account) -> None:
    """Say which lines are not data. One between the names and the data could be a lost sample."""
    titles = []
    others = []
    for row in body.above:
        if not any(row.fields):
            continue
        is_below_names = header is not None and row.line > header.row.line
        if header and row is header.row:
            role = "names"
            note_rows_within(row, account)
        elif is_comment(row.text):
            role = "comment"
        elif is_below_names and is_units(row, body):
            role = "units"
            account.note(f"line {row.line} is taken as units, not data: {row.fields}", logging.INFO)
        elif is_below_names:
            role = "not data"
            others.append(row)
        else:
            role = "title"
            titles.append(row)
        account.description.skipped.append(SkippedLine(row.line, role, row.text))

    if titles:
        _note_left_out(titles, _TITLE, body, account)
    if others:
        _note_left_out(others, "not data", body, account)
    if header and header.note:
        account.note(header.note)
    if header and not body.doubt and any(map(fields.is_number, header.names)):
        account.note(f"line {header.row.line} is taken as names: {header.names}", logging.INFO)


def _select(body: Body, account: Account) -> Selection:
    try:
        selection = Selection(account)
    except ValueError as error:
        if body.doubt:
            raise ValueError(f"{error}. Note that {body.doubt}") from None
        raise
    if body.doubt:
        account.note(body.doubt)
    return selection


def _most_fields(header: Header | None, account: Account) -> int:
    """Under a header, a column that has neither a name nor content must stay empty."""
    if header is None:
        return len(account.columns)
    used = [
        place
        for place, column in enumerate(account.columns)
        if column.name or column.kind != fields.EMPTY
    ]
    return max([*used, *account.choice.values]) + 1


def detect_layout(lines: Sequence[str], first_line: int, account: Account) -> Layout:
    """Return the layout of a file that has these lines from `first_line` on."""
    options = account.options
    body = best_body(lines, first_line, options)
    if body is None:
        last = max(number for number, line in enumerate(lines) if line.strip())
        if last < _MOST_LINES_OF_NAMES:
            raise NoSamplesError(
                f"{account.file}: found no numbers; it ends with {lines[last][:60]!r}"
            )
        raise ValueError(
            f"{account.file}: found no numbers; line {first_line + last} reads "
            f"{lines[last][:60]!r}. If the data begins later, "
            f"give {options.spelt('skip_lines', 'N')}"
        )
    header = best_header(body, _unnamed_columns(body), options)
    cut_numbers = _count_cut_numbers(body, header, account)
    if cut_numbers:
        body = _rejoined_body(body, cut_numbers)
        header = best_header(body, _unnamed_columns(body), options)

    account.columns = _named_columns(body, header, options)
    account.description.facts.setdefault(
        "delimiter", _DELIMITER_NAMES.get(body.delimiter, body.delimiter)
    )
    _account_for_lines_above(body, header, account)
    selection = _select(body, account)
    decimal = options.decimal or _decimal_mark(body, selection.values[0], account)
    account.description.facts["decimal mark"] = decimal or "none seen"
    account.description.facts["first row"] = f"line {body.first_line}"

    start_line = body.first_line
    if len(account.columns) == 1 and options.blank_lines == "gap" and body.above:
        start_line = body.above[-1].line + 1  # blank lines before the first number count too
    return Layout(
        delimiter=body.delimiter,
        decimal=decimal,
        first_line=start_line,
        shape=body.shape,
        most_fields=_most_fields(header, account),
        cut_numbers=cut_numbers,
        decorations=body.decorations,
        repeatable=[row.fields for row in body.above if any(row.fields)],
        values=selection.values,
        times=selection.times.places,
        others=selection.others,
    )
