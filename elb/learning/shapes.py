"""Making one pattern of several windows, and measuring windows against it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.kernels.normalizing import centred, deviation
from elb.kernels.target import spread_of
from elb.learning.segmentation import place_cuts
from elb.matching.matches import window_scores
from elb.matching.search import Search
from elb.pattern import Pattern, with_thresholds
from elb.pattern.validation import checked_cuts
from elb.support.arrays import Floats


def distances(windows: Floats, pattern: Pattern) -> Floats:
    """Return one row of distances for each row of `windows`, which have no gaps."""
    anything = with_thresholds(pattern, np.full(len(pattern.slices), np.inf))
    starts = np.arange(len(windows)) * pattern.window_length
    runs = np.column_stack([starts, starts + 1])
    found = Search(anything, "ss", 1).run(windows.ravel(), among=lambda _: iter([runs]))
    rows = np.full((len(windows), len(pattern.slices)), np.inf)
    rows[found.starts // pattern.window_length] = found.distances
    return rows


def scores_against(windows: Floats, pattern: Pattern) -> Floats:
    return window_scores(distances(windows, pattern), pattern.thresholds)


def as_compared(windows: Floats, pattern: Pattern) -> Floats:
    """Return windows as they lie once they have been moved onto the pattern."""
    if not pattern.normalize:
        return windows
    spread = spread_of(pattern)
    level = pattern.values[0] - centred(pattern.values, spread)[0]
    return np.array([centred(window, spread) for window in windows]).reshape(windows.shape) + level


class Recipe(NamedTuple):
    """How windows become a pattern."""

    normalize: str | None
    p: float = 2
    cuts: Sequence[int] | None = None
    parts: int = 1  # if no cuts are given
    weighs_size: bool = False  # under zscore, whether a window's size counts beside its shape

    def in_own_units(self, values: Floats) -> Pattern:
        """Return the pattern whose scores are distances as a share of its own size.

        Under L2, that is the root mean square difference over the pattern's deviation.
        """
        cuts = self.cuts
        if cuts is None:
            cuts = place_cuts(values, self.parts) if self.parts > 1 else []
        flat = np.zeros((1, len(values)))
        size = distances(flat, Pattern(values, [], [1], self.p, "offset"))[0, 0]
        if not 0 < size < np.inf:
            raise ValueError(
                "the examples are flat or cancel out, so there is no shape to look for"
            )
        lengths = np.diff([0, *checked_cuts(cuts, len(values)), len(values)])
        thresholds = size * (lengths / len(values)) ** (1 / self.p)
        return Pattern(values, cuts, thresholds, self.p, self.normalize)

    def _of_equal_weight(self, windows: Floats) -> Floats:
        """Under zscore, bring windows to one size, so that a large one does not count for more."""
        if len(windows) == 1 or self.normalize != "zscore":
            return windows
        spread = float(np.mean([deviation(window) for window in windows]))
        return np.array([centred(window, spread) for window in windows]) + windows.mean()

    def mean(self, windows: Floats) -> Floats:
        return self._of_equal_weight(windows).mean(axis=0)

    def pattern(self, windows: Floats) -> Pattern:
        return self.in_own_units(self.mean(windows))

    def left_out(self, windows: Floats) -> Floats:
        """Return each window's score against the mean of the others: none, if there is only one."""
        if len(windows) == 1:
            return np.empty(0)
        alike = self._of_equal_weight(windows)
        total = alike.sum(axis=0)
        scores = []
        for row in range(len(windows)):
            of_the_others = self.in_own_units((total - alike[row]) / (len(windows) - 1))
            scores.append(scores_against(windows[[row]], of_the_others)[0])
        return np.array(scores)
