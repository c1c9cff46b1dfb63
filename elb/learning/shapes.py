"""Making one pattern of several windows, and measuring windows against it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.kernels.normalizing import centred, deviation
from elb.kernels.target import spread_of
from elb.learning.segmentation import place_cuts
from elb.matching.matches import window_scores
from elb.matching.search import Search
from elb.matching.stages.joint_search import flat_template, verify_rows
from elb.pattern import Pattern, with_thresholds
from elb.pattern.validation import checked_cuts
from elb.pattern.view_settings import steps_to
from elb.support.arrays import Floats


def distances(windows: Floats, pattern: Pattern) -> Floats:
    """Return one row of distances for each row of `windows`, which are flattened and whole."""
    anything = with_thresholds(
        flat_template(pattern.template), np.full(len(pattern.slices), np.inf)
    )
    found = verify_rows(Search(anything, "ss", 1), windows)
    rows = np.full((len(windows), len(pattern.slices)), np.inf)
    rows[found.starts] = found.distances
    return rows


def scores_against(windows: Floats, pattern: Pattern) -> Floats:
    return window_scores(distances(windows, pattern), pattern.thresholds)


def as_compared(windows: Floats, pattern: Pattern) -> Floats:
    """Return windows as they lie once they have been moved onto the pattern."""
    if not pattern.normalize:
        return windows
    flat = flat_template(pattern.template)
    spread = spread_of(flat)
    level = flat.values[0] - centred(flat.values, spread)[0]
    return np.array([centred(window, spread) for window in windows]).reshape(windows.shape) + level


class Recipe(NamedTuple):
    """How flattened windows become a pattern without a view, which is as flat as they are."""

    normalize: str | None
    p: float = 2
    cuts: Sequence[int] | None = None
    parts: int = 1  # if no cuts are given
    weighs_size: bool = False  # under zscore, whether a window's size counts beside its shape
    stride: int = 1  # of the view; the cuts are in raw samples
    columns: int = 1

    def in_own_units(self, values: Floats) -> Pattern:
        """Return the pattern whose scores are distances as a share of its own size.

        Under L2, that is the root mean square difference over the pattern's deviation.
        """
        steps: Sequence[int] = []
        if self.cuts is not None:
            steps = steps_to(self.cuts, self.stride)
        elif self.parts > 1:
            steps = place_cuts(values.reshape(-1, self.columns), self.parts)
        cuts = [step * self.columns for step in steps]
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
