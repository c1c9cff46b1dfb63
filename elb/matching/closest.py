"""The windows that come nearest to a pattern, whether they match or not."""

import math
from dataclasses import replace

import numpy as np

from elb.kernels.target import widen
from elb.matching.argument_checks import check_count, check_pattern
from elb.matching.first_calls import BUDGET
from elb.matching.judge import Stretches
from elb.matching.matches import Matches, followed_by, no_matches, select
from elb.matching.other_rates import warn_of_other_rate
from elb.matching.overlap import END, OverlapRule, pins_of
from elb.matching.pieces import pieces, sliceable
from elb.matching.search import Search
from elb.methods.peaks import PeakFilter
from elb.pattern import Pattern, with_thresholds
from elb.support.arrays import Floats, Integers, Numbers, SeriesLike, Sliceable
from elb.times.durations import Extent
from elb.times.index_watch import index_of
from elb.times.indexes import in_samples

_FIRST_STEP, _LONGEST_STEP = 2**11, 2**18  # windows
_WORTH_PLANNING_AGAIN = 0.8


class BestPeaks:
    """Ranks the peaks among all windows of a series that arrives in stretches.

    It keeps the best `k`. The score of the k-th is the *bound*. A window beyond it neither counts
    nor beats one that does. So the search looks only for windows within the bound, and gets faster
    as the bound falls. A peak that a learnt rule rejects has 1 added to its score here.
    """

    def __init__(
        self,
        pattern: Pattern,
        k: int,
        spacing: int | None = None,
        method: str = "auto",
    ) -> None:
        self._method = method
        self._pattern = pattern
        self._k = check_count("k", k)
        # A threshold of 0 would give every window the same infinite score.
        tiny = 1e-12 * (float(np.abs(pattern.values).max()) or 1.0)
        positive = np.where(pattern.thresholds > 0, pattern.thresholds, tiny)
        self._scoring = with_thresholds(pattern, positive)
        self._rule = OverlapRule([self._scoring], "peaks", spacing, keeps_rejected=True)
        self._filter = PeakFilter(
            widen(self._scoring), pattern.normalize is not None, self._rule.peak_spacing() or 1
        )
        self._kept = no_matches(self._scoring)
        self._step = _FIRST_STEP
        self._kept_scores: Floats = np.empty(0)
        self._bound = math.inf
        self._plan()

    def _plan(self) -> None:
        with np.errstate(over="ignore"):
            reach = max(self._bound, *pins_of(self._pattern), 0)  # a pin beats better windows
            thresholds = self._scoring.thresholds * (reach * (1 + 1e-9))
        self._search = Search(with_thresholds(self._pattern, thresholds), self._method, 1)
        if self._rule.peak_spacing():
            self._search.candidates = self._filter.around(self._search.candidates, self._bound)
        self._planned_bound = self._bound

    def update(self, stretch: Numbers, first: int = 0) -> None:
        """Search the next stretch, whose first sample is numbered `first`."""
        n = len(self._pattern)
        offset = 0
        while offset <= len(stretch) - n and self._bound > 0:
            if self._bound < _WORTH_PLANNING_AGAIN * self._planned_bound:
                self._plan()
            piece = stretch[offset : offset + self._step + n - 1]
            starts, distances, _ = self._search.run(piece, first + offset)
            offset += len(piece) - n + 1
            found = Matches(starts, distances, 0.0, self._scoring)
            self._take(found, first + offset, [(first, stretch)])
            self._step = min(4 * self._step, _LONGEST_STEP)

    def _take(self, found: Matches, horizon: int, series: Stretches = ()) -> None:
        peaks = self._rule.thin(0, found.starts, found.distances, horizon, series)
        if len(peaks.starts) == 0:
            return
        kept = followed_by(self._kept, Matches(peaks.starts, peaks.distances, 0.0, self._scoring))
        scores = np.append(self._kept_scores, peaks.scores)
        if len(scores) >= self._k:
            self._bound = float(np.partition(scores, self._k - 1)[self._k - 1])
            is_kept = scores < self._bound
            ties = np.flatnonzero(scores == self._bound)
            is_kept[ties[: self._k - np.count_nonzero(is_kept)]] = True
            kept, scores = select(kept, is_kept), scores[is_kept]
        self._kept, self._kept_scores = kept, scores

    @property
    def starts_in_question(self) -> Integers:
        """Of the windows so far that may yet be among the result."""
        waiting = self._rule.waiting_starts
        return np.append(self._kept.starts, waiting[waiting >= 0])

    def finish(self) -> Matches:
        """Return the peaks, best first, and the earliest on a tie."""
        self._take(no_matches(self._scoring), END)
        ranked = select(self._kept, self._kept_scores.argsort(kind="stable"))
        return replace(ranked, pattern=self._pattern)

    def search(self, series: Sliceable) -> Matches:
        """Go through a whole series."""
        for first, piece in pieces(series, len(self._pattern)):
            self.update(piece, first)
        return self.finish()


def nearest(
    series: SeriesLike, pattern: Pattern, k: int = 1, spacing: Extent | None = None
) -> Matches:
    """Return the `k` peaks with the lowest scores, best first, whether they match or not.

    There are fewer than `k` only if the series has no more peaks. A score above 1 is the factor
    by which all thresholds would have to grow for that window to match. If the pattern has a
    learnt rule, the peaks that it accepts come before all others.

    `series`, `pattern` and `spacing` are as for `match`, and the result is a `Matches`.

    Examples
    --------
    >>> near = nearest([9, 0, 8, 0], Pattern([0, 5, 0], cuts=[1, 2], thresholds=[1, 2, 1]))
    >>> near.starts, near.scores
    (array([1]), array([1.5]))
    """
    check_pattern(pattern)
    index = index_of(series)
    warn_of_other_rate(pattern, index)
    if spacing is not None:
        spacing = in_samples("spacing", spacing, index)
    series = sliceable(series)
    method = BUDGET.method_for(pattern, len(series))
    found = BestPeaks(pattern, k, spacing, method).search(series)
    return replace(found, _index=index)
