"""Running a method: its filter proposes windows, and the verifier decides."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from elb.kernels.runs import Filter
from elb.kernels.target import widen
from elb.methods import METHODS, Method
from elb.methods.peaks import PeakFilter
from elb.methods.verifier import verify, verify_normalized
from elb.pattern import Pattern
from elb.support.arrays import Floats, Integers, Numbers, divide_up, slabs

DEFAULT_BLOCK_RATIO = 0.05
_FEWEST_BUFFERED_MATCHES = 32
_BUFFERED_DISTANCES = 2**13
_FEWEST_WINDOWS_A_THREAD = 2**15
_PIECES_A_THREAD = 4  # so that a thread with an easy stretch takes over more


class SearchResult(NamedTuple):
    starts: Integers
    distances: Floats
    verified: int  # windows that reached the verifier


def block_size_for(length: int, block_ratio: float = DEFAULT_BLOCK_RATIO) -> int:
    return max(1, round(block_ratio * length))


def join(pieces: list[SearchResult], parts: int, verified: int = 0) -> SearchResult:
    """Concatenate the results of consecutive stretches. `verified` is added to their counts."""
    filled = []
    for piece in pieces:
        verified += piece.verified
        if len(piece.starts):
            filled.append(piece)
    if not filled:
        return SearchResult(np.empty(0, dtype=np.int64), np.empty((0, parts)), verified)
    if len(filled) == 1:
        return SearchResult(filled[0].starts, filled[0].distances, verified)
    starts = np.concatenate([piece.starts for piece in filled])
    return SearchResult(starts, np.concatenate([piece.distances for piece in filled]), verified)


def match_buffers(pattern: Pattern) -> tuple[Integers, Floats]:
    """Return room for the starts and distances that one call of the verifier writes."""
    parts = len(pattern.thresholds)
    rows = max(_FEWEST_BUFFERED_MATCHES, _BUFFERED_DISTANCES // parts)
    return np.empty(rows, dtype=np.int64), np.empty((rows, parts))


class Search:
    """A method planned for one pattern. It owns scratch space, so it serves one thread.

    With `spacing`, the caller wants only peaks. `auto` may then leave out matches that change none.
    """

    def __init__(
        self, pattern: Pattern, method: str | Method, block_size: int, spacing: int | None = None
    ) -> None:
        method = METHODS[method] if isinstance(method, str) else method
        self._target = widen(pattern)
        plan = method.plan_normalized if pattern.normalize else method.plan
        assert plan is not None, "the caller checks that the method can normalise"
        self.candidates = plan(self._target, block_size)
        if spacing:
            peaks = PeakFilter(self._target, pattern.normalize is not None, spacing)
            self.candidates = peaks.around(self.candidates)
        self._verify = verify_normalized if pattern.normalize else verify
        self._gives_up = method.gives_up
        self._starts, self._distances = match_buffers(pattern)

    def run(self, series: Numbers, first: int = 0, among: Filter | None = None) -> SearchResult:
        """Find every match in `series`, numbered from `first`. `among` replaces the filter."""
        starts, distances = self._starts, self._distances
        pieces = []
        verified = 0
        for offset, slab in slabs(series, len(self._target.values)):
            for runs in (among or self.candidates)(slab):
                while len(runs):
                    found, finished, windows = self._verify(
                        slab, self._target, runs, self._gives_up, starts, distances
                    )
                    runs = runs[finished:]
                    verified += windows
                    if found:
                        absolute = starts[:found] + (first + offset)
                        pieces.append(SearchResult(absolute, distances[:found].copy(), 0))
        return join(pieces, distances.shape[1], verified)


def search_series(
    series: Numbers,
    pattern: Pattern,
    method: str,
    block_size: int,
    threads: int = 1,
    spacing: int | None = None,
) -> SearchResult:
    """Plan a method and run it over the whole series."""
    windows = len(series) - len(pattern) + 1
    threads = min(threads, windows // _FEWEST_WINDOWS_A_THREAD)
    if threads <= 1:
        return Search(pattern, method, block_size, spacing).run(series)
    # Whole groups, so that the paper's filters prune the same windows on any number of threads.
    step = divide_up(windows, threads * _PIECES_A_THREAD * block_size) * block_size

    def search_from(first: int) -> SearchResult:
        stretch = series[first : first + step + len(pattern) - 1]
        return Search(pattern, method, block_size, spacing).run(stretch, first)

    with ThreadPoolExecutor(threads) as pool:
        pieces = list(pool.map(search_from, range(0, windows, step)))
    return join(pieces, len(pattern.thresholds))
