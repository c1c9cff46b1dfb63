"""What the rows of data have in common, and judging any line against that."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from elb.files.columns import fields
from elb.files.columns.fields import EMPTY, NUMBER, TEXT, TIME
from elb.support.saving import savable

FEWEST_ROWS_TO_JUDGE = 10  # fewer show no habit of their writer
FEWEST_ROWS_ALIKE = 3  # fewer odd lines in a row may well be settings or totals


class Fit(Enum):
    SOUND = "a row of data"
    DAMAGED = "it begins as the rows of data do, and goes wrong after that"
    FOREIGN = "no row of data: a title, names or a footer"


@savable
class RowShape(NamedTuple):
    kinds: list[str]  # of each column
    axis: int | None  # a column that is never empty, and moves one way: a time or a counter

    @property
    def width(self) -> int:
        return len(self.kinds)

    @property
    def needed(self) -> int:
        """The fields up to the last number or time. Those after it may be left out."""
        typed = [place for place, kind in enumerate(self.kinds) if kind in (NUMBER, TIME)]
        return typed[-1] + 1 if typed else self.width

    def agreements(self, row: Sequence[str]) -> list[bool]:
        """Tell, for each filled field in a column of numbers or times, whether it is one."""
        agreements = []
        for column_kind, field in zip(self.kinds[: self.needed], row, strict=False):
            field_kind = fields.kind(field)
            if column_kind != TEXT and field_kind != EMPTY:
                expected = (NUMBER, TIME) if column_kind == EMPTY else (column_kind,)
                agreements.append(field_kind in expected)
        return agreements

    def _lacks_axis(self, row: Sequence[str]) -> bool:
        if self.axis is None:
            return False
        if self.axis >= len(row):
            return True
        field = row[self.axis]
        axis_kind = self.kinds[self.axis]
        if axis_kind == NUMBER and fields.is_gap(field):
            # Rising numbers may be the values themselves, and so have a gap. But an empty field
            # before other numbers is the corner of a header.
            return not field and any(map(fields.is_number, row))
        return fields.kind(field) != axis_kind

    def could_be_a_sample(self, row: Sequence[str]) -> bool:
        """Tell whether a row would be data but for its time or its width."""
        others = ["" if place == self.axis else field for place, field in enumerate(row)]
        has_a_sample = any(field and fields.kind(field) in (NUMBER, EMPTY) for field in others)
        return has_a_sample and all(self.agreements(others))

    def judge(self, row: Sequence[str]) -> Fit:
        if self._lacks_axis(row):
            return Fit.FOREIGN
        agreements = self.agreements(row)
        if all(agreements) and len(row) >= self.needed:
            return Fit.SOUND
        begins_well = bool(agreements) and agreements[0]
        if begins_well or (row and fields.is_mistyped_number(row[0])):
            return Fit.DAMAGED
        return Fit.FOREIGN


def _is_counter(column: Sequence[str]) -> bool:
    numbers = [field for field in column if fields.kind(field) == NUMBER]
    is_telling = len(numbers) >= FEWEST_ROWS_TO_JUDGE or numbers[:2] == ["0", "1"]
    return is_telling and fields.is_monotonic(numbers[1:])  # the first may be a name


def shape_of(rows: Sequence[Sequence[str]]) -> RowShape:
    """Return the shape of rows that are equally wide."""
    columns = list(zip(*rows, strict=True))
    kinds = [fields.column_kind(column) for column in columns]
    for place, column in enumerate(columns):
        if len(columns) == 1 or any(map(fields.is_gap, column[1:-1])):
            continue
        if kinds[place] == TIME or (place == 0 and kinds[0] == NUMBER and _is_counter(column)):
            return RowShape(kinds, axis=place)
    return RowShape(kinds, axis=None)
