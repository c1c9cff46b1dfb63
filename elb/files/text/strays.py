"""Telling which records of a text file are data, one by one.

A record that is unlike the body is held back as a *stray*, until later ones show what it is:

- If the file ends, the strays are its footer.
- If enough of them are alike, the logger has changed its rows, and they are data. It may have
  gained a column, or lost its clock.
- If ordinary rows follow, each stray must give a sample, or it is a bad line.

How well a record fits the body is a `Fit`, which row_shape.py explains. A row's *width* is its
number of fields. The body allows a range of widths, from `fewest_fields` to `most_fields`. While
the logger writes a width outside that range, `other_width` holds it.
"""

import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from elb.files.account import Account, SkippedLine
from elb.files.columns import fields
from elb.files.columns.decoration import undecorated
from elb.files.text.layout import Layout, note_rows_within, rejoined
from elb.files.text.records import SPACES, Record, is_comment, split_fields
from elb.files.text.row_shape import FEWEST_ROWS_ALIKE, FEWEST_ROWS_TO_JUDGE, Fit
from elb.support.saving import Resumable
from elb.support.wording import counted

_LONGEST_FOOTER = 200  # lines


class DataRow(NamedTuple):
    """A record that must give a sample."""

    record: Record
    fields: list[str]  # at least as many as are selected
    fault: str  # why it cannot, if that is clear without reading its value


class RowJudge(Resumable):
    SAVED = ("strays", "other_width", "_unset_clock", "_doubtful_line")

    def __init__(self, layout: Layout, account: Account) -> None:
        self._layout = layout
        self._shape = layout.shape
        self._account = account
        self._options = account.options
        self._selected = [*layout.values, *layout.others]
        self._time = self._shape.axis if self._shape.axis in account.choice.times else None
        self.fewest_fields = max(self._shape.needed, max(self._selected) + 1)

        self.strays: list[Record] = []
        self.other_width: int | None = None  # of the latest rows, if that is not the body's
        self._unset_clock: str | None = None  # what the latest rows have in place of a time
        self._doubtful_line: int | None = None  # the first that may be blank, or may be a gap

    def cleaned(self, row: list[str]) -> list[str]:
        row = rejoined(row, self._layout.cut_numbers, self._shape.width)
        return undecorated(row, self._layout.decorations)

    def fit(self, row: list[str]) -> Fit:
        judged = self._options.as_judged(row)
        fit = self._shape.judge(judged)
        if fit == Fit.DAMAGED and len(row) == self.other_width:
            return Fit.SOUND if all(self._shape.agreements(judged)) else fit
        return fit

    def looks_like_a_row(self, given: list[str]) -> bool:
        row = self.cleaned(given)
        is_wide_enough = len(row) >= (self.other_width or self._shape.width)
        return is_wide_enough and any(row) and self.fit(row) == Fit.SOUND

    def data_rows(self, records: Iterable[Record]) -> Iterator[DataRow]:
        for record in records:
            if is_comment(record.text):
                self._refuse_moved_names(record)
                continue
            note_rows_within(record, self._account)
            row = record._replace(fields=self.cleaned(record.fields))
            if any(row.fields):
                yield from self._take(row)
            elif self._is_gap_row(row):
                gap = Record(row.line, text="", fields=[])
                if self.strays:
                    self.strays.append(gap)
                else:
                    yield self._data_row(gap)

    def after_ordinary_rows(self) -> None:
        self._unset_clock = None
        # Only now, since empty lines at the very end change nothing.
        if self._doubtful_line is not None:
            is_skipped = self._shape.width == 1
            fate, other_choice = ("skipped", "gap") if is_skipped else ("kept as gaps", "skip")
            self._account.note_first(
                "empty line",
                f"line {self._doubtful_line} is empty. Such lines are {fate}; if that is wrong, "
                f"give {self._options.spelt('blank_lines', other_choice)}",
            )

    def last_rows(self) -> list[DataRow]:
        """Settle the strays at the end of the file. The footer begins at the first foreign one."""
        rows = []
        footer: list[Record] = []
        for row in self.strays:
            if row.text and (footer or self.fit(row.fields) == Fit.FOREIGN):
                footer.append(row)
            elif not footer:
                rows.append(self._data_row(row))
        if footer:
            self._account.description.skipped += [
                SkippedLine(row.line, "footer", row.text) for row in footer
            ]
            self._account.note(
                f"from line {footer[0].line} on, which reads {footer[0].text[:60]!r}, it is taken "
                f"as a footer, not data ({counted(len(footer), 'line')})"
            )
        return rows

    def _take(self, row: Record) -> Iterator[DataRow]:
        fit = self.fit(row.fields)
        if fit == Fit.FOREIGN and row.fields in self._layout.repeatable:
            message = f"line {row.line} repeats the head of the file, and is skipped"
            self._account.note_first("repeated head", message, logging.INFO)
            return
        if fit == Fit.FOREIGN:
            self._refuse_moved_names(row)
        # A damaged row that follows strays may still belong to a footer.
        is_data = fit == Fit.SOUND or (fit == Fit.DAMAGED and not self.strays)
        if is_data and self._has_known_width(row.fields):
            yield from self._released_strays()
            yield self._data_row(row)
            self.after_ordinary_rows()
            if self.other_width not in (None, len(row.fields)):
                self._change_width(row)
            return
        self.strays.append(row)
        has_changed = self._follow_new_width() or self._follow_unset_clock()
        if has_changed or len(self.strays) > _LONGEST_FOOTER:
            yield from self._released_strays()

    def _released_strays(self) -> list[DataRow]:
        rows = [self._data_row(stray) for stray in self.strays]
        self.strays = []
        return rows

    def _refuse_moved_names(self, row: Record) -> None:
        """Skipping new names that put the values elsewhere would read another column for them."""
        if self._layout.delimiter == SPACES or row.fields in self._layout.repeatable:
            return
        names = split_fields(row.text.lstrip("#/ "), self._layout.delimiter)
        known_names = {column.name for column in self._account.columns if column.name} & set(names)
        if len(known_names) < 2:
            return
        for place in self._layout.values:
            name = self._account.columns[place].name
            if name in known_names and name not in names[place : place + 1]:
                raise ValueError(
                    f"{self._account.file}, line {row.line}: these new names move {name!r} from "
                    f"cell {place + 1} to cell {names.index(name) + 1}; split the file there"
                )

    def _has_bodys_width(self, row: list[str]) -> bool:
        return len(row) >= self.fewest_fields and not any(row[self._layout.most_fields :])

    def _has_known_width(self, row: list[str]) -> bool:
        """A row that is shorter than the latest ones may have been cut off."""
        if len(row) == self.other_width:
            return True
        return len(row) > (self.other_width or 0) and self._has_bodys_width(row)

    def _follow_new_width(self) -> bool:
        """Take on the width of the latest strays if it lasts, and tell whether it did."""
        latest = self.strays[-1]
        width = len(latest.fields)
        if self._has_known_width(latest.fields) or width <= max(self._selected):
            return False
        # The layout has already found that narrow rows at the very top are data.
        begins_narrow = latest.line == self._layout.first_line and width < self._shape.width
        count = 1 if begins_narrow else FEWEST_ROWS_TO_JUDGE
        run = self.strays[-count:]
        if [len(row.fields) for row in run] != [width] * count:
            return False
        if not all(
            self._shape.could_be_a_sample(self._options.as_judged(row.fields)) for row in run
        ):
            return False
        self._change_width(run[0])
        return True

    def _change_width(self, row: Record) -> None:
        before = self.other_width or self._shape.width
        self.other_width = None if self._has_bodys_width(row.fields) else len(row.fields)
        if row.line != self._layout.first_line:
            self._account.note_first(
                "width",
                f"from line {row.line} on, rows have {counted(len(row.fields), 'cell')} and no "
                f"longer {before}. Check that cell {self._selected[0] + 1} still holds the values",
            )

    def _follow_unset_clock(self) -> bool:
        """Tell whether the latest strays are samples that all have the same in place of a time."""
        axis = self._shape.axis
        latest = self.strays[-1].fields
        if axis is None or axis >= len(latest) or not self._has_known_width(latest):
            return False
        if not self._shape.could_be_a_sample(self._options.as_judged(latest)):
            return False
        clocks = [row.fields[axis : axis + 1] for row in self.strays[-FEWEST_ROWS_ALIKE:]]
        if clocks == [[latest[axis]]] * FEWEST_ROWS_ALIKE:
            self._unset_clock = latest[axis]
        return latest[axis] == self._unset_clock

    def _is_gap_row(self, row: Record) -> bool:
        """Decide whether a record with nothing in it is a gap, or else a blank line."""
        if self._options.blank_lines:
            return self._options.blank_lines == "gap"
        if self._layout.others:
            return False  # a sample would have a time
        has_fields = len(row.fields) > 1 or '"' in row.text
        # A gap looks like ",," among several columns, and like a blank line in a single one.
        could_be_either = has_fields if self._shape.width > 1 else not has_fields
        if could_be_either and self._doubtful_line is None:
            self._doubtful_line = row.line
        return has_fields

    def _fault_of_layout(self, row: Record) -> str:
        found = len(row.fields)
        is_short = found < (self.other_width or self.fewest_fields)
        if row.is_unclosed and (is_short or found - 1 in self._selected):
            return "a quote is opened and never closed"
        if not self._has_known_width(row.fields):
            expected = self.fewest_fields if is_short else self._layout.most_fields
            return f"expected {counted(self.other_width or expected, 'cell')}, but found {found}"
        return ""

    def _data_row(self, row: Record) -> DataRow:
        fault = self._fault_of_layout(row) if row.text else ""
        if row.is_unclosed and not fault:
            message = f"line {row.line} opens a quote that is not closed, so it ends with the line"
            self._account.note_first("stray quote", message)
        padded = row.fields + [""] * (self.fewest_fields - len(row.fields))
        if self._time is not None:
            time = padded[self._time]
            is_word = fields.is_word(time)
            if is_word and time != self._unset_clock:
                fault = fault or f"{time[:60]!r} is not a time"
            if is_word or (fault and fields.kind(time) != self._shape.kinds[self._time]):
                padded[self._time] = ""
        return DataRow(row, padded, fault)
