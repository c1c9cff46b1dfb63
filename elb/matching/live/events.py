"""Matching a file or pipe chunk by chunk, for the command line.

The caller adds each chunk to a `RecentSamples`, and then calls `update`. That yields the matches
that have become certain, with their timestamps.
"""

import time
from collections.abc import Iterator

from elb.arrays import Series
from elb.matching.closest import BestPeaks
from elb.matching.live.recent import HeldMatches, RecentSamples, TimedMatches
from elb.matching.matches import Matches, no_matches
from elb.matching.overlap import END, rule_for
from elb.matching.search import Search, SearchResult, join
from elb.pattern import Pattern

# Until a plain scan has taken this long, `auto` would not repay loading it, let alone compiling.
_PLAIN_SECONDS = 0.2
_PLAIN_SAMPLES = 2**25  # of all windows together, between two looks at the clock


class EventFinder:
    """Gives the matches that an overlap rule keeps."""

    def __init__(
        self, pattern: Pattern, recent: RecentSamples, overlap: str, spacing: int | None
    ) -> None:
        self.held = HeldMatches(pattern, recent)
        self._pattern = pattern
        self._recent = recent
        self._rule = rule_for(overlap, pattern, spacing)
        self._scan = Search(pattern, "ss-early", 1)
        self._auto = Search(pattern, "auto", 1)
        self._scan.run(pattern.values)  # loads the verifier, which must not count as scanning
        self._seconds_scanned = 0.0

    def _search(self, values: Series, first: int) -> SearchResult:
        n = len(self._pattern)
        step = max(_PLAIN_SAMPLES // n, 1)
        pieces = []
        done = 0
        while done <= len(values) - n and self._seconds_scanned < _PLAIN_SECONDS:
            began = time.perf_counter()
            pieces.append(self._scan.run(values[done : done + step + n - 1], first + done))
            self._seconds_scanned += time.perf_counter() - began
            done += step
        pieces.append(self._auto.run(values[done:], first + done))
        return join(pieces, len(self._pattern.thresholds))

    def update(self) -> Iterator[TimedMatches]:
        starts, distances, _ = self._search(self._recent.values, self._recent.first)
        horizon = self._recent.seen - len(self._pattern) + 1
        certain = self._rule.push(Matches(starts, distances, 0.0, self._pattern), horizon)
        yield from self._with_times(certain)
        self.held.keep(self._rule.waiting)

    def finish(self) -> Iterator[TimedMatches]:
        return self._with_times(self._rule.push(no_matches(self._pattern), END))

    def _with_times(self, found: Matches) -> Iterator[TimedMatches]:
        first_recent = int(found.starts.searchsorted(self._recent.first))
        if first_recent:
            yield self.held.timed.at(found.starts[:first_recent])
        yield from self._recent.in_batches(found, first_recent)


class EventRanker:
    """Stands in for an `EventFinder`. It gives the best peaks at the end, matching or not."""

    def __init__(
        self, pattern: Pattern, recent: RecentSamples, count: int, spacing: int | None = None
    ) -> None:
        self.held = HeldMatches(pattern, recent)
        self._best = BestPeaks(pattern, count, spacing)
        self._recent = recent

    def update(self) -> Iterator[TimedMatches]:
        self._best.update(self._recent.values, self._recent.first)
        self.held.keep(self._best.in_question)
        return iter(())

    def finish(self) -> Iterator[TimedMatches]:
        best = self._best.finish()
        if len(best):
            yield self.held.timed.at(best.starts)
