"""Running a method: its filter proposes windows, and the verifier decides."""

from typing import NamedTuple

import numpy as np

from elb.kernels.runs import Filter
from elb.kernels.target import widen
from elb.methods import METHODS, Method
from elb.methods.verifier import verify, verify_normalized
from elb.pattern import Pattern
from elb.support.arrays import Floats, Integers, Numbers, slabs

DEFAULT_BLOCK_RATIO = 0.05
_FEWEST_BUFFERED_MATCHES = 32
_BUFFERED_DISTANCES = 2**13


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
    """A method planned for one template. It owns scratch space, so it serves one thread."""

    def __init__(self, template: Pattern, method: str | Method, block_size: int) -> None:
        method = METHODS[method] if isinstance(method, str) else method
        self.target = widen(template)
        plan = method.plan_normalized if template.normalize else method.plan
        assert plan is not None, "the caller checks that the method can normalise"
        self.candidates = plan(self.target, block_size)
        self._verify = verify_normalized if template.normalize else verify
        self._gives_up = method.gives_up
        self._starts, self._distances = match_buffers(template)

    def run(self, series: Numbers, first: int = 0, among: Filter | None = None) -> SearchResult:
        """Find every match in `series`, numbered from `first`. `among` replaces the filter."""
        starts, distances = self._starts, self._distances
        pieces = []
        verified = 0
        for offset, slab in slabs(series, len(self.target.values)):
            for runs in (among or self.candidates)(slab):
                while len(runs):
                    found, finished, windows = self._verify(
                        slab, self.target, runs, self._gives_up, starts, distances
                    )
                    runs = runs[finished:]
                    verified += windows
                    if found:
                        absolute = starts[:found] + (first + offset)
                        pieces.append(SearchResult(absolute, distances[:found].copy(), 0))
        return join(pieces, distances.shape[1], verified)
