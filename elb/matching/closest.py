"""The windows that come nearest to a pattern, whether they match or not."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elb.matching.arguments import check_count, check_method
from elb.matching.matches import Matches, followed_by, no_matches, select
from elb.matching.overlap import END, KeepPeaks
from elb.matching.pieces import pieces, sliceable
from elb.matching.search import Search
from elb.pattern import Pattern, with_thresholds
from elb.times.indexes import index_of

_FIRST_STEP, _LONGEST_STEP = 2**8, 2**17  # windows
_WORTH_PLANNING_AGAIN = 0.97


class BestPeaks:
    """Ranks the peaks among all windows of a series that arrives in stretches.

    It keeps the best `k`, or all up to the score that `reach` makes of the k-th best. A window
    beyond that bound neither counts nor beats one that does, so it is never looked for.
    """

    def __init__(
        self,
        pattern: Pattern,
        k: int,
        spacing: int | None = None,
        reach: Callable[[float], float] | None = None,
    ) -> None:
        self._pattern, self._k, self._reach = pattern, check_count("k", k), reach
        # A threshold of 0 would give every window the same infinite score.
        least = 1e-12 * (float(np.abs(pattern.values).max()) or 1.0)
        self._scoring = with_thresholds(
            pattern, np.where(pattern.thresholds > 0, pattern.thresholds, least)
        )
        self._rule, self._kept = KeepPeaks(self._scoring, spacing), no_matches(self._scoring)
        self.bound, self._step = (reach or float)(math.inf), _FIRST_STEP
        self._search, self._planned_for = self._plan(), self.bound

    def _plan(self) -> Search:
        with np.errstate(over="ignore"):
            bounds = self._scoring.thresholds * (self.bound * (1 + 1e-9))
        return Search(with_thresholds(self._pattern, bounds), "auto", 1)

    def update(self, stretch: NDArray[Any], first: int = 0) -> None:
        """Search the next stretch, whose first sample is numbered `first`."""
        n, offset = len(self._pattern), 0
        while offset <= len(stretch) - n and self.bound > 0:
            if self.bound < _WORTH_PLANNING_AGAIN * self._planned_for:
                self._search, self._planned_for = self._plan(), self.bound
            piece = stretch[offset : offset + self._step + n - 1]
            starts, distances, _ = self._search.run(piece, first + offset)
            offset += len(piece) - n + 1
            self._take(Matches(starts, distances, 0.0, self._scoring), first + offset)
            self._step = min(2 * self._step, _LONGEST_STEP)

    def _take(self, found: Matches, horizon: float) -> None:
        if not len(peaks := self._rule.push(found, horizon)):
            return
        kept = followed_by(self._kept, peaks)
        scores = kept.scores
        if len(kept) >= self._k:
            self.bound = (self._reach or float)(np.partition(scores, self._k - 1)[self._k - 1])
        rows = np.flatnonzero(scores <= self.bound)
        if not self._reach:
            rows = np.sort(rows[scores[rows].argsort(kind="stable")[: self._k]])
        self._kept = select(kept, rows)

    @property
    def in_question(self) -> Matches:
        """The windows so far that may yet be among the result."""
        return replace(followed_by(self._kept, self._rule.waiting), pattern=self._pattern)

    def finish(self) -> Matches:
        """Return the peaks, best first, and the earliest on a tie."""
        self._take(no_matches(self._scoring), END)
        ranked = select(self._kept, self._kept.scores.argsort(kind="stable"))
        return replace(ranked, pattern=self._pattern)

    def search(self, series: Any) -> Matches:
        """Go through the whole of a sliceable series."""
        for first, piece in pieces(series, len(self._pattern)):
            self.update(piece, first)
        return self.finish()


def nearest(series: Any, pattern: Pattern, k: int = 1, spacing: int | None = None) -> Matches:
    """Return the `k` peaks with the lowest scores, best first, whether they match or not.

    A score above 1 is the factor by which all thresholds would have to grow. There are fewer only
    if the series has no more peaks. `spacing` is as for `match`.

    Examples
    --------
    >>> near = nearest([9, 0, 8, 0], Pattern([0, 5, 0], cuts=[1, 2], thresholds=[1, 2, 1]))
    >>> near.starts, near.scores
    (array([1]), array([1.5]))
    """
    check_method(pattern, "auto", None)
    found = BestPeaks(pattern, k, spacing).search(sliceable(series))
    return replace(found, _index=index_of(series))
