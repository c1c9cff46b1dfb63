"""What is taken from a table of any format: columns of values, their times, and some rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.files.account import Account, ColumnChoice, Timing
from elb.files.chunk import Chunk
from elb.files.columns import fields
from elb.files.columns.column_names import column_named, is_glob
from elb.files.columns.several_series import warn_of_several_series
from elb.files.columns.time_choice import guess_time_columns, named_time_columns
from elb.files.columns.time_columns import TimeColumns
from elb.files.columns.value_column import (
    globbed_value_columns,
    guess_value_column,
    named_value_column,
)
from elb.support.arrays import Numbers
from elb.support.saving import Resumable
from elb.support.wording import first_few
from elb.times.arrow_text import is_text

_MOST_LISTED = 8  # of a column's values, when no row meets a condition
_FEW_ROWS = 8  # which Python looks through sooner than Arrow is called
_LONG_INTEGER = re.compile(r"[+-]?[0-9]{16,20}")

ArrowColumns = Mapping[int, pa.Array]  # by their place in the table


class _Condition(NamedTuple):
    """One `--where`."""

    place: int
    wanted: str

    def is_met_by(self, field: str) -> bool:
        try:
            return field == self.wanted or float(field) == float(self.wanted)
        except ValueError:
            return False


def _without_gap_words(times: pa.Array) -> pa.Array:
    """Make a missing time null, however it is written."""
    if not is_text(times) or len(times) == 0:
        return times
    if len(times) <= _FEW_ROWS and not any(fields.is_gap(time or "") for time in times.to_pylist()):
        return times
    from pyarrow import compute

    shortest = compute.min(compute.binary_length(times)).as_py() or 0
    if shortest > max(map(len, fields.GAP_WORDS)):
        return times
    gap_words = pa.array([word.lower() for word in fields.GAP_WORDS])
    return compute.if_else(compute.is_in(compute.ascii_lower(times), gap_words), None, times)


def _value_columns(
    account: Account, named: dict[str, int], taken: list[int]
) -> dict[str, list[int]]:
    """Return the places that each of the user's columns stands for."""
    return {
        wanted: [named[wanted]]
        if wanted in named
        else globbed_value_columns(account, wanted, taken)
        for wanted in account.options.wanted_columns
    }


class Selection(Resumable):
    """Chooses from `account.columns`, and says so there. Readers then hand it their rows.

    An account that has been restored keeps the choice that it has.
    """

    SAVED = ("_held", "_any_kept")

    def __init__(self, account: Account) -> None:
        self._account = account
        options = account.options
        names = [column.name for column in account.columns]
        self.conditions = [self._parse_condition(text) for text in options.where or ()]
        # What the columns of the conditions hold, in the order seen, for a message.
        self._held: dict[int, dict[str, None]] = {each.place: {} for each in self.conditions}
        self._any_kept = False
        self._by = None if options.by is None else column_named(names, options.by, account.file)
        self._labels = [*self._held] if self._by is None else [*self._held, self._by]
        is_new = not account.choice.values
        if is_new:
            self._choose(names)
        self.values = account.choice.values
        self.times = TimeColumns(account.choice.times, account.choice.time_roles)
        # The columns that are needed beside the values.
        self.others = list(dict.fromkeys([*self.times.places, *self._labels]))
        if is_new:
            self._look_for_lost_digits()
        if is_new and self._by is None:
            self._look_for_several_series()

    def _choose(self, names: list[str]) -> None:
        account = self._account
        if account.options.or_all_columns and not any(names):
            account.options = account.options.with_columns(["*"])
        options = account.options
        named = {
            wanted: named_value_column(account, wanted)
            for wanted in options.wanted_columns
            if not is_glob(wanted, names)
        }
        # With "none" the times are still looked for, so that they are not taken for the values.
        if options.time_column is None or options.time_column == "none":
            times = guess_time_columns(account, list(named.values()))
        else:
            times = named_time_columns(account, options.time_column)
        taken = [*times.places, *self._labels]
        for place in (*named.values(), *taken):
            if not account.columns[place].head:
                name = account.name_of(place)
                raise ValueError(f"{account.file}: the rows end before column {name!r}")
        places = _value_columns(account, named, taken)
        values = list(dict.fromkeys(chain(*places.values())))
        values = values or [guess_value_column(account, taken)]
        if options.time_column == "none":
            times = TimeColumns()
        if set(values) & set(times.places):
            raise ValueError(f"{account.file}: the values and the times cannot be the same column")

        timing = Timing()
        if times.places:
            first = account.columns[times.places[0]]
            is_named = first.name and len(times.places) == 1
            timing = Timing(first.name if is_named else "time", first.unit)
        chosen = {wanted: list(map(account.name_of, own)) for wanted, own in places.items()}
        choice = ColumnChoice(
            values, chosen, times=list(times.places), time_roles=list(times.roles)
        )
        account.choose(choice, timing)

    def _parse_condition(self, text: str) -> _Condition:
        name, _, wanted = text.partition("=")
        names = [column.name for column in self._account.columns]
        place = column_named(names, name.strip(), self._account.file)
        wanted = fields.tidy(wanted)
        decoration = self._account.columns[place].decoration
        return _Condition(place, decoration.taken_off(wanted) if decoration else wanted)

    def _look_for_lost_digits(self) -> None:
        for place in self.values:
            head = self._account.columns[place].head
            integers = map(int, filter(_LONG_INTEGER.fullmatch, head))
            if any(float(integer) != integer for integer in integers):
                name = self._account.name_of(place)
                self._account.note_lost_digits(name)

    def _look_for_several_series(self) -> None:
        table = self._account.columns
        rows = [
            row
            for row in range(len(table[self.values[0]].head))
            if all(each.is_met_by(table[each.place].head[row]) for each in self.conditions)
        ]
        stamps = self.times.stamps(table) if self.times.places else []
        if stamps:
            stamps = [stamps[row] for row in rows]
        unused = [place for place in range(len(table)) if place not in (*self.values, *self.others)]
        conditions = warn_of_several_series(self._account, unused, rows, stamps)
        self._account.choice = self._account.choice._replace(one_series=conditions)

    def _meets(self, condition: _Condition, field: str) -> bool:
        held = self._held[condition.place]
        if len(held) <= _MOST_LISTED:
            held[field] = None
        return condition.is_met_by(field)

    def keeps(self, row: Sequence[str]) -> bool:
        """Tell whether a row of fields meets the conditions."""
        met = [self._meets(condition, row[condition.place]) for condition in self.conditions]
        return all(met)

    def is_of_another_series(self, row: Sequence[str]) -> bool:
        """Judge a damaged row, which may lack its labels."""
        return any(
            row[each.place] and not each.is_met_by(row[each.place]) for each in self.conditions
        )

    def kept_rows(
        self, values: list[Numbers], others: ArrowColumns
    ) -> tuple[list[Numbers], ArrowColumns]:
        """Do for whole columns what `keeps` does for a row."""
        if not self.conditions:
            return values, others
        is_kept = np.ones(len(values[0]), dtype=bool)
        for condition in self.conditions:
            encoded = others[condition.place].cast(pa.string()).fill_null("").dictionary_encode()
            distinct = encoded.dictionary.to_pylist()
            met = [self._meets(condition, fields.tidy(field)) for field in distinct]
            is_kept &= np.array(met, dtype=bool)[encoded.indices.to_numpy()]
        rows = np.flatnonzero(is_kept)
        kept_others = {place: column.take(rows) for place, column in others.items()}
        return [column.take(rows) for column in values], kept_others

    def chunk(self, values: Iterable[Numbers], others: ArrowColumns) -> Chunk:
        """Make a chunk of rows that have been kept."""
        columns = [self._account.options.with_gaps(column) for column in values]
        self._any_kept |= len(columns[0]) > 0
        times = self.times.join([_without_gap_words(others[place]) for place in self.times.places])
        groups = None if self._by is None else others[self._by].cast(pa.string()).fill_null("")
        return Chunk(columns, times, done=None, groups=groups)

    def chunk_of_rows(self, samples: list[list[float]], rows: list[Sequence[str]]) -> Chunk:
        """Do the same, given the values and the fields of each row."""
        values = np.array(samples).reshape(len(samples), len(self.values)).T.copy()
        others = {
            place: pa.array([row[place] for row in rows], pa.string()) for place in self.others
        }
        return self.chunk(values, others)

    def finish(self) -> None:
        """Refuse conditions that no row has met."""
        if self._any_kept or not self.conditions:
            return
        contents = []
        for place, held in self._held.items():
            listing = first_few([repr(field) for field in held], _MOST_LISTED)
            contents.append(f"{self._account.name_of(place)} holds {listing}")
        conditions = " and ".join(self._account.options.where or ())
        raise ValueError(f"{self._account.file}: no row has {conditions}; {'; '.join(contents)}")
