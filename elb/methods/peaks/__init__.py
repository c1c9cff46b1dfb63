"""Under L2, a faster way for `auto` to find peaks where many windows match.

There the cascade prunes little, and the verifier measures many matches that a neighbour beats.
So for such a stretch, two other steps take the cascade's place:

1. score_intervals.py gives every window a narrow interval that holds its score, by an FFT.
2. leaders.py proposes only the windows that may be peaks, and those that may beat them.

The verifier and the overlap rule then give the same peaks as they would from all matches.
docs/exactness.md has the argument.
"""

from collections.abc import Generator, Iterator
from functools import cached_property, partial

import numpy as np

from elb.arrays import Series
from elb.kernels.runs import Filter, Runs
from elb.kernels.target import Target
from elb.methods.peaks.leaders import propose_leaders
from elb.methods.peaks.score_intervals import ScoreIntervals, can_estimate

_FEWEST_WINDOWS = 2**11  # that repay an FFT
_FIRST_SLICE, _LONGEST_SLICE = 2**13, 2**22  # windows that the cascade is given at a time
_SPACINGS_A_STRETCH = 512  # all matches near a stretch's ends are verified, so it must be long
_SHORTEST_STRETCH, _LONGEST_STRETCH = 2**15, 2**20


class PeakFilter:
    """Chooses between a cascade and the FFT as it goes. It remembers its choice between calls."""

    def __init__(self, target: Target, is_normalized: bool, spacing: int) -> None:
        self._is_normalized = is_normalized
        self._target = target
        self._spacing = spacing
        self._stretch = min(max(_SPACINGS_A_STRETCH * spacing, _SHORTEST_STRETCH), _LONGEST_STRETCH)
        self._is_dense = False
        # Rough costs in nanoseconds. A match also keeps the cascade busy with its near misses.
        for_each_window = 4 + 3 * len(target.thresholds)
        for_each_match = 30 + len(target.values) * (0.8 if is_normalized else 0.5)
        self._dense_share = for_each_window / for_each_match

    def around(self, cascade: Filter, limit: float = 1.0) -> Filter:
        """Return the filter for peaks whose score is at most `limit`. `cascade` must keep those."""
        if self._target.norm.p != 2 or not 4 <= self._spacing <= self._stretch // 8:
            return cascade
        return partial(self._candidates, cascade, limit)

    @cached_property
    def _intervals(self) -> ScoreIntervals | None:
        if not can_estimate(self._target):
            return None
        return ScoreIntervals(self._target, self._is_normalized, self._stretch)

    def _candidates(self, cascade: Filter, limit: float, series: Series) -> Iterator[Runs]:
        n = len(self._target.values)
        windows = len(series) - n + 1
        first = 0
        size = _FIRST_SLICE
        while first < windows:
            if self._is_dense and self._intervals and windows - first >= _FEWEST_WINDOWS:
                stretch = series[first : first + self._stretch + n - 1]
                lows, highs = self._intervals.of(stretch)
                runs, matches = propose_leaders(lows, highs, self._spacing, limit)
                self._is_dense = matches > self._dense_share / 2 * len(lows)
                yield runs + first
                first += len(lows)
                size = _FIRST_SLICE
            else:
                first += yield from self._while_sparse(cascade, series, first, size)
                size = min(8 * size, _LONGEST_SLICE)

    def _while_sparse(
        self, cascade: Filter, series: Series, first: int, size: int
    ) -> Generator[Runs, None, int]:
        """Yield the cascade's runs for up to `size` windows. Return how many windows are done."""
        n = len(self._target.values)
        left = len(series) - n + 1 - first
        for runs in cascade(series[first : first + size + n - 1]):
            start, stop = int(runs[0, 0]), int(runs[-1, 1])
            span = max(stop - start, _FIRST_SLICE)
            is_dense = int(np.sum(runs[:, 1] - runs[:, 0])) > self._dense_share * span
            if is_dense and left - start >= _FEWEST_WINDOWS and self._intervals:
                self._is_dense = True
                return start
            yield runs + first
        return min(size, left)
