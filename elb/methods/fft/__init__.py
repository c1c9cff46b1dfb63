"""Under L2, a filter whose cost hardly depends on the data or on the pattern's length.

1. score_intervals.py gives every window a narrow interval that holds its squared score, by a fast
   Fourier transform (FFT).
2. leaders.py proposes the windows whose intervals allow a match. If only peaks are wanted, it
   proposes just those that may be peaks, and those that may beat them.

The verifier and the overlap rule then give the same peaks as they would from all matches.
Each of the two modules has its part of the argument.
A *stretch* is the windows that one step takes.
"""

from functools import cached_property

import numpy as np

from elb.kernels.runs import Runs, shift_runs
from elb.kernels.target import Target
from elb.methods.fft.leaders import propose_contenders
from elb.methods.fft.score_intervals import ScoreIntervals, can_estimate, row_windows
from elb.support.arrays import Series, divide_up

_WORTH_TRANSFORMING = 2**9  # windows; to verify fewer costs less than one transform
_FEWEST_WINDOWS = 2**14  # that repay the calls of a step
_SPACINGS_A_STRETCH = 512  # more windows are verified near a stretch's ends, so it should be long
_SHORTEST_STRETCH, _LONGEST_STRETCH = 2**15, 2**20
_MOST_PRODUCTS_A_STRETCH = 2**24  # windows times parts, so that a step takes well under a second


class FftFilter:
    """It keeps the windows whose score is at most `limit`. With `spacing`, only peaks count."""

    def __init__(self, target: Target, is_normalized: bool) -> None:
        self._target = target
        self._is_normalized = is_normalized
        self.limit = 1.0
        self.spacing: int | None = None  # set before the first step, if at all
        self.all_windows: int | None = None  # of the whole series, if they are known

    @property
    def is_possible(self) -> bool:
        return self._target.norm.p == 2 and can_estimate(self._target)

    @property
    def fewest_windows(self) -> int:
        """A step takes this many, even if it is asked for fewer."""
        return self._in_whole_rows(_FEWEST_WINDOWS)

    @property
    def stretch(self) -> int:
        wanted = max(_SPACINGS_A_STRETCH * (self.spacing or 0), _SHORTEST_STRETCH)
        most = min(_LONGEST_STRETCH, _MOST_PRODUCTS_A_STRETCH // len(self._target.thresholds))
        return max(self._in_whole_rows(min(wanted, most)), self.fewest_windows)

    def _in_whole_rows(self, windows: int) -> int:
        row = row_windows(len(self._target.values))
        return row * divide_up(windows, row)

    @cached_property
    def _intervals(self) -> ScoreIntervals:
        return ScoreIntervals(self._target, self._is_normalized, self.stretch)

    def step(self, series: Series, first: int, stop: int) -> tuple[Runs, int]:
        """Filter windows from `first` on. Return the runs, and the first window that is left."""
        windows = len(series) - len(self._target.values) + 1
        is_piece = windows != self.all_windows  # or may be one, if that number is unknown
        # Near an end beyond which it cannot see, it must propose more. So it looks back if it can.
        margin = min(first, self.spacing or 0)
        start = first - margin if margin <= self.stretch // 2 else first
        is_open_before = first - start < (self.spacing or 0) and (is_piece or start > 0)
        stop = self._stop(series, start, max(stop, first + 1))
        goes_on = is_open_before, is_piece or stop < windows
        runs = self._proposed(series, start, stop, goes_on)
        return np.maximum(runs[runs[:, 1] > first], first), stop

    def rehearse(self, series: Series, first: int, stop: int) -> tuple[Runs, int]:
        """Do the same for a trial. The ends of so short a step would weigh too much in its cost."""
        stop = self._stop(series, first, stop)
        return self._proposed(series, first, stop, (False, False)), stop

    def _stop(self, series: Series, start: int, wanted: int) -> int:
        count = max(self._in_whole_rows(wanted - start), self.fewest_windows)
        return min(start + min(count, self.stretch), len(series) - len(self._target.values) + 1)

    def _proposed(self, series: Series, start: int, stop: int, goes_on: tuple[bool, bool]) -> Runs:
        if stop - start < _WORTH_TRANSFORMING:
            return np.array([[start, stop]])
        lows, highs = self._intervals.of(series[start : stop + len(self._target.values) - 1])
        runs = propose_contenders(lows, highs, stop - start, self.spacing, self.limit, goes_on)
        shift_runs(runs, start)
        return runs
