"""Reading delimited text. pyarrow parses each block, and Python takes over where it balks."""

import itertools
import logging
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from elb.decoding import decode
from elb.files import cells, layout
from elb.files.columns import Chunk, ReadOptions
from elb.files.lines import MAX_LINE_BYTES, Block, count_lines

_SAMPLE_LINES = 1000
_ENOUGH_ROWS = 20
_FEWEST_BYTES_FOR_ARROW = 2**9

log = logging.getLogger(__name__)


def read_text(
    blocks: Iterator[Block], options: ReadOptions, file: str, live: bool
) -> tuple[str, Iterator[Chunk]]:
    """Return the name of the column of values, and its chunks."""
    head: list[Block] = []
    lines: list[str] = []
    for block in blocks:
        head.append(block)
        if b"\0" in block.data[:4096]:
            raise ValueError(f"{file}, line {block.first_line}: this is binary data, not text")
        sample = block.data[: 2 * MAX_LINE_BYTES].splitlines()
        whole = sample if len(block.data) <= 2 * MAX_LINE_BYTES else sample[:-1]
        lines += map(decode, whole[: _SAMPLE_LINES - len(lines)])
        # No match can end before a pattern's length of rows has come, so waiting for them is free.
        enough = min(options.patience, _ENOUGH_ROWS)
        if len(lines) == _SAMPLE_LINES or len(whole) < block.lines:
            break
        if live and layout.rows_of_numbers(lines, options) >= enough:
            break
    if not any(line.strip() for line in lines):
        raise ValueError(f"{file} is empty")
    found = layout.detect(lines, options, file)
    parser = _Parser(found, options, file)
    data = _whole_records(_from_line(itertools.chain(head, blocks), found.first_line), found, file)
    name = found.names[found.choice.value] or f"column {found.choice.value + 1}"
    return name, map(parser.parse, data)


def _from_line(blocks: Iterator[Block], first: int) -> Iterator[Block]:
    for block in blocks:
        skipped = first - block.first_line
        if skipped <= 0:
            yield block
        elif skipped < block.lines:
            ends = re.finditer(rb"\r\n|\n|\r", block.data)
            start = next(itertools.islice(ends, skipped - 1, None)).end()
            yield Block(block.data[start:], first, block.lines - skipped)


def _open_quote(text: bytes, delimiter: str) -> int | None:
    """Return where a quoted cell begins that `text` does not close."""
    if b'"' not in text or text.count(b'"') % 2 == 0:
        return None
    edge = re.escape(delimiter.encode())
    for cell in re.finditer(rb'(?<![^\r\n%b]) *"(?:[^"]|"")*+("?)' % edge, text):
        if not cell[1]:
            return cell.start()
    return None


def _whole_records(blocks: Iterator[Block], found: layout.Layout, file: str) -> Iterator[Block]:
    """Hold back a row whose quoted cell runs on into the next block."""
    held = None
    for block in blocks:
        if held:
            block = Block(held.data + block.data, held.first_line, held.lines + block.lines)
        held, quote = None, _open_quote(block.data, found.delimiter)
        if quote is not None:
            cut = max(block.data.rfind(b"\n", 0, quote), block.data.rfind(b"\r", 0, quote)) + 1
            lines = count_lines(block.data[:cut])
            held = Block(block.data[cut:], block.first_line + lines, block.lines - lines)
            block = Block(block.data[:cut], block.first_line, lines)
        if block.data:
            yield block
        if held and len(held.data) > MAX_LINE_BYTES:
            break
    if held:
        raise ValueError(f"{file}, line {held.first_line}: a quote is opened and never closed")


class _Parser:
    def __init__(self, found: layout.Layout, options: ReadOptions, file: str) -> None:
        self._layout, self._options, self._file = found, options, file
        self._decimal = found.decimal
        self._empty_line: int | None = None  # an ambiguous one, until a value follows it
        self._warned = options.blank_lines is not None

    def parse(self, block: Block) -> Chunk:
        if len(block.data) >= _FEWEST_BYTES_FOR_ARROW and (chunk := self._with_arrow(block)):
            self._warn_of_empty_line()
            return chunk
        return self._line_by_line(block)

    def _with_arrow(self, block: Block) -> Chunk | None:
        """Parse a block whose lines are all plain rows, or return None."""
        found, (value, times), data = self._layout, self._layout.choice, block.data
        comments = b"#" in data and re.search(rb"(?m)(^|\r)\s*#(?!N/?A\b)", data)
        if found.delimiter == layout.SPACES or comments or (b"/" in data and b"//" in data):
            return None
        types = {f"{i}": pa.null() for i in range(len(found.names), found.width)}
        types |= {f"{value}": pa.float64()} | {f"{i}": pa.string() for i in times}
        plain = found.width > 1 and self._options.blank_lines != "gap"
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(column_names=list(map(str, range(found.width)))),
                csv.ParseOptions(delimiter=found.delimiter),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=cells.GAPS,
                    strings_can_be_null=True,
                    decimal_point=self._decimal or ".",
                ),
            )
        except pa.ArrowInvalid:
            return None
        # Lines that gave no row may be blank, but may also have been swallowed by a quote.
        if table.num_rows != block.lines and (not plain or b'"' in data):
            return None
        column = table[f"{value}"]
        if any(table[f"{i}"].null_count for i in times):
            return None
        if column.null_count and not times and found.width > 1 and self._has_empty_row(data):
            return None
        values = column.to_numpy()
        if self._decimal is None and (values[np.isfinite(values)] % 1).any():
            self._decimal = "."
        return Chunk(values, _joined([table[f"{i}"].combine_chunks() for i in times]), None)

    def _has_empty_row(self, data: bytes) -> bool:
        empty = self._layout.delimiter.encode() * (self._layout.width - 1)
        lines = b"\n" + data.replace(b"\r", b"\n")
        return self._options.blank_lines != "gap" and b"\n%b\n" % empty in lines

    def _records(self, block: Block) -> Iterator[tuple[int, str]]:
        """Yield each row's first line and text. A quoted cell may span lines."""
        number, record = block.first_line, b""
        for line, text in enumerate(block.data.splitlines(), start=block.first_line):
            number, record = (number, record + b" " + text) if record else (line, text)
            if record.startswith(b"#") or _open_quote(record, self._layout.delimiter) is None:
                yield number, decode(record)
                record = b""
        if record:
            raise ValueError(f"{self._file}, line {number}: a quote is opened and never closed")

    def _line_by_line(self, block: Block) -> Chunk:
        found, (value, times) = self._layout, self._layout.choice
        values, stamps = [], []
        for line, text in self._records(block):
            if layout.is_comment(text):
                continue
            row = layout.split(text, found.delimiter)
            if any(row):
                self._warn_of_empty_line()
            elif self._is_skipped(line, has_cells=len(row) > 1 or '"' in text):
                continue
            else:
                row = [""] * found.width
            try:
                if len(row) < len(found.names) or any(row[len(found.names) :]):
                    raise ValueError(f"expected {len(found.names)} cells, but found {len(row)}")
                values.append(self._number(row[value]))
            except ValueError as error:
                raise ValueError(f"{self._file}, line {line}: {error}") from None
            stamps.append(" ".join(row[i] for i in times).strip() or None)
        return Chunk(np.array(values), pa.array(stamps, pa.string()) if times else None, None)

    def _is_skipped(self, line: int, has_cells: bool) -> bool:
        """Decide whether a row with nothing in it is a blank line, or else a gap."""
        if self._options.blank_lines:
            return self._options.blank_lines == "skip"
        if self._layout.choice.times:
            return True  # a sample would have a time
        if has_cells == (self._layout.width > 1):
            self._empty_line = self._empty_line or line
        return not has_cells

    def _warn_of_empty_line(self) -> None:
        if self._empty_line and not self._warned:
            self._warned = True
            one_column = self._layout.width == 1
            taken, other = ("skipped", "gap") if one_column else ("kept as gaps", "skip")
            log.warning(
                "%s, line %d is empty. Such lines are %s; if that is wrong, give --blank-lines %s",
                self._file,
                self._empty_line,
                taken,
                other,
            )

    def _number(self, cell: str) -> float:
        if self._decimal is None and (marks := re.findall("[.,]", cell)):
            doubtful = marks[-1] == "," and self._layout.delimiter != ";"
            self._decimal = "." if doubtful and cells.could_be_grouped(cell) else marks[-1]
        return cells.to_number(cell, self._decimal or ".", self._options.decimal is not None)


def _joined(times: list[Any]) -> Any:
    if len(times) < 2:
        return times[0] if times else None
    from pyarrow import compute

    return compute.binary_join_element_wise(*map(compute.utf8_trim_whitespace, times), " ")
