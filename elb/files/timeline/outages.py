"""Finding *outages*: the places where two rows lie further apart in time than `--max-step`."""

import numpy as np
import pyarrow as pa

from elb.files.account import Account
from elb.support.arrays import Flags, Integers
from elb.support.saving import Resumable
from elb.times.arrow_text import texts
from elb.times.calendar import SECOND
from elb.times.durations import unit_of_numbers
from elb.times.time_parser import NUMBERS, TimeParser

_MOST_UNREADABLE_AT_FIRST = 100  # with more, the column holds no times at all


class OutageFinder(Resumable):
    """Watches the times of one series. A time that cannot be read has an outage on both sides."""

    SAVED = ("_parser", "_last", "_rows_since", "_unreadable")

    def __init__(self, account: Account, max_step: float) -> None:
        if not account.has_times:
            raise ValueError(
                f"{account.file}: --max-step needs times, but it has none; "
                "name their column with --time-column"
            )
        self._account = account
        self._max_step = max_step  # in seconds
        self._parser = TimeParser()
        self._last: pa.Array | None = None  # the latest time
        self._rows_since = 0  # that have come after it, without a time
        self._unreadable: int | None = 0  # None once a step has been read

    def rows_after_outages(self, times: pa.Array) -> list[int]:
        """Take the times of the next rows. Return which of those rows follow an outage."""
        count = len(times)
        rows = np.flatnonzero(times.is_valid()) if times.null_count else np.arange(count)
        if len(rows) == 0:
            self._rows_since += count
            return []
        known = times.drop_null() if times.null_count else times
        if self._last is not None:
            known = pa.concat_arrays([self._last, known])
            rows = np.append(-1 - self._rows_since, rows)
        self._last = pa.concat_arrays([known[-1:]])  # a copy, so that the chunk can be freed
        self._rows_since = count - 1 - int(rows[-1])

        steps = np.flatnonzero(self._are_too_long(known, rows[1:] - rows[:-1]))
        if len(steps):
            before, after = texts(known[steps[0] : steps[0] + 2])
            self._account.count(
                "outages beyond --max-step",
                f"{before} is followed by {after}, which is beyond --max-step; no window spans it",
                len(steps),
            )
        return rows[steps + 1].tolist()

    def _are_too_long(self, times: pa.Array, rows_apart: Integers) -> Flags:
        """Judge the step between each two of these times."""
        if len(times) < 2:
            return np.empty(0, dtype=bool)
        try:
            parsed = self._parser.parse(times)
        except ValueError as error:
            return self._around_unreadable(times, rows_apart, error)
        self._unreadable = None
        instants = parsed.instants
        longest = self._max_step * SECOND * rows_apart
        if parsed.kind == NUMBERS:
            longest /= unit_of_numbers(self._account.timing.label, float(instants[0]))
            longest += 2 * np.spacing(np.abs(instants[1:]))  # for the rounding of the times
        return np.abs(instants[1:] - instants[:-1]) > longest * (1 + 1e-12)

    def _around_unreadable(self, times: pa.Array, rows_apart: Integers, error: Exception) -> Flags:
        """Halve the times until the unreadable ones stand alone."""
        if len(times) > 2:
            middle = len(times) // 2
            earlier = self._are_too_long(times[: middle + 1], rows_apart[:middle])
            return np.append(earlier, self._are_too_long(times[middle:], rows_apart[middle:]))
        if self._unreadable is not None:
            self._parser = TimeParser()  # it has taken its habits from an unreadable time
            self._unreadable += 1
            if self._unreadable > _MOST_UNREADABLE_AT_FIRST:
                raise ValueError(f"{self._account.file}: --max-step needs times, but {error}")
        return np.array([True])
