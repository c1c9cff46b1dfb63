"""Parsing delimited text by its layout.

A block goes to plain_blocks.py first, which is fast. If it has any line that is not a plain row, it
is parsed here, line by line. A line that is unlike the body is held back as a *stray*. Strays at
the end of the file are its footer. If more data follows, they are parsed too, and so are refused.
"""

import logging
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from elb.decoding import decode
from elb.files.account import Account, SkippedLine
from elb.files.chunk import Chunk, Chunks
from elb.files.columns import fields
from elb.files.text.layout import Layout, rejoined
from elb.files.text.lines import LineBlock
from elb.files.text.plain_blocks import parse_plain_block
from elb.files.text.records import Record, is_comment, open_quote, split_fields
from elb.files.text.row_shape import Fit

_FEWEST_BYTES_FOR_ARROW = 2**9
_LONGEST_FOOTER = 200  # lines
_LONGEST_HEAD = 1000  # lines; further down, it makes no sense to advise skipping to a line


class DelimitedParser:
    def __init__(self, layout: Layout, account: Account) -> None:
        self._layout = layout
        self._account = account
        self._selection = layout.selection
        self._options = account.options
        last_selected = max([self._selection.value, *self._selection.others])
        self._fewest_fields = max(layout.shape.needed, last_selected + 1)

        self._decimal = layout.decimal
        self._strays: list[Record] = []
        self._doubtful_line: int | None = None  # the first that may be blank, or may be a gap
        self._has_noted_doubtful_line = False
        self._has_noted_repeated_head = False

    def chunks(self, blocks: Iterator[LineBlock]) -> Chunks:
        for block in blocks:
            yield self._all_at_once(block) or self._line_by_line(block)
        if self._strays:
            self._note_footer()
        self._selection.finish()

    def _fields_of(self, text: str) -> list[str]:
        layout = self._layout
        row = rejoined(split_fields(text, layout.delimiter), layout.cut_numbers, layout.shape.width)
        return self._options.with_gaps(row, "NA")

    def _ends_in_data(self, block: LineBlock) -> bool:
        lines = block.data[-4096:].rstrip().splitlines()
        if not lines:
            return False
        return self._layout.shape.judge(self._fields_of(decode(lines[-1]))) != Fit.FOREIGN

    def _all_at_once(self, block: LineBlock) -> Chunk | None:
        is_small = len(block.data) < _FEWEST_BYTES_FOR_ARROW
        if is_small or self._strays or not self._ends_in_data(block):
            return None
        parsed = parse_plain_block(block, self._layout, self._options, self._decimal or ".")
        if parsed is None:
            return None
        values, others = parsed
        if self._decimal is None and (values[np.isfinite(values)] % 1).any():
            self._decimal = "."
        self._note_doubtful_line()
        return self._selection.chunk(*self._selection.kept_rows(values, others))

    def _line_by_line(self, block: LineBlock) -> Chunk:
        values = []
        others: dict[int, list[str | None]] = {place: [] for place in self._selection.others}
        for row in self._data_rows(block):
            try:
                self._check_width(row)
                if not self._selection.keeps(row.fields):
                    continue
                values.append(self._value_of(row))
            except ValueError as error:
                raise ValueError(f"{self._account.file}, line {row.line}: {error}") from None
            for place, column in others.items():
                column.append(row.fields[place] or None)
        arrays = {place: pa.array(column, pa.string()) for place, column in others.items()}
        return self._selection.chunk(np.array(values), arrays)

    def _records(self, block: LineBlock) -> Iterator[Record]:
        """Yield all but comments."""
        first_line = block.first_line
        pending = b""  # lines whose quote is still open
        for line, data in enumerate(block.data.splitlines(), start=block.first_line):
            if pending:
                pending += b" " + data
            else:
                first_line, pending = line, data
            if pending.startswith(b"#") or open_quote(pending, self._layout.delimiter) is None:
                text = decode(pending)
                pending = b""
                if not is_comment(text):
                    yield Record(first_line, text, self._fields_of(text))
        if pending:
            raise ValueError(
                f"{self._account.file}, line {first_line}: a quote is opened and never closed"
            )

    def _data_rows(self, block: LineBlock) -> Iterator[Record]:
        """Yield the records that must be samples."""
        for row in self._records(block):
            if not any(row.fields):
                if not self._strays and self._is_gap_row(row):
                    yield row._replace(fields=[""] * self._layout.shape.width)
                continue
            fit = self._layout.shape.judge(row.fields)
            is_stray = fit == Fit.FOREIGN or (fit == Fit.DAMAGED and bool(self._strays))
            if fit == Fit.FOREIGN and row.fields in self._layout.repeatable:
                self._note_repeated_head(row.line)
            elif is_stray and len(self._strays) < _LONGEST_FOOTER:
                self._strays.append(row)
            else:
                self._note_doubtful_line()
                strays = self._strays
                self._strays = []
                yield from strays
                yield row

    def _is_gap_row(self, row: Record) -> bool:
        """Decide whether a record with nothing in it is a gap, or else a blank line."""
        if self._options.blank_lines:
            return self._options.blank_lines == "gap"
        if self._selection.others:
            return False  # a sample would have a time
        has_fields = len(row.fields) > 1 or '"' in row.text
        is_written_like_a_row = has_fields == (self._layout.shape.width > 1)
        if is_written_like_a_row and self._doubtful_line is None:
            self._doubtful_line = row.line
        return has_fields

    def _check_width(self, row: Record) -> None:
        if len(row.fields) < self._fewest_fields:
            expected = self._fewest_fields
        elif any(row.fields[self._layout.most_fields :]):
            expected = self._layout.most_fields
        else:
            return
        message = f"expected {expected} cells, but found {len(row.fields)}"
        if row.line < _LONGEST_HEAD:
            message += f"; if the data begins after it, give --skip-lines {row.line}"
        raise ValueError(message)

    def _learn_decimal_mark(self, field: str) -> None:
        marks = re.findall("[.,]", field)
        if not marks or not fields.is_number(field):
            return
        self._decimal = marks[-1]
        if self._layout.delimiter != ";" and fields.could_be_grouped(field):
            self._decimal = "."  # so that 1,234 is refused rather than guessed

    def _value_of(self, row: Record) -> float:
        field = row.fields[self._selection.value]
        if self._decimal is None:
            self._learn_decimal_mark(field)
        try:
            return fields.to_number(field, self._decimal or ".", self._options.decimal is not None)
        except ValueError as error:
            if row.line != self._layout.first_line:
                raise
            advice = f"or if the line is no data, --skip-lines {row.line}"
            raise ValueError(f"{error}, {advice}") from None

    def _note_doubtful_line(self) -> None:
        """Called when a value follows, since empty lines at the very end change nothing."""
        if self._doubtful_line is None or self._has_noted_doubtful_line:
            return
        self._has_noted_doubtful_line = True
        if self._layout.shape.width == 1:
            choice = "Such lines are skipped; if that is wrong, give --blank-lines gap"
        else:
            choice = "Such lines are kept as gaps; if that is wrong, give --blank-lines skip"
        self._account.note(f"line {self._doubtful_line} is empty. {choice}")

    def _note_repeated_head(self, line: int) -> None:
        if not self._has_noted_repeated_head:
            self._has_noted_repeated_head = True
            message = f"line {line} repeats the head of the file, and is skipped"
            self._account.note(message, logging.INFO)

    def _note_footer(self) -> None:
        first = self._strays[0]
        self._account.skipped += [SkippedLine(row.line, "footer", row.text) for row in self._strays]
        self._account.note(
            f"from line {first.line} on, which reads {first.text[:60]!r}, "
            "it is taken as a footer, not data"
        )
