"""What is taken from a table of any format: one column of values, its times, and some rows."""

import itertools
import logging
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.files import columns, fields, time_columns
from elb.files.fields import EMPTY, NUMBER, TEXT
from elb.files.options import Chunk, Column, Reading
from elb.files.time_columns import TimeColumns

_MOST_SERIES, _LISTED = 200, 8


def _same(cell: str, wanted: str) -> bool:
    try:
        return cell == wanted or float(cell) == float(wanted)
    except ValueError:
        return False


def _value_column(reading: Reading, taken: Sequence[int]) -> int:
    table, file = reading.columns, reading.file
    names = [column.name for column in table]
    free = [i for i, name in enumerate(names) if i not in taken and not columns.is_index_name(name)]
    candidates = [i for i in free if table[i].kind == NUMBER]
    if all(columns.is_time_name(names[i]) for i in candidates):  # it may begin with a long gap
        empty = [i for i in free if table[i].kind == EMPTY and table[i].sample]
        candidates = [i for i in empty if names[i]] or candidates or empty[:1]
    if any(names) and len(candidates) > 1 and not columns.plain_name(names[0]):
        candidates = [i for i in candidates if i != 0]  # the index that pandas writes
    if not candidates:
        listed = columns.listed(names, range(len(names)))
        raise ValueError(
            f"{file}: no column holds mostly numbers; the columns are {listed}" + _gap_advice(table)
        )
    several = (
        f"several columns hold numbers; give --column one of {columns.listed(names, candidates)}"
    )
    if len(candidates) > 1 and not reading.options.any_column:
        raise ValueError(f"{file}: {several}")
    if len(candidates) > 1:
        reading.note(several)
        return next(
            (i for i in candidates if not fields.is_monotonic(table[i].sample)), candidates[0]
        )
    return candidates[0]


def _gap_advice(table: Sequence[Column]) -> str:
    for column in table:
        words = {cell for cell in column.sample if fields.kind(cell) == TEXT}
        if len(words) == 1 and any(map(fields.is_number, column.sample)):
            return f". If {(word := words.pop())!r} marks a gap, give --gap={shlex.quote(word)}"
    return ""


class Selection:
    """Chooses from `reading.columns`, and says so there."""

    def __init__(self, reading: Reading) -> None:
        self._reading, options, file = reading, reading.options, reading.file
        names = [column.name for column in reading.columns]
        conditions = (condition.partition("=") for condition in options.where or ())
        self.filters = [
            (columns.column_named(names, name.strip(), file), fields.tidy(value))
            for name, _, value in conditions
        ]
        self._seen: dict[int, dict[str, None]] = {place: {} for place, _ in self.filters}
        self._any_kept = False
        value = None if options.column is None else self._asked(names, options.column)
        if options.time_column in (None, "none"):
            self.times = time_columns.guess(reading.columns, value)
        else:
            self.times = time_columns.asked(reading.columns, str(options.time_column), file)
        self.value = (
            _value_column(reading, [*self.times.places, *self._seen]) if value is None else value
        )
        if options.time_column == "none":
            self.times = TimeColumns()
        if self.value in self.times.places:
            raise ValueError(f"{file}: the values and the times cannot be the same column")
        reading.value, reading.times = self.value, list(self.times.places)
        self._look_for_several_series()

    def _asked(self, names: list[str], wanted: str) -> int:
        place = columns.column_named(names, wanted, self._reading.file)
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names) and place != int(wanted) - 1:
            self._reading.note(
                f"--column {wanted} is taken as the name of column {place + 1}", logging.INFO
            )
        return place

    @property
    def others(self) -> list[int]:
        """The columns that are needed beside the values."""
        return list(dict.fromkeys([*self.times.places, *self._seen]))

    def _look_for_several_series(self) -> None:
        """Find labels that tell rows of equal times apart, or that take turns."""
        reading, table = self._reading, self._reading.columns
        rows = [
            row for row in range(len(table[self.value].sample))
            if all(_same(table[place].sample[row], value) for place, value in self.filters)
        ]  # fmt: skip
        labels = {
            place: [column.sample[row] for row in rows]
            for place, column in enumerate(table)
            if place not in (self.value, *self.others) and column.sample and rows
            if column.kind == TEXT or all(map(str.isdecimal, column.sample))
        }
        labels = {
            i: own for i, own in labels.items() if len(set(own)) <= min(_MOST_SERIES, len(rows) / 2)
        }

        def advice(places: Sequence[int]) -> str:
            conditions = (
                f"{table[place].name or place + 1}={labels[place][0]}" for place in places
            )
            return " ".join(f"--where {shlex.quote(condition)}" for condition in conditions)

        ranked = sorted(labels, key=lambda place: table[place].kind != TEXT)[:_LISTED]
        if ranked and table[ranked[0]].kind == TEXT:
            reading.series_advice += f", as in {advice(ranked[:1])}"
        stamps = time_columns.stamps_of(self.times, table) if self.times.places else []
        stamps = [stamps[row] for row in rows] if stamps else []
        for places in [*itertools.combinations(ranked, 1), *itertools.combinations(ranked, 2)]:
            keys = list(zip(*(labels[place] for place in places), strict=True))
            count = len(set(keys))
            if stamps:
                tells = len(set(stamps)) < 0.9 * len(rows) and len(
                    set(zip(stamps, keys, strict=True))
                ) == len(rows)
            else:
                tells = (
                    len(places) == 1
                    and table[places[0]].kind == TEXT
                    and keys[count:] == keys[:-count]
                )
            if count > 1 and tells:
                named = " and ".join(repr(reading.name_of(place)) for place in places)
                reading.note(
                    f"it holds several series, told apart by {named}, which are read as one; "
                    f"take one with {advice(places)}"
                )
                reading.series_advice = ""
                return

    def keeps(self, row: Sequence[str]) -> bool:
        """Tell whether a row of cells meets the conditions."""
        return all([self._meets(place, value, row[place]) for place, value in self.filters])

    def _meets(self, place: int, wanted: str, cell: str) -> bool:
        if len(self._seen[place]) <= _LISTED:
            self._seen[place][cell] = None
        return _same(cell, wanted)

    def filtered(self, values: Any, others: Mapping[int, Any]) -> tuple[Any, Mapping[int, Any]]:
        """Keep the rows that meet the conditions. `others` are Arrow arrays."""
        masks = []
        for place, wanted in self.filters:
            encoded = others[place].cast(pa.string()).fill_null("").dictionary_encode()
            meets = [
                self._meets(place, wanted, fields.tidy(c)) for c in encoded.dictionary.to_pylist()
            ]
            masks.append(np.array(meets, dtype=bool)[encoded.indices.to_numpy()])
        if not masks:
            return values, others
        rows = np.flatnonzero(np.logical_and.reduce(masks))
        return values.take(rows), {place: own.take(rows) for place, own in others.items()}

    def chunk(
        self, values: NDArray[np.floating], others: Mapping[int, Any], done: float | None = None
    ) -> Chunk:
        """Make a chunk of rows that have been kept."""
        self._any_kept |= len(values) > 0
        for marker in self._reading.options.gap_numbers:
            with np.errstate(over="ignore"):  # a float32 column holds it rounded
                values = np.where(
                    (values == marker) | (values == np.float32(marker)), np.nan, values
                )
        return Chunk(values, self.times.join([others[place] for place in self.times.places]), done)

    def finish(self) -> None:
        if self.filters and not self._any_kept:
            held = (
                f"{self._reading.name_of(place)} holds {', '.join(map(repr, list(seen)[:_LISTED]))}"
                + ", ..." * (len(seen) > _LISTED)
                for place, seen in self._seen.items()
            )
            conditions = " and ".join(self._reading.options.where or ())
            raise ValueError(f"{self._reading.file}: no row has {conditions}; {'; '.join(held)}")
