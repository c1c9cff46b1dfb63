"""Running the scalar twins of the methods, which count their work."""

from typing import Any

import numpy as np

from elb.arrays import Floats, Integers, Series, as_floats
from elb.kernels.runs import Filter
from elb.kernels.tolerance import widen
from elb.matching.search import Search, SearchResult, join
from elb.methods import METHODS, verifier
from elb.methods.scalar import common, scalar_ss
from elb.pattern import Pattern

MOST_WINDOWS = 1_000_000
_MOST_SAMPLES = 4_000_000  # for the twins that read whole subpatterns of every window
_STRETCHES = 20


class ScalarSearch:
    """Stands in for a `Search`, with a method's scalar twin."""

    def __init__(self, pattern: Pattern, method: str, block_size: int) -> None:
        self.counts = np.zeros(3, dtype=np.int64)
        twin = METHODS[method].twin
        assert twin is not None
        self.candidates = twin.plan(pattern, block_size, self.counts)
        self._target = target = widen(pattern)
        limits = np.array([common.limit_of(eps, pattern.p) for eps in pattern.thresholds])
        self._problem = target.values, target.edges, limits, pattern.p, METHODS[method].gives_up

    def run(self, series: Series, among: Filter | None = None) -> SearchResult:
        series, pieces, verified = as_floats(series), [], 0
        for runs in (among or self.candidates)(series):
            starts = np.empty(int((runs[:, 1] - runs[:, 0]).sum()), dtype=np.int64)
            verified += len(starts)
            if found := scalar_ss.verify(series, *self._problem, runs, starts, self.counts):
                pieces.append(self._with_distances(series, starts[:found].copy()))
        return join(pieces, len(self._target.thresholds))._replace(verified=verified)

    def _with_distances(self, series: Series, starts: Integers) -> SearchResult:
        """Measure matches as every method does. A false one keeps a row of NaN, and so shows."""
        distances = np.full((len(starts), len(self._target.thresholds)), np.nan)
        runs = np.column_stack([starts, starts + 1])
        verifier.verify(series, self._target, runs, verifier.NEVER, starts.copy(), distances)
        return SearchResult(starts, distances, 0)


def count(series: Floats, pattern: Pattern, method: str, block_size: int) -> dict[str, Any]:
    """Count a twin's work on stretches that are spread evenly over the stream."""
    n, windows = len(pattern), len(series) - len(pattern) + 1
    entry = METHODS[method].twin
    most = (
        max(_MOST_SAMPLES // n, _STRETCHES) if entry and entry.reads_whole_parts else MOST_WINDOWS
    )
    size, stretches = (windows, 1) if windows <= most else (most // _STRETCHES, _STRETCHES)
    twin, fast = ScalarSearch(pattern, method, block_size), Search(pattern, "auto", block_size)
    same = True
    for number in range(stretches):
        first = (2 * number + 1) * (windows - size) // (2 * stretches)
        stretch = series[first : first + size + n - 1]
        same &= np.array_equal(twin.run(stretch).starts, fast.run(stretch).starts)
    work = twin.counts[[common.READ, common.COMPARED, common.VERIFIED]].tolist()
    names = "samples_read", "bounds_compared", "samples_verified"
    return {"windows": size * stretches, **dict(zip(names, work, strict=True)), "same": same}
