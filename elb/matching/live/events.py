"""The matches of a source as rows of output, each as soon as it is certain."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.arrays import Integers
from elb.matching.closest import BestPeaks
from elb.matching.matches import Matches, followed_by, no_matches, select
from elb.matching.overlap import END, rule_for
from elb.matching.search import Search, SearchResult, join
from elb.pattern import Pattern

_ROWS_AT_ONCE = 2**14
# Until a plain scan has taken this long, `auto` would not repay loading it, let alone compiling.
_PLAIN_SECONDS = 0.2
_PLAIN_SAMPLES = 2**25  # of all windows together, between two looks at the clock


class Events(NamedTuple):
    found: Matches
    times: tuple[Any, ...]  # Arrow arrays for the first and the last samples, if there are times

    def at(self, starts: Integers) -> "Events":
        rows = self.found.starts.searchsorted(starts)
        return Events(select(self.found, rows), tuple(each.take(rows) for each in self.times))

    def followed_by(self, later: "Events") -> "Events":
        if not len(self.found):
            return later
        times = tuple(map(pa.concat_arrays, zip(self.times, later.times, strict=True)))
        return Events(followed_by(self.found, later.found), times)


class Recent:
    """The latest chunk, after enough earlier samples to hold every window that ends in it."""

    def __init__(self, length: int) -> None:
        self._length = length
        self.first = self.seen = 0
        self.values: NDArray[np.floating] = np.empty(0)
        self.times: Any = None

    def add(self, values: NDArray[np.floating], times: Any) -> None:
        dropped = max(len(self.values) - self._length + 1, 0)
        self.first, self.seen = self.first + dropped, self.seen + len(values)
        self.values = np.concatenate([self.values[dropped:], values])
        if times is not None:
            held = [] if self.times is None else [self.times[dropped:]]
            self.times = pa.concat_arrays([*held, times])

    def events(self, found: Matches) -> Events:
        places = found.starts - self.first
        ends = () if self.times is None else (places, places + self._length - 1)
        return Events(found, tuple(self.times.take(at) for at in ends))

    def batches(self, found: Matches, from_row: int = 0) -> Iterator[Events]:
        for first in range(from_row, len(found), _ROWS_AT_ONCE):
            yield self.events(select(found, slice(first, first + _ROWS_AT_ONCE)))


class Held:
    """Keeps the timestamps and samples of matches that outlive the chunk that they came in."""

    def __init__(self, pattern: Pattern, recent: Recent) -> None:
        self._recent, self.events = recent, Events(no_matches(pattern), ())
        self._windows: dict[int, NDArray[np.floating]] = {}

    def keep(self, found: Matches) -> None:
        if len(found):
            is_new, known = found.starts >= self._recent.first, self._windows
            fresh = self._recent.events(select(found, is_new))
            self.events = self.events.at(found.starts[~is_new]).followed_by(fresh)
            known |= {start: self.window(start).copy() for start in fresh.found.starts.tolist()}
            self._windows = {start: known[start] for start in found.starts.tolist()}

    def window(self, start: int) -> NDArray[np.floating]:
        """Return the samples of a match that is held, or recent."""
        if start < self._recent.first:
            return self._windows[start]
        return self._recent.values[start - self._recent.first :][: len(self.events.found.pattern)]


class EventFinder:
    """Searches what `recent` holds, each time that it has taken a chunk."""

    def __init__(self, pattern: Pattern, recent: Recent, overlap: str, spacing: int | None) -> None:
        self._pattern, self._recent, self.held = pattern, recent, Held(pattern, recent)
        self._rule = rule_for(overlap, pattern, spacing)
        self._scan, self._auto = Search(pattern, "ss-early", 1), Search(pattern, "auto", 1)
        self._scan.run(pattern.values)  # loads the verifier, which must not count as scanning
        self._seconds = 0.0

    def _search(self, values: NDArray[np.floating], first: int) -> SearchResult:
        pieces, n, done = [], len(self._pattern), 0
        step = max(_PLAIN_SAMPLES // n, 1)
        while done <= len(values) - n and self._seconds < _PLAIN_SECONDS:
            began = time.perf_counter()
            pieces.append(self._scan.run(values[done : done + step + n - 1], first + done))
            self._seconds, done = self._seconds + time.perf_counter() - began, done + step
        pieces.append(self._auto.run(values[done:], first + done))
        return join(pieces, len(self._pattern.thresholds))

    def update(self) -> Iterator[Events]:
        recent, n = self._recent, len(self._pattern)
        found = Matches(*self._search(recent.values, recent.first)[:2], 0.0, self._pattern)
        yield from self._events(self._rule.push(found, recent.seen - n + 1))
        self.held.keep(self._rule.waiting)

    def finish(self) -> Iterator[Events]:
        return self._events(self._rule.push(no_matches(self._pattern), END))

    def _events(self, found: Matches) -> Iterator[Events]:
        if earlier := int(found.starts.searchsorted(self._recent.first)):
            yield self.held.events.at(found.starts[:earlier])
        yield from self._recent.batches(found, earlier)


class EventRanker:
    """Stands in for an `EventFinder`, and gives the best peaks at the end, whether they match."""

    def __init__(
        self, pattern: Pattern, recent: Recent, count: int, spacing: int | None = None
    ) -> None:
        self._best, self._recent = BestPeaks(pattern, count, spacing), recent
        self.held = Held(pattern, recent)

    def update(self) -> Iterator[Events]:
        self._best.update(self._recent.values, self._recent.first)
        self.held.keep(self._best.in_question)
        return iter(())

    def finish(self) -> Iterator[Events]:
        if len(best := self._best.finish()):
            yield self.held.events.at(best.starts)
