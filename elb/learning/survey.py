"""A first pattern from the examples, and the scores that it gives the rest of the series."""

from typing import Any, NamedTuple

import numpy as np

from elb.arrays import Floats, Integers
from elb.learning import marks
from elb.learning.acceptance import ANCHOR, LOOSEST, RULE, Rule
from elb.learning.shapes import Recipe, scores
from elb.matching.closest import BestPeaks
from elb.matching.matches import select
from elb.matching.overlap import default_spacing
from elb.pattern import Pattern

ENOUGH_WINDOWS = 5  # fewer examples are joined by their nearest neighbours, which evens out noise
FEWEST_TO_COMPARE = 3  # examples, for them to show which normalisation suits them
_CLEARLY_FEWER = 2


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
    series: Any, starts: list[int], examples: int, n: int, recipe: Recipe, rule: Rule
) -> Survey:
    """Rank the peaks for the mean of these windows, the first of which are the examples."""
    windows = marks.windows_at(series, starts, n)
    pattern, left_out = recipe.pattern(windows), recipe.left_out(windows[:examples])
    least = min(left_out.max(initial=0), LOOSEST)

    def reach(anchor: float) -> float:
        return max(rule.furthest(anchor), least)

    peaks, spacing = (
        BestPeaks(pattern, ANCHOR + examples, reach=reach).search(series),
        default_spacing(n),
    )
    others = select(peaks, ~marks.near_any(peaks.starts, starts[:examples], spacing))
    # A neighbour lies nearer to a mean that it is part of, which must not look like a gap.
    is_part = marks.near_any(others.starts, starts[examples:], spacing)
    fair = np.sort(others.scores * np.where(is_part, len(starts) / max(len(starts) - 1, 1), 1))
    # Most of the examples must be found, but one that is unlike the rest must not let in all else.
    own = np.sort(scores(windows[:examples], pattern))[examples // 2]
    threshold = max(rule.choose(fair, left_out), own * (1 + 1e-9))
    return Survey(recipe, windows, pattern, others.starts, others.scores, left_out, threshold)


def survey(
    series: Any,
    examples: list[int],
    unlike: list[int],
    n: int,
    recipes: list[Recipe],
    rule: Rule = RULE,
) -> Survey:
    """Take the first recipe, unless the examples stand out clearly better under another."""
    count = len(examples)
    tried = recipes if count >= FEWEST_TO_COMPARE else recipes[:1]
    best, *others = (_survey(series, examples, count, n, recipe, rule) for recipe in tried)
    best = next((other for other in others if other.rivals * _CLEARLY_FEWER < best.rivals), best)
    accepted = best.starts[best.scores <= best.threshold]
    accepted = accepted[~marks.near_any(accepted, unlike, default_spacing(n))]
    if not (neighbours := accepted[: max(ENOUGH_WINDOWS - count, 0)].tolist()):
        return best
    return _survey(series, examples + neighbours, count, n, best.recipe, rule)
