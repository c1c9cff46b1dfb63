"""Parsing the rows of delimited text. pyarrow takes each block, and Python those where it balks."""

import logging
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from elb.decoding import decode
from elb.files import fields
from elb.files.options import Chunk, Chunks, Reading
from elb.files.text.body import FOREIGN, SOUND
from elb.files.text.layout import Layout, rejoined
from elb.files.text.lines import Block, for_arrow
from elb.files.text.records import SPACES, is_comment, open_quote, split

_FEWEST_BYTES_FOR_ARROW = 2**9
_LONGEST_FOOTER = 200  # lines


class _Stray(NamedTuple):
    """A line that is unlike the body. It is a footer, unless more of the body follows."""

    line: int
    text: str
    row: list[str]


def _single_spaced(data: bytes) -> bytes:
    codes = np.frombuffer(b"\n" + data.replace(b"\t", b" "), dtype=np.uint8)
    codes = codes[1:][(codes[1:] != ord(" ")) | (codes[:-1] > ord(" "))]
    return codes.tobytes().replace(b" \n", b"\n").replace(b" \r", b"\r")


class Parser:
    def __init__(self, found: Layout, reading: Reading) -> None:
        self._layout, self._selection, self._reading = found, found.selection, reading
        self._options, self._decimal = reading.options, found.decimal
        self._width = len(found.shape.kinds)
        self._needed = max(
            found.shape.needed, *(i + 1 for i in (found.selection.value, *found.selection.others))
        )
        self._strays: list[_Stray] = []
        self._empty_line: int | None = None  # an ambiguous one, until a value follows it
        self._warned = self._options.blank_lines is not None
        self._repeats = False

    def chunks(self, blocks: Iterator[Block]) -> Chunks:
        for block in blocks:
            quick = len(block.data) >= _FEWEST_BYTES_FOR_ARROW and not self._strays
            if quick and self._ends_soundly(block) and (chunk := self._with_arrow(block)):
                self._warn_of_empty_line()
                yield chunk
            else:
                yield self._line_by_line(block)
        if strays := self._strays:
            self._reading.skipped += [(stray.line, "footer", stray.text) for stray in strays]
            self._reading.note(
                f"from line {strays[0].line} on, which reads {strays[0].text[:60]!r}, "
                "it is taken as a footer, not data"
            )
        self._selection.finish()

    def _cells(self, text: str) -> list[str]:
        row = rejoined(split(text, self._layout.delimiter), self._layout.split_numbers, self._width)
        return self._options.unmarked(row, "NA")

    def _ends_soundly(self, block: Block) -> bool:
        last = block.data[-4096:].rstrip().splitlines()[-1:]
        return bool(last) and self._layout.shape.judge(self._cells(decode(last[0]))) != FOREIGN

    def _with_arrow(self, block: Block) -> Chunk | None:
        """Parse a block whose lines are all plain rows, or return None."""
        found, value, others, data = (
            self._layout,
            self._selection.value,
            self._selection.others,
            block.data,
        )
        comments = b"#" in data and re.search(rb"(?m)(^|\r)\s*#(?!N/?A\b)", data)
        if (
            found.split_numbers
            or comments
            or (b"/" in data and b"//" in data)
            or self._needed > self._width
        ):
            return None
        if found.repeatable and found.shape.axis is not None and self._may_repeat(data):
            return None
        types = {f"{i}": pa.null() for i in range(found.most, self._width)}
        types |= {f"{i}": pa.string() for i in others} | {f"{value}": pa.float64()}
        quote = "'" if data.lstrip().startswith(b"'") and b'"' not in data else '"'
        try:
            table = csv.read_csv(
                for_arrow(_single_spaced(data) if found.delimiter == SPACES else data),
                csv.ReadOptions(column_names=list(map(str, range(self._width)))),
                csv.ParseOptions(delimiter=found.delimiter, quote_char=quote),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=[*fields.GAPS, *(self._options.gap or ())],
                    strings_can_be_null=not self._selection.filters,
                    decimal_point=self._decimal or ".",
                ),
            )
        except pa.ArrowInvalid:
            return None
        # Lines that gave no row may be blank, but may also have been swallowed by a quote.
        plain = self._width > 1 and self._options.blank_lines != "gap"
        if table.num_rows != block.lines and (not plain or quote.encode() in data):
            return None
        if any(table[f"{i}"].null_count for i in others if i != value):
            return None
        if table[f"{value}"].null_count and self._width > 1 and self._has_empty_row(data):
            return None
        values, columns = (
            table[f"{value}"].to_numpy(),
            {i: table[f"{i}"].combine_chunks() for i in others},
        )
        if self._decimal is None and (values[np.isfinite(values)] % 1).any():
            self._decimal = "."
        return self._selection.chunk(*self._selection.filtered(values, columns))

    def _may_repeat(self, data: bytes) -> bool:
        """Tell whether a line of the head recurs that Arrow would take for a sample."""
        value = self._selection.value
        numeric = (
            row
            for row in self._layout.repeatable
            if len(row) == self._width and fields.kind(row[value]) in (fields.NUMBER, fields.EMPTY)
        )
        return any(self._layout.delimiter.join(row).encode() in data for row in numeric)

    def _has_empty_row(self, data: bytes) -> bool:
        empty = self._layout.delimiter.encode() * (self._width - 1)
        lines = b"\n" + data.replace(b"\r", b"\n")
        return self._options.blank_lines != "gap" and b"\n%b\n" % empty in lines

    def _records(self, block: Block) -> Iterator[tuple[int, str]]:
        """Yield each row's first line and text. A quoted cell may span lines."""
        number, record = block.first_line, b""
        for line, text in enumerate(block.data.splitlines(), start=block.first_line):
            number, record = (number, record + b" " + text) if record else (line, text)
            if record.startswith(b"#") or open_quote(record, self._layout.delimiter) is None:
                yield number, decode(record)
                record = b""
        if record:
            raise ValueError(
                f"{self._reading.file}, line {number}: a quote is opened and never closed"
            )

    def _rows(self, block: Block) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows that must be samples."""
        for line, text in self._records(block):
            if is_comment(text):
                continue
            row = self._cells(text)
            if not any(row):
                if not self._strays and not self._is_skipped(line, len(row) > 1 or '"' in text):
                    yield line, [""] * self._width
                continue
            verdict = self._layout.shape.judge(row)
            if verdict == FOREIGN and row in self._layout.repeatable:
                if not self._repeats:
                    self._reading.note(
                        f"line {line} repeats the head of the file, and is skipped", logging.INFO
                    )
                self._repeats = True
            elif (verdict == FOREIGN or (self._strays and verdict != SOUND)) and len(
                self._strays
            ) < _LONGEST_FOOTER:
                self._strays.append(_Stray(line, text, row))
            else:
                self._warn_of_empty_line()
                strays, self._strays = self._strays, []
                yield from [*((stray.line, stray.row) for stray in strays), (line, row)]

    def _line_by_line(self, block: Block) -> Chunk:
        selection, values = self._selection, []
        columns: dict[int, list[Any]] = {place: [] for place in selection.others}
        for line, row in self._rows(block):
            try:
                if len(row) < self._needed or any(row[self._layout.most :]):
                    expected = self._needed if len(row) < self._needed else self._layout.most
                    advice = f"; if the data begins after it, give --skip-lines {line}" * (
                        line < 1000
                    )
                    raise ValueError(f"expected {expected} cells, but found {len(row)}{advice}")
                if not selection.keeps(row):
                    continue
                values.append(self._number(row[selection.value], line))
            except ValueError as error:
                raise ValueError(f"{self._reading.file}, line {line}: {error}") from None
            for place, own in columns.items():
                own.append(row[place] or None)
        return selection.chunk(
            np.array(values), {i: pa.array(own, pa.string()) for i, own in columns.items()}
        )

    def _is_skipped(self, line: int, has_cells: bool) -> bool:
        """Decide whether a row with nothing in it is a blank line, or else a gap."""
        if self._options.blank_lines:
            return self._options.blank_lines == "skip"
        if self._selection.others:
            return True  # a sample would have a time
        if has_cells == (self._width > 1):
            self._empty_line = self._empty_line or line
        return not has_cells

    def _warn_of_empty_line(self) -> None:
        if self._empty_line and not self._warned:
            self._warned = True
            taken, other = ("skipped", "gap") if self._width == 1 else ("kept as gaps", "skip")
            self._reading.note(
                f"line {self._empty_line} is empty. Such lines are {taken}; "
                f"if that is wrong, give --blank-lines {other}"
            )

    def _number(self, cell: str, line: int) -> float:
        if self._decimal is None and fields.is_number(cell) and (marks := re.findall("[.,]", cell)):
            doubtful = marks[-1] == "," and self._layout.delimiter != ";"
            self._decimal = "." if doubtful and fields.could_be_grouped(cell) else marks[-1]
        try:
            return fields.to_number(cell, self._decimal or ".", self._options.decimal is not None)
        except ValueError as error:
            first = line == self._layout.first_line
            raise ValueError(
                f"{error}" + f", or if the line is no data, --skip-lines {line}" * first
            ) from None
