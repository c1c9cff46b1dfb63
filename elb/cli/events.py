"""The matches of a source as rows of output, each as soon as it is certain."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb import overlap as overlaps
from elb.files.clock import texts
from elb.files.columns import Chunk
from elb.matches import Matches
from elb.pattern import Pattern
from elb.stream import StreamMatcher

_ROWS_AT_ONCE = 2**14


class Event(NamedTuple):
    start: int
    times: tuple[str, ...]  # of the first and last sample, if the source has times
    score: float
    distances: list[float]
    window: NDArray[np.floating]


class Recent:
    """The latest chunk, after enough earlier samples to hold every window that ends in it."""

    def __init__(self, length: int) -> None:
        self._length = length
        self.first = self.seen = 0
        self.values: NDArray[np.floating] = np.empty(0)
        self.times: Any = None

    def add(self, chunk: Chunk) -> None:
        dropped = max(len(self.values) - self._length + 1, 0)
        self.first, self.seen = self.first + dropped, self.seen + len(chunk.values)
        self.values = np.concatenate([self.values[dropped:], chunk.values])
        if chunk.times is not None:
            held = [] if self.times is None else [self.times[dropped:]]
            self.times = pa.concat_arrays([*held, chunk.times])

    def events(self, found: Matches, rows: NDArray[np.int64] | None = None) -> Iterator[Event]:
        rows, scores = np.arange(len(found)) if rows is None else rows, found.scores
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[first : first + _ROWS_AT_ONCE]
            places = found.starts[some] - self.first
            times: list[tuple[str, ...]] = [()] * len(some)
            if self.times is not None:
                ends = (texts(self.times.take(at)) for at in (places, places + self._length - 1))
                times = list(zip(*ends, strict=True))
            numbers = places.tolist(), scores[some].tolist(), found.distances[some].tolist()
            for stamps, place, score, distances in zip(times, *numbers, strict=True):
                window = self.values[place : place + self._length]
                yield Event(place + self.first, stamps, score, distances, window)


class EventFinder:
    """A `StreamMatcher` that also keeps timestamps, and can wait for the best of a cluster."""

    def __init__(self, pattern: Pattern, overlap: str) -> None:
        self._length, self._waits = len(pattern), overlap == "best"
        self._matcher = StreamMatcher(pattern, overlap="all" if self._waits else overlap)
        self.recent = Recent(len(pattern))
        self._best: Event | None = None  # of the cluster that is still open
        self._latest = 0  # the last start in that cluster

    def push(self, chunk: Chunk) -> Iterator[Event]:
        self.recent.add(chunk)
        found = self._matcher.push(chunk.values)
        if not self._waits:
            yield from self.recent.events(found)
            return
        if len(found):
            joins = found.starts[0] - self._latest < self._length
            rows = overlaps.best(found.starts, found.scores, self._length)
            for event in self.recent.events(found, rows):
                if not joins:
                    yield from self.finish()
                if self._best is None or event.score < self._best.score:
                    self._best = event
                joins = False
            self._latest = int(found.starts[-1])
        if self.recent.seen >= self._latest + 2 * self._length - 1:
            yield from self.finish()  # no window to come can overlap the cluster

    def finish(self) -> Iterator[Event]:
        if self._best is not None:
            yield self._best
        self._best = None
