"""Cutting text into records and fields. A *record* is a line, or several that a quote joins."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from elb.files.columns import fields

SPACES = " "  # as a delimiter, any run of spaces and tabs
ONE_COLUMN = "\x1f"  # a delimiter that no file has

_WORD = re.compile(r""""[^"]*"|'[^']*'(?!\S)|\S+""")
_SPREADSHEET_ERROR = re.compile(r"#(N/?A\b|NV\b|[A-Z/0]+[!?]|#{3,}[,;\t])")
_MOST_LINES_A_RECORD = 50


class Record(NamedTuple):
    line: int  # the first, from 1
    text: str
    fields: list[str]


def _quote_in(text: str) -> str | None:
    if '"' in text:
        return '"'
    if text.lstrip().startswith("'") and text.count("'") % 2 == 0:
        return "'"
    return None


def _pieces(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return _WORD.findall(text) if '"' in text or "'" in text else text.split()
    quote = _quote_in(text)
    if quote:
        reader = csv.reader([text], delimiter=delimiter, quotechar=quote, skipinitialspace=True)
        with suppress(csv.Error):  # a field of over 128 KiB, which is no number or time
            return next(reader)
    return text.split(delimiter)


def split_fields(text: str, delimiter: str) -> list[str]:
    return [fields.tidy(piece) for piece in _pieces(text, delimiter)]


def is_comment(line: str) -> bool:
    """A spreadsheet's error value, such as #N/A or #DIV/0!, is a field and not a comment."""
    text = line.lstrip()
    return text.startswith(("#", "//")) and not _SPREADSHEET_ERROR.match(text)


def open_quote(text: bytes, delimiter: str) -> int | None:
    """Return where a quoted field begins that `text` does not close."""
    if b'"' not in text or text.count(b'"') % 2 == 0:
        return None
    edge = re.escape(delimiter.encode())
    for quoted in re.finditer(rb'(?<![^\r\n%b]) *"(?:[^"]|"")*+(?P<closing>"?)' % edge, text):
        if not quoted["closing"]:
            return quoted.start()
    return None


def _record_stop(lines: Sequence[str], first: int, delimiter: str) -> int:
    """Return where the record from this line on ends. If its quote never closes, it is one line."""
    for stop in range(first + 1, min(first + _MOST_LINES_A_RECORD, len(lines)) + 1):
        text = " ".join(lines[first:stop])
        if is_comment(text) or open_quote(text.encode(), delimiter) is None:
            return stop
    return first + 1


def records_of(lines: Sequence[str], first_line: int, delimiter: str) -> Iterator[Record]:
    """Yield the records that are not blank."""
    first = 0
    while first < len(lines):
        stop = _record_stop(lines, first, delimiter)
        text = " ".join(lines[first:stop])
        if text.strip():
            yield Record(first_line + first, text, split_fields(text, delimiter))
        first = stop
