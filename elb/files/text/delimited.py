"""Parsing delimited text by its layout.

A block goes to plain_blocks.py first, which is fast. If it has any line that is not a plain row, it
is parsed here, line by line, and strays.py says which lines are data. Both ways give the same.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from elb.files.account import Account
from elb.files.bad_lines import BadLines
from elb.files.chunk import Chunk, Chunks
from elb.files.columns import fields
from elb.files.columns.selection import Selection
from elb.files.text.layout import Layout
from elb.files.text.lines import LineBlock
from elb.files.text.plain_blocks import parse_plain_block
from elb.files.text.records import RecordCutter, split_fields
from elb.files.text.row_shape import Fit
from elb.files.text.strays import DataRow, RowJudge
from elb.support.saving import Resumable

_FEWEST_BYTES_FOR_ARROW = 2**9


class DelimitedParser(Resumable):
    SAVED = ("_selection", "_judge", "_cutter", "_decimal", "_unfinished_line")

    def __init__(self, layout: Layout, account: Account) -> None:
        self._layout = layout
        self._options = account.options
        self._selection = Selection(account)
        self._judge = RowJudge(layout, account)
        self._cutter = RecordCutter(layout.delimiter, self._judge.looks_like_a_row)
        self._bad_lines = BadLines(account)
        self._decimal = layout.decimal
        self._unfinished_line: int | None = None  # the last, if it has no line break or is short

    def chunk_of(self, block: LineBlock) -> Chunk:
        if block.is_unfinished:
            self._unfinished_line = block.first_line
        return self._all_at_once(block) or self._line_by_line(block)

    def is_foreign(self, row: list[str]) -> bool:
        """Tell whether these fields are no row of data at all, but a title or names."""
        return self._judge.fit(self._judge.cleaned(row)) == Fit.FOREIGN

    def last_chunks(self) -> Chunks:
        if self._cutter.open_lines or self._judge.strays:
            yield self._chunk_of_rows(self._last_rows())
        self._selection.finish()

    def _all_at_once(self, block: LineBlock) -> Chunk | None:
        judge = self._judge
        if len(block.data) < _FEWEST_BYTES_FOR_ARROW or judge.strays or self._cutter.open_lines:
            return None
        # Strays at the end of the block would have to wait for the next.
        if not judge.looks_like_a_row(
            split_fields(block.last_filled_line(), self._layout.delimiter)
        ):
            return None
        decimal = self._decimal or "."
        parsed = parse_plain_block(block, self._layout, self._options, decimal, judge.other_width)
        if parsed is None:
            return None
        chunk = self._selection.chunk(*self._selection.kept_rows(*parsed))
        if self._decimal is None and any(
            (each[np.isfinite(each)] % 1).any() for each in chunk.columns
        ):
            self._decimal = "."
        judge.after_ordinary_rows()
        return chunk

    def _line_by_line(self, block: LineBlock) -> Chunk:
        records = self._cutter.records(block.numbered_lines())
        return self._chunk_of_rows(self._judge.data_rows(records))

    def _last_rows(self) -> Iterator[DataRow]:
        judge = self._judge
        yield from judge.data_rows(self._cutter.last_records())
        if judge.strays and len(judge.strays[-1].fields) < (
            judge.other_width or judge.fewest_fields
        ):
            self._unfinished_line = judge.strays[-1].line
        yield from judge.last_rows()

    def _chunk_of_rows(self, rows: Iterable[DataRow]) -> Chunk:
        samples = []
        kept_rows: list[Sequence[str]] = []
        for row in rows:
            values = self._values_of(row)
            if values is not None:
                samples.append(values)
                kept_rows.append(row.fields)
        return self._selection.chunk_of_rows(samples, kept_rows)

    def _values_of(self, row: DataRow) -> list[float] | None:
        """Return None for a row that is left out."""
        places = self._selection.values
        if row.fault:
            return [math.nan] * len(places) if self._becomes_a_gap(row, row.fault) else None
        if not self._selection.keeps(row.fields):
            return None
        values = []
        for place in places:
            try:
                values.append(self._number_in(row.fields[place]))
            except ValueError as error:
                if not self._becomes_a_gap(row, str(error), row.fields[place]):
                    return None
                values.append(math.nan)
        return values

    def _becomes_a_gap(self, row: DataRow, cause: str, value: str = "") -> bool:
        """Deal with a bad line, which is otherwise left out, or an error."""
        record = row.record
        if record.line == self._unfinished_line:
            self._bad_lines.take_half_written(record.line, record.text)
            return False
        was_a_sample = self._judge.fit(record.fields) != Fit.FOREIGN
        self._bad_lines.take(record.line, cause, value, was_a_sample)
        return self._bad_lines.become_gaps and not self._selection.is_of_another_series(row.fields)

    def _number_in(self, field: str) -> float:
        """Until a value has had a fraction, either decimal mark will do."""
        if self._decimal:
            return self._options.to_number(field, self._decimal)
        marks = re.findall("[.,]", field)
        could_be_thousands = self._layout.delimiter != ";" and fields.could_be_grouped(field)
        decimal = marks[-1] if marks and not could_be_thousands else "."  # so 1,234 is refused
        value = self._options.to_number(field, decimal)
        if math.isfinite(value) and value % 1 and value not in self._options.gap_numbers:
            self._decimal = decimal
        return value
