"""Counting the work of a method: by its scalar twin, or in a live cell by its live form."""

import numpy as np

from elb.bench.timing.live_search import LiveSearch
from elb.bench.timing.measurements import LiveCounts, WorkCounts
from elb.kernels.runs import Filter
from elb.kernels.target import widen
from elb.matching.search import Search, SearchResult, join
from elb.methods import METHODS
from elb.methods.entry import Twin
from elb.methods.live import matcher_kernels as live
from elb.methods.scalar import common, scalar_ss
from elb.methods.verifier.windows import NEVER, verify
from elb.pattern import Pattern
from elb.support.arrays import Floats, Integers, Series, as_floats

MOST_WINDOWS = 1_000_000  # that a twin is counted on
_MOST_SAMPLES = 4_000_000  # the limit for a twin that reads whole subpatterns of every window
_STRETCHES = 20  # that those windows are spread over


def twin_of(method: str) -> Twin:
    twin = METHODS[method].twin
    if twin is None:
        raise ValueError(f"{method} has no scalar twin")
    return twin


class ScalarSearch:
    """Stands in for a `Search`, with a method's scalar twin."""

    def __init__(self, pattern: Pattern, method: str, block_size: int) -> None:
        self.counts = np.zeros(3, dtype=np.int64)
        self.candidates = twin_of(method).plan(pattern, block_size, self.counts)
        self._target = widen(pattern)
        self._limits = np.array([common.limit_of(eps, pattern.p) for eps in pattern.thresholds])
        self._p = pattern.p
        self._gives_up = METHODS[method].gives_up

    def run(self, series: Series, among: Filter | None = None) -> SearchResult:
        series = as_floats(series)
        candidates = among or self.candidates
        pieces = []
        verified = 0
        for runs in candidates(series):
            windows = int((runs[:, 1] - runs[:, 0]).sum())
            verified += windows
            starts = np.empty(windows, dtype=np.int64)
            found = scalar_ss.verify(
                series,
                self._target.values,
                self._target.edges,
                self._limits,
                self._p,
                self._gives_up,
                runs,
                starts,
                self.counts,
            )
            if found:
                pieces.append(self._with_distances(series, starts[:found].copy()))
        return join(pieces, len(self._limits))._replace(verified=verified)

    def _with_distances(self, series: Series, starts: Integers) -> SearchResult:
        """Measure matches as every method does. A false one keeps a row of NaN, and so shows."""
        distances = np.full((len(starts), len(self._limits)), np.nan)
        runs = np.column_stack([starts, starts + 1])
        verify(series, self._target, runs, NEVER, starts.copy(), distances, len(starts), None)
        return SearchResult(starts, distances, 0)


def _counted_stretches(series: Floats, n: int, method: str) -> list[Floats]:
    """Return stretches that are spread evenly over the stream."""
    windows = len(series) - n + 1
    most_windows = MOST_WINDOWS
    if twin_of(method).reads_whole_parts:
        most_windows = max(_MOST_SAMPLES // n, _STRETCHES)
    count = 1 if windows <= most_windows else _STRETCHES
    size = min(windows, most_windows) // count
    firsts = [(2 * number + 1) * (windows - size) // (2 * count) for number in range(count)]
    return [series[first : first + size + n - 1] for first in firsts]


def count_work(series: Floats, pattern: Pattern, method: str, block_size: int) -> WorkCounts:
    n = pattern.window_length
    twin = ScalarSearch(pattern, method, block_size)
    fast = Search(pattern, "auto", block_size)
    stretches = _counted_stretches(series, n, method)
    agreements = [
        np.array_equal(twin.run(each).starts, fast.run(each).starts) for each in stretches
    ]
    return WorkCounts(
        windows=sum(len(stretch) - n + 1 for stretch in stretches),
        samples_read=int(twin.counts[common.READ]),
        bounds_compared=int(twin.counts[common.COMPARED]),
        samples_verified=int(twin.counts[common.VERIFIED]),
        same=all(agreements),
    )


def count_live_work(
    series: Floats, pattern: Pattern, method: str, block_size: int
) -> tuple[WorkCounts, LiveCounts]:
    """The worst point is also looked for at the stream's first match, which a stretch may miss."""
    n = pattern.window_length
    search = LiveSearch(pattern, method, block_size, counts_work=True)
    fast = Search(pattern, "auto", block_size)
    stretches = _counted_stretches(series, n, method)
    tallies = []
    agreements = []
    for stretch in stretches:
        agreements.append(np.array_equal(search.run(stretch).starts, fast.run(stretch).starts))
        tallies.append(search.tally.copy())
    totals = np.sum(tallies, axis=0)

    starts = fast.run(series).starts
    if len(starts):
        search.run(series[starts[0] : starts[0] + n + block_size])
        tallies.append(search.tally)
    worst = np.max(tallies, axis=0)
    work = WorkCounts(
        windows=sum(len(stretch) - n + 1 for stretch in stretches),
        samples_read=int(totals[live.SAMPLES_READ]),
        bounds_compared=int(totals[live.BOUNDS_COMPARED]),
        samples_verified=int(totals[live.SAMPLES_VERIFIED]),
        same=all(agreements),
    )
    return work, LiveCounts(
        worst_operations=int(worst[live.WORST_OPERATIONS]),
        worst_delay=int(worst[live.WORST_DELAY]) if len(starts) else None,
        state_bytes=search.state_bytes,
        filter_bytes=search.filter_bytes,
    )
