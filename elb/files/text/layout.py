"""How a text file is laid out, told from its first lines, with an account of every guess."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from elb.files.account import Account, Column, SkippedLine
from elb.files.columns import fields
from elb.files.columns.selection import Selection
from elb.files.text.body import Body
from elb.files.text.delimiters import best_body
from elb.files.text.header import Header, best_header, is_units
from elb.files.text.records import ONE_COLUMN, SPACES, is_comment
from elb.files.text.row_shape import RowShape

_DELIMITER_NAMES = {"\t": "tabs", SPACES: "spaces", ONE_COLUMN: "none: one column"}


class Layout(NamedTuple):
    delimiter: str
    decimal: str | None  # None until a number shows it
    first_line: int  # of the data
    shape: RowShape
    most_fields: int  # that may be filled in a row
    cut_numbers: int  # how many of the last columns a decimal comma has cut in two
    repeatable: list[list[str]]  # the lines above the data, which a logger may write again
    selection: Selection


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


def _named_columns(body: Body, header: Header | None) -> list[Column]:
    columns = _unnamed_columns(body)
    if header is None:
        return columns
    columns += [Column("", fields.EMPTY, [])] * (len(header.names) - len(columns))
    return [column._replace(name=name) for column, name in zip(columns, header.names, strict=True)]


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
            "names. If commas also mark decimals, give --decimal , and if not, --decimal ."
        )
    return surplus if account.options.decimal == "," else 0


def _rejoined_body(body: Body, cut_numbers: int) -> Body:
    width = body.shape.width - cut_numbers
    rows = [row._replace(fields=rejoined(row.fields, cut_numbers, width)) for row in body.rows]
    return body._replace(rows=rows, shape=body.shape._replace(kinds=body.shape.kinds[:width]))


def _decimal_mark(body: Body, value: int, file: str) -> str | None:
    """Look in the column of values first, and then in all."""
    rows = [row for row in body.rows if fields.is_number(row.fields[value])]
    values = [row.fields[value] for row in rows]
    all_numbers = [field for row in body.rows for field in row.fields if fields.is_number(field)]
    for number in values + all_numbers:
        marks = re.findall("[.,]", number)
        if marks and (len(set(marks)) > 1 or not fields.could_be_grouped(number)):
            return marks[-1]
    for row, number in zip(rows, values, strict=True):
        if "," in number and body.delimiter != ";":
            raise ValueError(
                f"{file}, line {row.line}: the comma in {number!r} could mark decimals or "
                "thousands; give --decimal , or --decimal ."
            )
    return None


def _account_for_lines_above(body: Body, header: Header | None, account: Account) -> None:
    """Say which lines are not data. One between the names and the data could be a lost sample."""
    last_title = None
    for row in body.above:
        if not any(row.fields):
            continue
        is_below_names = header is not None and row.line > header.row.line
        if header and row is header.row:
            role = "names"
        elif is_comment(row.text):
            role = "comment"
        elif is_below_names and is_units(row, body):
            role = "units"
            account.note(f"line {row.line} is taken as units, not data: {row.fields}", logging.INFO)
        elif is_below_names:
            role = "not data"
            account.note(f"line {row.line} is taken as not data: {row.fields}")
        else:
            role = "title"
            last_title = row.line
        account.skipped.append(SkippedLine(row.line, role, row.text))

    if last_title:
        account.note(f"the lines up to {last_title} are taken as a title", logging.INFO)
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
    if selection.value >= body.shape.width:
        name = account.name_of(selection.value)
        raise ValueError(f"{account.file}: the rows end before column {name!r}")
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
    return max([*used, account.value]) + 1


def detect_layout(lines: Sequence[str], first_line: int, account: Account) -> Layout:
    """Return the layout of a file that has these lines from `first_line` on."""
    options = account.options
    body = best_body(lines, first_line, options)
    if body is None:
        last = max(number for number, line in enumerate(lines) if line.strip())
        raise ValueError(
            f"{account.file}: found no numbers; line {first_line + last} reads "
            f"{lines[last][:60]!r}. If the data begins later, give --skip-lines N"
        )
    header = best_header(body, _unnamed_columns(body), options)
    cut_numbers = _count_cut_numbers(body, header, account)
    if cut_numbers:
        body = _rejoined_body(body, cut_numbers)
        header = best_header(body, _unnamed_columns(body), options)

    account.columns = _named_columns(body, header)
    account.facts.setdefault("delimiter", _DELIMITER_NAMES.get(body.delimiter, body.delimiter))
    _account_for_lines_above(body, header, account)
    selection = _select(body, account)
    decimal = options.decimal or _decimal_mark(body, selection.value, account.file)
    account.facts["decimal mark"] = decimal or "none seen"
    account.facts["first row"] = f"line {body.first_line}"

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
        repeatable=[row.fields for row in body.above if any(row.fields)],
        selection=selection,
    )
