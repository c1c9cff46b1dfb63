"""A method as the harness runs it: with a clock on its filter, and if it is slow, on a sample."""

import time
from collections.abc import Iterator

import numpy as np

from elb.arrays import Integers, Series
from elb.bench.counting import ScalarSearch
from elb.kernels.runs import Runs
from elb.matching.search import Found, Search
from elb.methods import METHODS, ss
from elb.methods.scalar import TWINS
from elb.pattern import Pattern

SCALAR = "scalar-"
_ALWAYS_WHOLE = 50_000  # windows
_STRETCH = 1024  # windows; the jump to a much shorter one would show in its time


def names() -> list[str]:
    """Return all that can be timed."""
    return [*METHODS, *(SCALAR + name for name in TWINS)]


def sampled_share(name: str, n: int, windows: int) -> float:
    """Return the share of the windows that a method is timed on, for a pattern of n points."""
    # SS and eager MSM do the same work on any window. The others here do the same on nearly all,
    # and are sampled all over the stream.
    shares = {
        "ss": 6 / n,
        "msm-eager": 2 / n,
        "ss-parts": 1 / 16,
        "scalar-ss": 2 / n,
        "scalar-msm-eager": 1 / n,
        "scalar-ss-parts": 1 / 32,
        "scalar-ss-early": 1 / 16,
    }
    return 1.0 if windows <= _ALWAYS_WHOLE else shares.get(name, 1.0)


def as_runs(windows: Integers) -> Runs:
    """Join ascending windows into runs."""
    opens, closes = np.diff(windows, prepend=-2) > 1, np.diff(windows, append=2**62) > 1
    return np.column_stack([windows[opens], windows[closes] + 1])


class Contender:
    """A method that has been planned. `filter_ns` adds up the time spent in its filter."""

    def __init__(self, name: str, pattern: Pattern, block_size: int) -> None:
        method = name.removeprefix(SCALAR)
        self._search: Search | ScalarSearch = (Search if method == name else ScalarSearch)(
            pattern, method, block_size
        )
        self._filter, self._length = self._search.candidates, len(pattern)
        self._search.candidates = self._clocked
        self._is_scan = METHODS[method].plan is ss.plan
        self._only: Runs | None = None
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

    def run(self, series: Series, only: Runs | None = None) -> Found:
        """Find the matches among all windows, or among these runs of them."""
        self._only = only
        return self._search.run(series)

    def _candidates(self, series: Series) -> Iterator[Runs]:
        if self._only is None:
            yield from self._filter(series)
        elif self._is_scan:
            yield self._only.copy()
        else:
            for first, stop in self._only.tolist():
                for runs in self._filter(series[first : stop + self._length - 1]):
                    yield runs + first

    def _clocked(self, series: Series) -> Iterator[Runs]:
        batches = self._candidates(series)
        while True:
            began = time.perf_counter_ns()
            runs = next(batches, None)
            if not self._is_scan:
                self.filter_ns += time.perf_counter_ns() - began
            if runs is None:
                return
            yield runs
