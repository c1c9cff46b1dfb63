"""The one verifier that decides, for every method, whether a window matches.

windows.py has its kernels, which take one window at a time. crowds.py speeds them up where many
neighbouring windows match. The class here calls them, and collects their matches.
"""

import math

import numpy as np

from elb.kernels.norms import screening_norm
from elb.kernels.runs import Runs
from elb.kernels.target import Target
from elb.methods.verifier.windows import AT_ONCE, verify, verify_normalized
from elb.support.arrays import Floats, Integers, Series
from elb.support.threads import stop_if_asked

_FEWEST_BUFFERED_MATCHES = 32
_BUFFERED_DISTANCES = 2**13
_GROWTH = 4  # of a full buffer
# A call measures about this many samples, in a fraction of a second. Then Ctrl-C is heard.
_SAMPLES_A_CALL = 2**28
_WORTH_COMPILING_CROWDS = 2**14  # matches


def sample_cost(p: float) -> int:
    """Return what a sample can cost under Lp, if it costs 1 under a norm that has vector code."""
    return 1 if screening_norm(p).q == p else 32


def match_buffers(parts: int) -> tuple[Integers, Floats]:
    """Return room for the starts and distances of some matches."""
    rows = max(_FEWEST_BUFFERED_MATCHES, _BUFFERED_DISTANCES // parts)
    return np.empty(rows, dtype=np.int64), np.empty((rows, parts))


class Verifier:
    """Collects the matches among the runs that it is given. It serves one thread."""

    def __init__(self, target: Target, is_normalized: bool, gives_up: int = AT_ONCE) -> None:
        self._target = target
        self._kernel = verify_normalized if is_normalized else verify
        self._gives_up = gives_up
        window_cost = sample_cost(target.norm.p) * len(target.values)
        self._windows_a_call = max(_SAMPLES_A_CALL // window_cost, 1)
        # Under any other norm, the time goes into roots, which are taken one by one.
        suits_crowds = target.norm.p in (1, 2, math.inf)
        self._matches_until_crowds = _WORTH_COMPILING_CROWDS if suits_crowds else math.inf
        self._small_buffers = match_buffers(len(target.thresholds))
        self.clear()

    def clear(self) -> None:
        self._starts, self._distances = self._small_buffers
        self._count = 0
        self.verified = 0  # windows

    def add(self, series: Series, runs: Runs, first: int = 0) -> None:
        """Verify all of the runs. The matches are numbered from `first`."""
        while len(runs):
            stop_if_asked()
            runs = self.add_some(series, runs, first, self._windows_a_call)

    def add_some(self, series: Series, runs: Runs, first: int, allowance: int) -> Runs:
        """Do the same, but measure at most `allowance` windows. Return the runs that are left."""
        if self._count == len(self._starts):
            self._grow()
        starts, distances = self._starts[self._count :], self._distances[self._count :]
        crowds = True if self._matches_until_crowds <= 0 else None
        found, finished, windows = self._kernel(
            series, self._target, runs, self._gives_up, starts, distances, allowance, crowds
        )
        if found and first:
            starts[:found] += first
        self._count += found
        self._matches_until_crowds -= found
        self.verified += windows
        return runs[finished:]

    def _grow(self) -> None:
        starts = np.empty(_GROWTH * self._count, dtype=np.int64)
        distances = np.empty((len(starts), self._distances.shape[1]))
        starts[: self._count], distances[: self._count] = self._starts, self._distances
        self._starts, self._distances = starts, distances

    def take(self) -> tuple[Integers, Floats]:
        """Hand over the starts and the distances so far, and begin anew."""
        starts, distances, count = self._starts, self._distances, self._count
        self.clear()
        if starts is self._starts:
            return starts[:count].copy(), distances[:count].copy()
        # Shrinking them in place saves a copy. Nothing else refers to these arrays.
        starts.resize(count, refcheck=False)
        distances.resize((count, distances.shape[1]), refcheck=False)
        return starts, distances
