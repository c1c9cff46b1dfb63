"""The samples and timestamps that a match needs for its row of output, in bounded memory."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.arrays import Integers, Series
from elb.matching.matches import Matches, followed_by, no_matches, select
from elb.pattern import Pattern

_ROWS_AT_ONCE = 2**14


class TimedMatches(NamedTuple):
    found: Matches
    times: tuple[pa.Array, ...]  # of their first and of their last samples, if there are times

    def at(self, starts: Integers) -> "TimedMatches":
        rows = self.found.starts.searchsorted(starts)
        return TimedMatches(select(self.found, rows), tuple(each.take(rows) for each in self.times))

    def followed_by(self, later: "TimedMatches") -> "TimedMatches":
        if len(self.found) == 0:
            return later
        times = tuple(pa.concat_arrays(pair) for pair in zip(self.times, later.times, strict=True))
        return TimedMatches(followed_by(self.found, later.found), times)


class RecentSamples:
    """The latest chunk, after enough earlier samples to hold every window that ends in it."""

    def __init__(self, length: int) -> None:
        self._length = length
        self.first = 0  # the position of values[0] in the whole stream
        self.seen = 0
        self.values: Series = np.empty(0)
        self.times: pa.Array | None = None

    def add(self, values: Series, times: pa.Array | None) -> None:
        dropped = max(len(self.values) - self._length + 1, 0)
        self.first += dropped
        self.seen += len(values)
        self.values = np.concatenate([self.values[dropped:], values])
        if times is not None:
            kept = [] if self.times is None else [self.times[dropped:]]
            self.times = pa.concat_arrays([*kept, times])

    def timed(self, found: Matches) -> TimedMatches:
        if self.times is None:
            return TimedMatches(found, ())
        firsts = found.starts - self.first
        lasts = firsts + self._length - 1
        return TimedMatches(found, (self.times.take(firsts), self.times.take(lasts)))

    def in_batches(self, found: Matches, from_row: int = 0) -> Iterator[TimedMatches]:
        for first in range(from_row, len(found), _ROWS_AT_ONCE):
            yield self.timed(select(found, slice(first, first + _ROWS_AT_ONCE)))


class HeldMatches:
    """Keeps the timestamps and samples of matches that outlive the chunk that they came in."""

    def __init__(self, pattern: Pattern, recent: RecentSamples) -> None:
        self.timed = TimedMatches(no_matches(pattern), ())
        self._length = len(pattern)
        self._recent = recent
        self._windows: dict[int, Series] = {}  # by start

    def keep(self, found: Matches) -> None:
        """Hold these matches, which are recent or already held, in place of the earlier ones."""
        if len(found) == 0:
            return
        is_recent = found.starts >= self._recent.first
        fresh = self._recent.timed(select(found, is_recent))
        self.timed = self.timed.at(found.starts[~is_recent]).followed_by(fresh)
        for start in fresh.found.starts.tolist():
            self._windows[start] = self.window(start).copy()
        self._windows = {start: self._windows[start] for start in found.starts.tolist()}

    def window(self, start: int) -> Series:
        """Return the samples of a match that is held, or recent."""
        first = start - self._recent.first
        if first < 0:
            return self._windows[start]
        return self._recent.values[first : first + self._length]
