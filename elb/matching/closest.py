"""The window that comes nearest to matching, for when nothing does."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elb.arrays import as_series
from elb.matching.arguments import check_method, index_of
from elb.matching.batch import match
from elb.matching.matches import Matches, no_matches, window_scores
from elb.pattern import Pattern

_FIRST_STEP, _LONGEST_STEP = 2**8, 2**17  # windows


class NearestSoFar:
    """Keeps the window with the lowest score, the earliest on a tie, over stretches of a series."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._score, self._step = pattern, np.inf, _FIRST_STEP
        # A threshold of 0 would give every window the same infinite score.
        least = 1e-12 * (float(np.abs(pattern.values).max()) or 1.0)
        self._units = np.where(pattern.thresholds > 0, pattern.thresholds, least)
        self.found = no_matches(pattern)

    def update(self, stretch: NDArray[Any], first: int = 0) -> None:
        """Search a stretch whose first sample is numbered `first`."""
        pattern, offset = self._pattern, 0
        while offset <= len(stretch) - len(pattern) and self._score > 0:
            # Only a window that matches thresholds scaled by the best score can beat it.
            bounds = self._units * (self._score * (1 + 1e-9))
            near = match(
                stretch[offset : offset + self._step + len(pattern) - 1],
                Pattern(pattern.values, pattern.cuts, bounds, pattern.p),
            )
            scores = window_scores(near.distances, self._units)
            if len(near) and (scores.min() < self._score or not len(self.found)):
                row = [int(scores.argmin())]
                self._score = scores.min()
                self.found = Matches(
                    near.starts[row] + first + offset, near.distances[row], 0.0, pattern
                )
            offset, self._step = offset + self._step, min(2 * self._step, _LONGEST_STEP)


def nearest(series: Any, pattern: Pattern) -> Matches:
    """Return the one window with the lowest score, whether it matches or not.

    A score above 1 is the factor by which all thresholds would have to grow. The result is empty
    only if no window is free of gaps.

    Examples
    --------
    >>> near = nearest([9, 0, 8, 0], Pattern([0, 5, 0], cuts=[1, 2], thresholds=[1, 2, 1]))
    >>> near.starts, near.scores
    (array([1]), array([1.5]))
    """
    check_method(pattern, "auto", None)
    search = NearestSoFar(pattern)
    search.update(as_series(series))
    return replace(search.found, _index=index_of(series))
