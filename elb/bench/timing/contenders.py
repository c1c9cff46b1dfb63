"""A method as the harness runs it: with a clock on its filter, and if it is slow, on a subset."""

import time
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from elb.bench.config.method_names import SCALAR, is_scalar
from elb.bench.data.streams import Workload
from elb.bench.timing.answers import BEYOND_ANY_START
from elb.bench.timing.counting import ScalarSearch, twin_of
from elb.bench.timing.live_search import LiveSearch
from elb.kernels.runs import Runs
from elb.matching.search import Search, SearchResult, join
from elb.methods import METHODS, Method, ss
from elb.pattern import Pattern
from elb.support.arrays import Integers, Series

_ALWAYS_WHOLE = 50_000  # windows; a stream as short as this is timed whole
_STRETCH = 1024  # windows of a subset in a row; the jump to a much shorter one would show
_SMALLEST_SUBSET = _STRETCH // 4
_MOST_LIVE_WINDOWS = 250_000  # in one turn, since every point costs a call
_FEWEST_LIVE_WINDOWS = 4096  # so that the points before the first window hardly show


class Contest(NamedTuple):
    """What is timed in one cell."""

    workload: Workload
    pattern: Pattern
    methods: Mapping[str, Method | None]  # by name: the method if it is a user's, or else None
    block_size: int
    is_live: bool = False

    @property
    def windows(self) -> int:
        return len(self.workload.series) - self.pattern.window_length + 1


def as_runs(windows: Integers) -> Runs:
    """Join ascending windows into runs."""
    firsts = windows[np.diff(windows, prepend=-2) > 1]
    lasts = windows[np.diff(windows, append=BEYOND_ANY_START) > 1]
    return np.column_stack([firsts, lasts + 1])


class Contender:
    """A method that has been planned. `filter_ns` adds up the time spent in its filter."""

    def __init__(self, name: str, contest: Contest) -> None:
        plain_name = name.removeprefix(SCALAR)
        method = contest.methods[name] or METHODS[plain_name]
        self._search: Search | ScalarSearch
        if is_scalar(name):
            self._search = ScalarSearch(contest.pattern, plain_name, contest.block_size)
            timed_share = twin_of(plain_name).timed_share
        else:
            self._search = Search(contest.pattern, method, contest.block_size)
            timed_share = method.timed_share

        self.name = name
        self.is_slow = method.is_slow or is_scalar(name)
        self.filter_ns = 0
        self._filter = self._search.candidates
        self._has_filter = method.plan is not ss.plan
        self._length = contest.pattern.window_length
        self._share = timed_share(self._length) if contest.windows > _ALWAYS_WHOLE else 1.0

    def prepare(self, series: Series) -> None:
        """Have a method that waits for a series before it plans, as `auto` does, plan now."""
        self._filter(series)

    def subset(self, windows: int) -> Runs | None:
        """Return the runs that it is timed on among so many windows, or None for all of them."""
        wanted = max(round(self._share * windows), _SMALLEST_SUBSET)
        if 2 * wanted > windows:
            return None
        # A filter would be called once for each run, so it gets a single long one.
        count = 1 if self._has_filter else max(wanted // _STRETCH, 1)
        size = wanted // count
        middles = (2 * np.arange(count) + 1) * windows // (2 * count)
        firsts = middles - size // 2
        return np.column_stack([firsts, firsts + size])

    def run(self, series: Series, only: Runs | None = None) -> SearchResult:
        """Find the matches among all windows, or among these runs of them."""
        return self._search.run(series, among=partial(self._clocked_candidates, only))

    def _clocked_candidates(self, only: Runs | None, series: Series) -> Iterator[Runs]:
        batches = self._candidates(only, series)
        while True:
            began = time.perf_counter_ns()
            runs = next(batches, None)
            if self._has_filter:
                self.filter_ns += time.perf_counter_ns() - began
            if runs is None:
                return
            yield runs

    def _candidates(self, only: Runs | None, series: Series) -> Iterator[Runs]:
        if only is None:
            yield from self._filter(series)
        elif not self._has_filter:
            yield only.copy()  # the verifier shortens runs in place
        else:
            for first, stop in only.tolist():
                for runs in self._filter(series[first : stop + self._length - 1]):
                    yield runs + first


class LiveContender:
    """A method's live form, or the floor. It has what a round asks of a `Contender`."""

    is_slow = False
    filter_ns = 0  # a clock around each point's filtering would cost more than the filtering

    def __init__(self, name: str, contest: Contest) -> None:
        self.name = name
        self._search = LiveSearch(contest.pattern, name, contest.block_size)
        self._length = contest.pattern.window_length
        self._parts = len(contest.pattern.thresholds)
        self._share = METHODS[name].timed_share(self._length) if name in METHODS else 1.0

    def prepare(self, series: Series) -> None:
        """It has planned all when it is made."""

    def subset(self, windows: int) -> Runs | None:
        """Return one run in the middle. It is the same for all, but shorter for SS."""
        wanted = max(round(self._share * windows), _FEWEST_LIVE_WINDOWS)
        wanted = min(wanted, _MOST_LIVE_WINDOWS)
        if 2 * wanted > windows:
            return None
        first = (windows - wanted) // 2
        return np.array([[first, first + wanted]])

    def run(self, series: Series, only: Runs | None = None) -> SearchResult:
        if only is None:
            return self._search.run(series)
        pieces = [
            self._search.run(series[first : stop + self._length - 1], first)
            for first, stop in only.tolist()
        ]
        return join(pieces, self._parts)


def contender_for(name: str, contest: Contest) -> Contender | LiveContender:
    return LiveContender(name, contest) if contest.is_live else Contender(name, contest)
