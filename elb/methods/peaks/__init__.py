"""Under L2, a faster way for `auto` to find peaks where many windows match, or nearly do.

There the cascade prunes slowly, and the verifier measures many matches that a neighbour beats.
So for such a stretch, two other steps take the cascade's place:

1. score_intervals.py gives every window a narrow interval that holds its squared score, by an FFT.
2. leaders.py proposes only the windows that may be peaks, and those that may beat them.

The verifier and the overlap rule then give the same peaks as they would from all matches.
docs/exactness.md has the argument.

A *stretch* is the windows that the FFT is given at a time, and a *slice* those of the cascade.
"""

from collections.abc import Generator, Iterator
from functools import cached_property, partial

from elb.kernels.runs import Filter, Runs, shift_runs
from elb.kernels.target import Target
from elb.methods.auto import CascadeFilter
from elb.methods.peaks.leaders import propose_contenders
from elb.methods.peaks.score_intervals import ScoreIntervals, can_estimate
from elb.support.arrays import Series

_FEWEST_WINDOWS = 2**11  # that repay an FFT
_FIRST_SLICE, _CAUTIOUS_SLICE, _LONGEST_SLICE = 2**13, 2**16, 2**22
_SPACINGS_A_STRETCH = 512  # all matches near a stretch's ends are verified, so it must be long
_SHORTEST_STRETCH, _LONGEST_STRETCH = 2**15, 2**20
_MOST_PATIENCE = 16  # stretches
_NEGLIGIBLE_COST = 0.5  # for each window


class PeakFilter:
    """Takes whichever of the cascade and the FFT costs less. The choice lasts between calls.

    Costs are rough nanoseconds. They are counted rather than timed, so that a run can be repeated.
    """

    def __init__(self, target: Target, is_normalized: bool, spacing: int) -> None:
        self._target = target
        self._is_normalized = is_normalized
        self._spacing = spacing
        self._stretch = min(max(_SPACINGS_A_STRETCH * spacing, _SHORTEST_STRETCH), _LONGEST_STRETCH)
        n = len(target.values)
        # The FFT's cost for each window. Raise it to choose the FFT less often.
        self._fft_cost = 10 + 5 * len(target.thresholds)
        self._term_cost = 2.2 if is_normalized else 1.3  # auto/plans.py says what a term is
        self._match_cost = 70 + 0.42 * n if is_normalized else 45 + 0.17 * n
        self._stretches_left = 0  # for the FFT, before the cascade gets another try
        self._patience = 1  # the stretches that the FFT gets when such a try next fails

    def around(self, cascade: Filter, limit: float = 1.0) -> Filter:
        """Return the filter for peaks whose score is at most `limit`. `cascade` must keep those."""
        is_suited = self._target.norm.p == 2 and 4 <= self._spacing <= self._stretch // 8
        if is_suited and isinstance(cascade, CascadeFilter):
            self._stretches_left, self._patience = 0, 1  # a new cascade gets a try
            return partial(self._candidates, cascade, limit)
        return cascade

    @cached_property
    def _intervals(self) -> ScoreIntervals | None:
        if not can_estimate(self._target):
            return None
        return ScoreIntervals(self._target, self._is_normalized, self._stretch)

    def _candidates(self, cascade: CascadeFilter, limit: float, series: Series) -> Iterator[Runs]:
        n = len(self._target.values)
        windows = len(series) - n + 1
        first = 0
        size = _FIRST_SLICE
        while first < windows:
            if self._stretches_left and windows - first >= _FEWEST_WINDOWS and self._intervals:
                count = min(self._stretch, windows - first)
                lows, highs = self._intervals.of(series[first : first + count + n - 1])
                runs, matches = propose_contenders(lows, highs, count, self._spacing, limit)
                # Only a stretch with few matches brings the cascade's next try nearer.
                if matches * self._match_cost < count * self._fft_cost:
                    self._stretches_left -= 1
                shift_runs(runs, first)
                yield runs
                first += count
                size = _FIRST_SLICE
                continue
            done, cost = yield from self._by_cascade(cascade, series, first, size)
            first += done
            if cost > self._fft_cost:
                self._stretches_left = self._patience
                self._patience = min(2 * self._patience, _MOST_PATIENCE)
            else:
                self._patience = 1
                # A long slice saves calls, but the data may turn costly within it.
                longest = _LONGEST_SLICE if cost < _NEGLIGIBLE_COST else _CAUTIOUS_SLICE
                size = min(16 * size, longest)

    def _by_cascade(
        self, cascade: CascadeFilter, series: Series, first: int, size: int
    ) -> Generator[Runs, None, tuple[int, float]]:
        """Yield runs for up to `size` windows. Return how many are done, and their mean cost."""
        n = len(self._target.values)
        windows = len(series) - n + 1
        size = min(size, windows - first)
        work_before = cascade.work
        proposed = 0
        for runs in cascade(series[first : first + size + n - 1]):
            count = shift_runs(runs, first)
            start, stop = runs.item(0, 0), runs.item(-1, 1)
            cost = count * self._match_cost / max(stop - start, _FIRST_SLICE)
            if cost > self._fft_cost and windows - start >= _FEWEST_WINDOWS and self._intervals:
                return start - first, cost  # rather than verify all of these
            proposed += count
            yield runs
        terms = cascade.work - work_before
        return size, (terms * self._term_cost + proposed * self._match_cost) / size
