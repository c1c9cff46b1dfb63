"""A method as the harness runs it: with a clock on its filter, and if it is slow, on a sample."""

import time
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from elb.arrays import Integers, Series
from elb.bench.config.method_names import SCALAR, entry_of, is_scalar
from elb.bench.timing.counting import ScalarSearch
from elb.kernels.runs import Runs
from elb.matching.search import Search, SearchResult
from elb.methods import METHODS, Method, ss
from elb.pattern import Pattern

Lineup = Mapping[str, Method | None]  # each method's name, and the method if it is a user's
_ALWAYS_WHOLE = 50_000  # windows
_STRETCH = 1024  # windows; the jump to a much shorter one would show in its time


def sampled_share(name: str, n: int, windows: int) -> float:
    """Return the share of the windows that a method is timed on, for a pattern of n points."""
    entry = entry_of(name)
    if entry is None or windows <= _ALWAYS_WHOLE:
        return 1.0
    if entry.twin and is_scalar(name):
        return entry.twin.timed_share(n)
    return entry.timed_share(n)


def as_runs(windows: Integers) -> Runs:
    """Join ascending windows into runs."""
    opens, closes = np.diff(windows, prepend=-2) > 1, np.diff(windows, append=2**62) > 1
    return np.column_stack([windows[opens], windows[closes] + 1])


class Contender:
    """A method that has been planned. `filter_ns` adds up the time spent in its filter."""

    def __init__(
        self, name: str, pattern: Pattern, block_size: int, own: Method | None = None
    ) -> None:
        method = own or METHODS[name.removeprefix(SCALAR)]
        self._search: Search | ScalarSearch
        if name.startswith(SCALAR):
            self._search = ScalarSearch(pattern, name.removeprefix(SCALAR), block_size)
        else:
            self._search = Search(pattern, method, block_size)
        self._filter, self._length = self._search.candidates, len(pattern)
        self._is_scan = method.plan is ss.plan
        self.filter_ns = 0

    def prepare(self, series: Series) -> None:
        """Have a method that waits for a series before it plans, as `auto` does, plan now."""
        self._filter(series)

    def sample(self, windows: int, share: float) -> Runs | None:
        """Return stretches that hold about this share of the windows, or None for all."""
        wanted = max(round(share * windows), _STRETCH // 4)
        if 2 * wanted > windows:
            return None
        # A filter is called once a stretch, which would cost it more than a scan.
        count = max(wanted // _STRETCH, 1) if self._is_scan else 1
        size = wanted // count
        firsts = (2 * np.arange(count) + 1) * windows // (2 * count) - size // 2
        return np.column_stack([firsts, firsts + size])

    def run(self, series: Series, only: Runs | None = None) -> SearchResult:
        """Find the matches among all windows, or among these runs of them."""
        return self._search.run(series, among=partial(self._clocked, only))

    def _candidates(self, only: Runs | None, series: Series) -> Iterator[Runs]:
        if only is None:
            yield from self._filter(series)
        elif self._is_scan:
            yield only.copy()
        else:
            for first, stop in only.tolist():
                for runs in self._filter(series[first : stop + self._length - 1]):
                    yield runs + first

    def _clocked(self, only: Runs | None, series: Series) -> Iterator[Runs]:
        batches = self._candidates(only, series)
        while True:
            began = time.perf_counter_ns()
            runs = next(batches, None)
            if not self._is_scan:
                self.filter_ns += time.perf_counter_ns() - began
            if runs is None:
                return
            yield runs
