"""Putting a row's time together from several columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.files.account import Column
from elb.files.columns.fields import NUMBER, TIME
from elb.support.arrays import Floats
from elb.times import calendar, spelling
from elb.times.arrow_text import is_text, texts

WORDS = "words"  # the role of a column whose text is put beside the others'
SPARE = "spare"  # that of one which repeats what the others say
_MOST_PIECES = 6  # neighbouring columns that spell one time
_CLOCK_UNITS = {"second": calendar.SECOND, "minute": calendar.MINUTE, "hour": calendar.HOUR}


class TimeColumns(NamedTuple):
    """The columns that hold the times. Each has a role: WORDS, or a component such as "hour"."""

    places: Sequence[int] = ()
    roles: Sequence[str] = ()

    @classmethod
    def of_words(cls, places: Sequence[int]) -> "TimeColumns":
        return cls(places, [WORDS] * len(places))

    def join(self, arrays: Sequence[pa.Array]) -> pa.Array | None:
        """Return the times of some rows, given these columns of them."""
        if not arrays:
            return None
        return arrays[0] if len(arrays) == 1 else self._joined(arrays)

    def _joined(self, arrays: Sequence[pa.Array]) -> pa.Array:
        from pyarrow import compute

        words = []
        components = {}
        for array, role in zip(arrays, self.roles, strict=True):
            if role == WORDS:
                words.append(_as_words(array))
            elif role != SPARE:
                components[role] = _as_numbers(array)
        if "hhmm" in components:
            components["hour"], components["minute"] = np.divmod(components.pop("hhmm"), 100)
        if not words:
            return _timestamps(components)
        if components:
            words.append(_clock_text(components, len(words[0])))
        return compute.binary_join_element_wise(*words, " ")

    def stamps(self, table: Sequence[Column]) -> list[str]:
        """Return a text for each of the table's first rows, which is equal where the times are."""
        if len(self.places) == 1:
            return table[self.places[0]].head
        times = self._joined([pa.array(table[place].head, pa.string()) for place in self.places])
        if is_text(times):
            return texts(times)
        return [str(nanoseconds or "") for nanoseconds in times.cast(pa.int64()).to_pylist()]


def _as_words(array: pa.Array) -> pa.Array:
    from pyarrow import compute

    if pa.types.is_timestamp(array.type):
        array = array.cast(pa.date32(), safe=False)
    return compute.utf8_trim_whitespace(array.cast(pa.string()))


def _as_numbers(array: pa.Array) -> Floats:
    """What is no number becomes NaN."""
    from pyarrow import compute

    try:
        numbers = array.cast(pa.float64())
    except pa.ArrowInvalid:
        text = compute.replace_substring(compute.utf8_trim_whitespace(array), ",", ".")
        is_number = compute.match_substring_regex(text, r"^\d+\.?\d*$")
        numbers = compute.if_else(is_number, text, None).cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False)


def _clock_text(components: dict[str, Floats], rows: int) -> pa.Array:
    from pyarrow import compute

    clock = [components.get("hour", np.zeros(rows)), components.get("minute", np.zeros(rows))]
    if "second" in components:
        clock.append(components["second"])
    digits = [pa.array(numbers, from_pandas=True).cast(pa.string()) for numbers in clock]
    padded = [compute.utf8_lpad(each, 2, "0") for each in digits]
    return compute.binary_join_element_wise(*padded, ":")


def _timestamps(given: dict[str, Floats]) -> pa.Array:
    """Only the finest component of the clock may have a fraction."""
    is_known = np.logical_and.reduce([np.abs(numbers) < 1e6 for numbers in given.values()])
    given = {name: np.where(is_known, numbers, 0) for name, numbers in given.items()}
    components = {name: numbers.astype(np.int64) for name, numbers in given.items()}
    for name, unit in _CLOCK_UNITS.items():
        if name in given:
            components["nanosecond"] = np.round(given[name] % 1 * unit, -3).astype(np.int64)
            break
    times, exist = calendar.nanoseconds(components)
    return pa.array(times, pa.timestamp("ns"), mask=~(is_known & exist))


def _are_signed_values(column: Column, given: set[str]) -> bool:
    """Tell negative values from a zone, such as -0500, that ends a time."""
    if column.kind != NUMBER or not any(field[0] in "+-" for field in given):
        return False
    return len(given) > 2 or not all(re.fullmatch(r"[+-][01]\d[03]0", field) for field in given)


def joint_spelling(table: Sequence[Column], places: Sequence[int]) -> spelling.Spelling | None:
    """Return the spelling of these columns side by side, if their first rows are plainly times."""
    heads = [table[place].head[:50] for place in places]
    rows = [row for row in zip(*heads, strict=True) if all(row)]
    are_several = len(places) > 1
    if not rows:
        return None
    if are_several and _are_signed_values(table[places[-1]], {row[-1] for row in rows}):
        return None
    spellings = [spelling.of(" ".join(row)) for row in rows[:5]]
    for spelt in spellings:
        if spelt is None or (are_several and not spelt.is_plain):
            return None
    return spellings[0]


def _longest_time_from(table: Sequence[Column], first: int) -> range | None:
    for stop in range(min(first + _MOST_PIECES, len(table)), first, -1):
        has_a_time = any(column.kind == TIME for column in table[first:stop])
        if has_a_time and joint_spelling(table, range(first, stop)):
            return range(first, stop)
    return None


def pieces_of_a_time(table: Sequence[Column]) -> list[range]:
    """Return the runs of neighbouring columns that spell one time, such as a date, 1:00 and PM."""
    table = [column for column in table if column.head]
    runs = []
    first = 0
    while first < len(table):
        run = _longest_time_from(table, first)
        if run:
            runs.append(run)
            first = run.stop
        else:
            first += 1
    return runs
