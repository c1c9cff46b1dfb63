"""A first pattern from the examples, and the scores that it gives the rest of the series."""

from typing import Any, NamedTuple

import numpy as np

from elb.arrays import Floats, Integers
from elb.learning import marks
from elb.learning.acceptance import ANCHOR, LOOSEST, RULE, Rule
from elb.learning.shapes import Recipe, scores
from elb.matching.closest import BestPeaks
from elb.matching.overlap import default_spacing
from elb.pattern import Pattern

ENOUGH_WINDOWS = 5  # fewer examples are joined by their nearest neighbours, which evens out noise
FEWEST_TO_COMPARE = 3  # examples, for them to show which normalisation suits them
_CLEARLY_FEWER = 1.5


class Survey(NamedTuple):
    recipe: Recipe
    windows: Floats  # that the pattern is the mean of, examples first
    pattern: Pattern  # in its own units
    starts: Integers  # of the peaks but the examples, best first
    scores: Floats
    left_out: Floats
    threshold: float

    @property
    def is_clear(self) -> bool:
        return RULE.is_clear(np.sort(np.r_[self.scores, self.left_out]), self.threshold)

    @property
    def rivals(self) -> float:
        """How many peaks typically beat an example that was left out of the pattern."""
        ahead = self.scores.searchsorted(self.left_out) + len(self.left_out)
        return float(np.exp(np.log(ahead).mean()))


def _survey(
    series: Any, examples: list[int], windows: Floats, recipe: Recipe, rule: Rule
) -> Survey:
    pattern = recipe.pattern(windows)
    left_out = recipe.left_out(windows[: len(examples)])
    least = min(left_out.max(initial=0), LOOSEST)

    def reach(anchor: float) -> float:
        return max(rule.furthest(anchor), least)

    peaks = BestPeaks(pattern, ANCHOR + len(examples), reach=reach).search(series)
    others = ~marks.near_any(peaks.starts, examples, default_spacing(pattern))
    # Most of the examples must be found, but one that is unlike the rest must not let in all else.
    own = np.sort(scores(windows[: len(examples)], pattern))[len(examples) // 2]
    threshold = max(rule.choose(peaks.scores[others], left_out), own * (1 + 1e-9))
    return Survey(
        recipe, windows, pattern, peaks.starts[others], peaks.scores[others], left_out, threshold
    )


def survey(
    series: Any,
    examples: list[int],
    unlike: list[int],
    n: int,
    recipes: list[Recipe],
    rule: Rule = RULE,
) -> Survey:
    """Take the first recipe, unless the examples stand out clearly better under another."""
    windows = marks.windows_at(series, examples, n)
    tried = recipes if len(examples) >= FEWEST_TO_COMPARE else recipes[:1]
    best, *others = (_survey(series, examples, windows, recipe, rule) for recipe in tried)
    best = next((other for other in others if other.rivals * _CLEARLY_FEWER < best.rivals), best)
    accepted = best.starts[best.scores <= best.threshold]
    accepted = accepted[~marks.near_any(accepted, unlike, default_spacing(best.pattern))]
    neighbours = marks.windows_at(series, accepted[: max(ENOUGH_WINDOWS - len(examples), 0)], n)
    if not len(neighbours):
        return best
    return _survey(series, examples, np.concatenate([windows, neighbours]), best.recipe, rule)
