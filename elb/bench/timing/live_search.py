"""Running a method's live form over an array, one point at a time."""

from collections.abc import Iterator

import numpy as np
from numba import typeof

from elb.kernels.target import widen
from elb.matching.search import SearchResult, join
from elb.methods import METHODS
from elb.methods.live import matcher_kernels as live
from elb.methods.live.live_elb import LiveElb
from elb.methods.live.live_msm import LiveMsm
from elb.methods.live.ring import make_ring
from elb.methods.verifier import match_buffers
from elb.pattern import Pattern
from elb.support.arrays import Series, as_floats

FLOOR = "store"  # is timed beside the live methods, and only stores each point


def _arrays_in(plan: object) -> Iterator[np.ndarray]:
    if isinstance(plan, np.ndarray):
        yield plan
    elif isinstance(plan, tuple):
        for field in plan:
            yield from _arrays_in(field)


class LiveSearch:
    """Stands in for a `Search`. Each run is a new stream, which the method starts on afresh."""

    def __init__(
        self, pattern: Pattern, name: str, block_size: int, counts_work: bool = False
    ) -> None:
        method = METHODS["ss" if name == FLOOR else name]
        assert method.plan_live is not None, "the caller checks that it has a live form"
        target = widen(pattern)
        own_filter = method.plan_live(target, block_size)
        starts, distances = match_buffers(len(pattern.thresholds))
        self.tally = np.zeros(live.TALLY_SIZE, np.int64)  # of the latest run
        self._state = live.LiveState(
            target=target,
            gives_up=method.gives_up,
            only_stores=name == FLOOR,
            counts_work=counts_work,
            window=make_ring(pattern.window_length),
            tally=self.tally,
            starts=starts,
            distances=distances,
        )
        self._elb = own_filter if isinstance(own_filter, LiveElb) else None
        self._msm = own_filter if isinstance(own_filter, LiveMsm) else None
        self._changing: list[np.ndarray] = [self.tally]  # what a new stream resets
        if self._elb:
            self._changing += [self._elb.state, self._elb.block_sum]
        if self._msm:
            self._changing += [self._msm.total, *self._msm.totals]
        # Called directly, the kernel skips numba's dispatch, which would show in a short turn.
        arguments = as_floats(np.empty(0)), self._state, self._elb, self._msm
        self._feed = live.feed.compile(tuple(map(typeof, arguments)))

    @property
    def filter_bytes(self) -> int:
        return sum(array.nbytes for array in _arrays_in((self._elb, self._msm)))

    @property
    def state_bytes(self) -> int:
        """All that the method keeps between two points: the pattern, the buffer and the filter."""
        shared = _arrays_in((self._state.target, self._state.window))
        return sum(array.nbytes for array in shared) + self.filter_bytes

    def run(self, series: Series, first: int = 0) -> SearchResult:
        """Find every match in `series`, numbered from `first`."""
        series = as_floats(series.astype(np.float64, copy=False))
        state = self._state
        for array in self._changing:
            array.fill(0)
        pieces = []
        while self.tally[live.POINTS] < len(series):
            self._feed(series, state, self._elb, self._msm)
            found = self.tally[live.MATCHES]
            if found:
                starts = state.starts[:found] + first
                pieces.append(SearchResult(starts, state.distances[:found].copy(), 0))
                self.tally[live.MATCHES] = 0
        verified = int(self.tally[live.WINDOWS_VERIFIED])
        return join(pieces, state.distances.shape[1])._replace(verified=verified)
