"""Running a method: its filter proposes windows, and the verifier decides."""

from typing import NamedTuple

import numpy as np

from elb.kernels.runs import Filter
from elb.kernels.target import widen
from elb.methods import METHODS, Method
from elb.methods.verifier import Verifier
from elb.pattern import Pattern
from elb.support.arrays import Floats, Integers, Numbers, slabs

DEFAULT_BLOCK_RATIO = 0.05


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


class Search:
    """A method planned for one template. It owns scratch space, so it serves one thread."""

    def __init__(self, template: Pattern, method: str | Method, block_size: int) -> None:
        method = METHODS[method] if isinstance(method, str) else method
        self.target = widen(template)
        plan = method.plan_normalized if template.normalize else method.plan
        assert plan is not None, "the caller checks that the method can normalise"
        self.candidates = plan(self.target, block_size)
        self._verifier = Verifier(self.target, template.normalize is not None, method.gives_up)

    def run(self, series: Numbers, first: int = 0, among: Filter | None = None) -> SearchResult:
        """Find every match in `series`, numbered from `first`. `among` replaces the filter."""
        verifier = self._verifier
        verifier.clear()
        for offset, slab in slabs(series, len(self.target.values)):
            for runs in (among or self.candidates)(slab):
                verifier.add(slab, runs, first + offset)
        verified = verifier.verified
        return SearchResult(*verifier.take(), verified)
