"""How a text file is laid out, told from its first lines, with an account of every guess."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from elb.files import fields
from elb.files.options import Column, Reading
from elb.files.selection import Selection
from elb.files.text import delimiters, header
from elb.files.text.body import Body, Shape
from elb.files.text.header import Header
from elb.files.text.records import ONE_COLUMN, SPACES, Row, is_comment

_DELIMITER_NAMES = {"\t": "tabs", SPACES: "spaces", ONE_COLUMN: "none: one column"}


class Layout(NamedTuple):
    delimiter: str
    decimal: str | None  # None until a number shows it
    first_line: int  # of the data
    shape: Shape
    most: int  # filled cells in a row
    split_numbers: int  # how many of the last columns a decimal comma has cut in two
    repeatable: list[list[str]]  # the lines above the data, which a logger may write again
    selection: Selection


def rejoined(row: list[str], count: int, width: int) -> list[str]:
    """Undo the cutting of the last `count` numbers of a row that should have `width` cells."""
    whole = width - count
    if not count or len(row) != width + count:
        return row
    return [*row[:whole], *map(",".join, zip(row[whole::2], row[whole + 1 :: 2], strict=True))]


def _table(body: Body) -> list[Column]:
    samples = zip(*(row.cells for row in body.rows), strict=True)
    return [
        Column("", kind, list(own)) for kind, own in zip(body.shape.kinds, samples, strict=True)
    ]


def _split_numbers(body: Body, names: Header | None, reading: Reading) -> int:
    """Count the named numbers that the rows have cut in two, as in 10:00,5,25 under time,speed."""
    named = len(names.row.cells) if names and body.delimiter == "," else 0
    count = len(body.shape.kinds) - named
    tails = (",".join(row.cells[named - count :]) for row in body.rows)
    if not 0 < count <= named or not all(re.fullmatch(r"(-?\d+,\d+,?)+", tail) for tail in tails):
        return 0
    if reading.options.decimal is None:
        raise ValueError(
            f"{reading.file}, line {body.first_line}: the rows have more cells than the {named} "
            "names. If commas also mark decimals, give --decimal , and if not, --decimal ."
        )
    return count if reading.options.decimal == "," else 0


def _decimal(numeric: list[Row], column: int, delimiter: str, file: str) -> str | None:
    numbers = [(row.line, c) for row in numeric for c in row.cells if fields.is_number(c)]
    own = [(row.line, row.cells[column]) for row in numeric if fields.is_number(row.cells[column])]
    for sample in (own, numbers):
        for _, cell in sample:
            marks = re.findall("[.,]", cell)
            if marks and (len(set(marks)) > 1 or not fields.could_be_grouped(cell)):
                return marks[-1]
    for line, cell in own:
        if "," in cell and delimiter != ";":
            raise ValueError(
                f"{file}, line {line}: the comma in {cell!r} could mark decimals or thousands; "
                "give --decimal , or --decimal ."
            )
    return None


def _account_for(body: Body, names: Header | None, reading: Reading) -> None:
    """Say which lines are not data. One between the names and the data could be a lost sample."""
    titles = []
    for row in (row for row in body.above if any(row.cells)):
        if names and row is names.row:
            role = "names"
        elif is_comment(row.text):
            role = "comment"
        elif names and row.line > names.row.line:
            role = "units" if header.is_units(row, body) else "not data"
            level = logging.INFO if role == "units" else logging.WARNING
            reading.note(
                f"line {row.line} is taken as {'units, ' * (role == 'units')}not data: {row.cells}",
                level,
            )
        else:
            role = "title"
            titles.append(row.line)
        reading.skipped.append((row.line, role, row.text))
    if titles:
        reading.note(
            f"the lines up to {titles[-1]} are taken as a title",
            logging.INFO,
        )
    if names and names.note:
        reading.note(names.note)
    if names and not body.doubt and any(map(fields.is_number, names.names)):
        reading.note(f"line {names.row.line} is taken as names: {names.names}", logging.INFO)


def detect(lines: Sequence[str], first_line: int, reading: Reading) -> Layout:
    """Return the layout of a file that has these lines from `first_line` on."""
    options, file = reading.options, reading.file
    if (body := delimiters.best_body(lines, first_line, options)) is None:
        last = max(number for number, line in enumerate(lines) if line.strip())
        raise ValueError(
            f"{file}: found no numbers; line {first_line + last} reads {lines[last][:60]!r}. "
            "If the data begins later, give --skip-lines N"
        )
    names = header.best_header(body, _table(body), options)
    if split_numbers := _split_numbers(body, names, reading):
        width = len(body.shape.kinds) - split_numbers
        rows = [row._replace(cells=rejoined(row.cells, split_numbers, width)) for row in body.rows]
        body = body._replace(rows=rows, shape=body.shape._replace(kinds=body.shape.kinds[:width]))
        names = header.best_header(body, _table(body), options)
    table = _table(body)
    labels = names.names if names else [""] * len(table)
    table += [Column("", fields.EMPTY, [])] * (len(labels) - len(table))
    reading.columns = [
        column._replace(name=name) for column, name in zip(table, labels, strict=True)
    ]
    reading.facts.setdefault("delimiter", _DELIMITER_NAMES.get(body.delimiter, body.delimiter))
    _account_for(body, names, reading)
    try:
        selection = Selection(reading)
    except ValueError as error:
        raise ValueError(f"{error}. Note that {body.doubt}" if body.doubt else error) from None
    if body.doubt:
        reading.note(body.doubt)
    if selection.value >= len(body.shape.kinds):
        raise ValueError(f"{file}: the rows end before column {reading.name_of(selection.value)!r}")
    decimal = options.decimal or _decimal(body.rows, selection.value, body.delimiter, file)
    reading.facts |= {
        "decimal mark": decimal or "none seen",
        "first row": f"line {body.first_line}",
    }
    start = body.first_line
    if len(table) == 1 and options.blank_lines == "gap":
        start = body.above[-1].line + 1 if body.above else start
    filled = [
        place + 1
        for place, column in enumerate(reading.columns)
        if column.name or column.kind != fields.EMPTY
    ]
    most = max([*filled, selection.value + 1]) if names else len(table)
    repeatable = [row.cells for row in body.above if any(row.cells)]
    return Layout(
        body.delimiter, decimal, start, body.shape, most, split_numbers, repeatable, selection
    )
