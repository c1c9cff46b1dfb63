"""The matches of a source as rows of output, each as soon as it is certain."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.files.options import Chunk
from elb.matching.closest import BestPeaks
from elb.matching.matches import Matches, no_matches, select
from elb.matching.overlap import END, rule_for
from elb.pattern import Pattern
from elb.stream import StreamMatcher
from elb.times.clock import texts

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

    def events(self, found: Matches, from_row: int = 0) -> Iterator[Event]:
        scores = found.scores
        for first in range(from_row, len(found), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            places = found.starts[some] - self.first
            times: list[tuple[str, ...]] = [()] * len(places)
            if self.times is not None:
                ends = (texts(self.times.take(at)) for at in (places, places + self._length - 1))
                times = list(zip(*ends, strict=True))
            numbers = places.tolist(), scores[some].tolist(), found.distances[some].tolist()
            for stamps, place, score, distances in zip(times, *numbers, strict=True):
                window = self.values[place : place + self._length]
                yield Event(place + self.first, stamps, score, distances, window)


class EventFinder:
    """A `StreamMatcher` that also keeps the timestamps and samples of its matches."""

    def __init__(self, pattern: Pattern, overlap: str, spacing: int | None = None) -> None:
        self._pattern, self._matcher = pattern, StreamMatcher(pattern)
        self._rule = rule_for(overlap, pattern, spacing)
        self.recent = Recent(len(pattern))
        self._held: dict[int, Event] = {}  # waiting matches outlive the chunk that they came in

    def push(self, chunk: Chunk) -> Iterator[Event]:
        self.recent.add(chunk)
        found = self._matcher.push(chunk.values)
        yield from self._events(self._rule.push(found, self.recent.seen - len(self._pattern) + 1))
        self._held = {event.start: event for event in self._events(self._rule.waiting)}

    def finish(self) -> Iterator[Event]:
        return self._events(self._rule.push(no_matches(self._pattern), END))

    def _events(self, found: Matches) -> Iterator[Event]:
        earlier = int(found.starts.searchsorted(self.recent.first))
        yield from (self._held[start] for start in found.starts[:earlier].tolist())
        yield from self.recent.events(found, earlier)


class EventRanker:
    """Stands in for an `EventFinder`, and gives the best peaks at the end, whether they match."""

    def __init__(self, pattern: Pattern, count: int, spacing: int | None = None) -> None:
        self._best, self.recent = BestPeaks(pattern, count, spacing), Recent(len(pattern))
        self._held: dict[int, Event] = {}

    def push(self, chunk: Chunk) -> Iterator[Event]:
        self.recent.add(chunk)
        self._best.update(self.recent.values, self.recent.first)
        found, held = self._best.in_question, self._held
        new = self.recent.events(select(found, found.starts >= self.recent.first))
        held |= {event.start: event._replace(window=event.window.copy()) for event in new}
        self._held = {start: held[start] for start in found.starts.tolist()}
        return iter(())

    def finish(self) -> Iterator[Event]:
        return (self._held[start] for start in self._best.finish().starts.tolist())
