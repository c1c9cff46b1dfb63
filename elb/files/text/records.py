"""Cutting text into rows and cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from elb.files import fields

ONE_COLUMN, SPACES = "\x1f", " "
_WORD = re.compile(r""""[^"]*"|'[^']*'(?!\S)|\S+""")
_MOST_LINES_A_ROW = 50


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


def split(line: str, delimiter: str) -> list[str]:
    quote = '"' if '"' in line else "'" if line.lstrip().startswith("'") else ""
    if delimiter == SPACES:
        pieces = _WORD.findall(line) if quote or "'" in line else line.split()
    elif not quote or (quote == "'" and line.count(quote) % 2):
        pieces = line.split(delimiter)
    else:
        try:
            pieces = next(
                csv.reader([line], delimiter=delimiter, quotechar=quote, skipinitialspace=True)
            )
        except csv.Error:  # a cell of over 128 KiB, which is no number or time
            pieces = line.split(delimiter)
    return list(map(fields.tidy, pieces))


def is_comment(line: str) -> bool:
    """A spreadsheet's error value, such as #N/A or #DIV/0!, is a cell and not a comment."""
    text = line.lstrip()
    return text.startswith(("#", "//")) and not re.match(
        r"#(N/?A\b|NV\b|[A-Z/0]+[!?]|#{3,}[,;\t])", text
    )


def open_quote(text: bytes, delimiter: str) -> int | None:
    """Return where a quoted cell begins that `text` does not close."""
    if b'"' not in text or text.count(b'"') % 2 == 0:
        return None
    edge = re.escape(delimiter.encode())
    for cell in re.finditer(rb'(?<![^\r\n%b]) *"(?:[^"]|"")*+("?)' % edge, text):
        if not cell[1]:
            return cell.start()
    return None


def rows_of(lines: Sequence[str], first: int, delimiter: str) -> Iterator[Row]:
    """Yield the rows that are not blank, numbered from `first`. A quoted cell may span lines."""

    def is_open(text: str) -> bool:
        return not is_comment(text) and open_quote(text.encode(), delimiter) is not None

    place = 0
    while place < len(lines):
        stops = range(place + 1, min(place + _MOST_LINES_A_ROW, len(lines)) + 1)
        stop = next((s for s in stops if not is_open(" ".join(lines[place:s]))), place + 1)
        if (text := " ".join(lines[place:stop])).strip():
            yield Row(first + place, text, split(text, delimiter))
        place = stop
