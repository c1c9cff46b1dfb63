"""A first pattern from the examples, and the scores that it gives the rest of the series."""

from typing import NamedTuple

import numpy as np

from elb.arrays import Floats, Integers, Sliceable
from elb.learning import marks
from elb.learning.acceptance import ANCHOR, LOOSEST, RULE, ThresholdRule
from elb.learning.shapes import Recipe, scores_against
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
    left_out: Floats  # each example's score against the mean of the other examples
    score_limit: float  # the highest score that counts as an event

    @property
    def is_clear(self) -> bool:
        return RULE.is_clear(np.sort(np.r_[self.scores, self.left_out]), self.score_limit)

    @property
    def rivals(self) -> float:
        """How many peaks typically beat an example that was left out of the pattern."""
        ahead = self.scores.searchsorted(self.left_out) + len(self.left_out)
        return float(np.exp(np.log(ahead).mean()))


def _survey_with(
    series: Sliceable,
    examples: list[int],
    neighbours: list[int],
    n: int,
    recipe: Recipe,
    rule: ThresholdRule,
) -> Survey:
    """Rank the peaks for the mean of the examples and their neighbours."""
    windows = marks.windows_at(series, examples + neighbours, n)
    example_windows = windows[: len(examples)]
    pattern = recipe.pattern(windows)
    left_out = recipe.left_out(example_windows)
    worst_example = min(left_out.max(initial=0), LOOSEST)

    def furthest(anchor: float) -> float:
        return max(rule.furthest(anchor), worst_example)

    peaks = BestPeaks(pattern, ANCHOR + len(examples), widen=furthest).search(series)
    spacing = default_spacing(n)
    others = select(peaks, ~marks.near_any(peaks.starts, examples, spacing))

    # A neighbour lies nearer to a mean that it is part of, which must not look like a clearing.
    is_neighbour = marks.near_any(others.starts, neighbours, spacing)
    handicap = len(windows) / max(len(windows) - 1, 1)
    fair_scores = np.sort(others.scores * np.where(is_neighbour, handicap, 1))
    # Most of the examples must be found, but one that is unlike the rest must not let in all else.
    middle_example = np.sort(scores_against(example_windows, pattern))[len(examples) // 2]
    score_limit = max(rule.choose(fair_scores, left_out), middle_example * (1 + 1e-9))
    return Survey(recipe, windows, pattern, others.starts, others.scores, left_out, score_limit)


def take_survey(
    series: Sliceable,
    examples: list[int],
    unlike: list[int],
    n: int,
    recipes: list[Recipe],
    rule: ThresholdRule = RULE,
) -> Survey:
    """Take the first recipe, unless the examples stand out clearly better under another."""
    best = _survey_with(series, examples, [], n, recipes[0], rule)
    if len(examples) >= FEWEST_TO_COMPARE:
        for recipe in recipes[1:]:
            other = _survey_with(series, examples, [], n, recipe, rule)
            if other.rivals * _CLEARLY_FEWER < best.rivals:
                best = other

    accepted = best.starts[best.scores <= best.score_limit]
    accepted = accepted[~marks.near_any(accepted, unlike, default_spacing(n))]
    neighbours = accepted[: max(ENOUGH_WINDOWS - len(examples), 0)].tolist()
    if not neighbours:
        return best
    return _survey_with(series, examples, neighbours, n, best.recipe, rule)
