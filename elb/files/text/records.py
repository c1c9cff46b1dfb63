"""Cutting text into records and fields. A *record* is a line, or several that a quote joins."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from elb.files.columns import fields
from elb.files.text.lines import MAX_LINE_BYTES
from elb.support.saving import Resumable, savable

SPACES = " "  # as a delimiter, any run of spaces and tabs
ONE_COLUMN = "\x1f"  # a delimiter that no file has

_WORD = re.compile(r""""[^"]*"|'[^']*'(?!\S)|\S+""")
_SPREADSHEET_ERROR = re.compile(r"#(N/?A\b|NV\b|[A-Z/0]+[!?]|#{3,}[,;\t])")
_TEXT_UP_TO_A_QUOTE = re.compile(r'(?:[^"]|"")*+" *')
_MOST_ROWS_IN_A_FIELD = 9  # with more, the quote before them is taken for a mistake


@savable
class Record(NamedTuple):
    line: int  # the first, from 1
    text: str
    fields: list[str]
    is_unclosed: bool = False  # its last field opens a quote that is never closed
    rows_within: int = 0  # lines that look like rows of data, but lie within its quotes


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


def _leaves_quote_open(text: str, delimiter: str) -> bool:
    if text.count('"') % 2 == 0 or is_comment(text):
        return False
    edges = " \t" if delimiter == SPACES else re.escape(delimiter)
    quoted_fields = re.finditer(rf'(?<![^{edges}]) *"(?:[^"]|"")*+(?P<closing>"?)', text)
    return any(not quoted["closing"] for quoted in quoted_fields)


class RecordCutter(Resumable):
    """Joins the lines of a quoted field, but does not let a stray quote swallow rows of data.

    A quote is stray if it never closes, or if what it would take in looks too much like data.
    Its line is then a record by itself.
    """

    SAVED = ("open_lines", "_open_size", "_rows_within")

    def __init__(self, delimiter: str, looks_like_a_row: Callable[[list[str]], bool]) -> None:
        self._delimiter = delimiter
        self._looks_like_a_row = looks_like_a_row
        self.open_lines: list[tuple[int, str]] = []  # from a quote that has not closed yet
        self._open_size = 0
        self._rows_within = 0

    def records(self, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
        """Yield the records that these numbered lines complete."""
        waiting = deque(lines)
        while waiting:
            number, text = waiting.popleft()
            if self.open_lines:
                yield from self._go_on_in_quote(number, text, waiting)
            elif _leaves_quote_open(text, self._delimiter):
                self.open_lines = [(number, text)]
                self._open_size = len(text)
                self._rows_within = 0
            else:
                yield Record(number, text, split_fields(text, self._delimiter))

    def last_records(self) -> Iterator[Record]:
        while self.open_lines:
            waiting = deque[tuple[int, str]]()
            yield self._give_up(waiting)
            yield from self.records(waiting)

    def _closes_within_a_field(self, text: str) -> bool:
        closing = _TEXT_UP_TO_A_QUOTE.match(text)
        if closing is None or closing.end() == len(text):
            return False
        return self._delimiter not in text[closing.end() - 1 : closing.end() + 1]

    def _go_on_in_quote(
        self, number: int, text: str, waiting: deque[tuple[int, str]]
    ) -> Iterator[Record]:
        self.open_lines.append((number, text))
        self._open_size += len(text) + 1
        self._rows_within += self._looks_like_a_row(split_fields(text, self._delimiter))
        is_too_much = self._rows_within > _MOST_ROWS_IN_A_FIELD or self._open_size > MAX_LINE_BYTES
        if is_too_much or (self._rows_within and self._closes_within_a_field(text)):
            yield self._give_up(waiting)
        elif _TEXT_UP_TO_A_QUOTE.match(text):
            joined = " ".join(line for _, line in self.open_lines)
            if not _leaves_quote_open(joined, self._delimiter):
                first_line = self.open_lines[0][0]
                self.open_lines = []
                row = split_fields(joined, self._delimiter)
                yield Record(first_line, joined, row, rows_within=self._rows_within)

    def _give_up(self, waiting: deque[tuple[int, str]]) -> Record:
        """Return the line with the stray quote, and put those after it back in the queue."""
        (number, text), *later = self.open_lines
        self.open_lines = []
        waiting.extendleft(reversed(later))
        return Record(number, text, split_fields(text, self._delimiter), is_unclosed=True)


def records_of(lines: Sequence[str], first_line: int, delimiter: str) -> list[Record]:
    """Return the records that are not blank, of a file whose rows are not yet known."""
    cutter = RecordCutter(delimiter, lambda row: any(map(fields.is_number, row)))
    records = [*cutter.records(enumerate(lines, first_line)), *cutter.last_records()]
    return [record for record in records if record.text.strip()]
