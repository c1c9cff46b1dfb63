"""A first pattern from the examples, and how far the peaks of the series lie from it.

Those peaks are the *candidates*. A candidate's *distance* is that of its shape from the pattern's,
in the pattern's own size. Where size counts, it is sqrt(shape ** 2 + size ** 2), and `size` is the
logarithm of how much larger the window is than a typical example, times the root of a weight.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elb.kernels.normalizing import deviation
from elb.learning import marks
from elb.learning.acceptance import LOOSEST, MARGIN, RULE, SIZE_WEIGHT, ThresholdRule, rule_for
from elb.learning.shapes import Recipe, scores_against
from elb.learning.viewed_series import ViewedSeries
from elb.matching.matches import Matches
from elb.matching.stages.overlap import default_spacing
from elb.pattern import Pattern, changed, with_thresholds
from elb.pattern.learnt import Learnt
from elb.pattern.view_settings import WAVE
from elb.support.arrays import Flags, Floats

REACH = LOOSEST + MARGIN  # no candidate's shape is further away
ENOUGH_WINDOWS = 5  # fewer examples are joined by their nearest neighbours, which evens out noise
POOR_CONTRAST = 0.7  # from here on, finds fit hardly better than the rest
_FEWEST_TO_WEIGH = 3  # examples, for them to show how much their size varies
_SIZE_SHARE = 0.25  # among those, size may add at most this share to the squared distance


class Survey(NamedTuple):
    recipe: Recipe
    examples: list[int]
    neighbours: list[int]  # which have joined the examples in the pattern
    pattern: Pattern  # in its own units
    candidates: Matches  # in order of their starts. Their pattern has thresholds of `reach`.
    is_example: Flags  # for each candidate
    size_weight: float
    typical_size: float
    distances: Floats  # of each candidate
    left_out: Floats  # each example's distance from the mean of the other examples
    limit: float  # the largest distance that counts as an event
    reach: float = REACH
    pins: tuple[float, ...] = ()  # as in `Learnt`

    @property
    def rule(self) -> Learnt:
        """The rule that accepts the candidates within the limit."""
        return Learnt(self.reach, self.limit, self.size_weight, self.typical_size, pins=self.pins)

    def contrast(self, is_found: Flags) -> float:
        """Return the typical distance of the finds, over that of as many of the best others."""
        own = np.r_[self.distances[is_found & ~self.is_example], self.left_out]
        others = np.sort(self.distances[~is_found])
        if len(own) == 0:
            return math.inf
        middle = len(own) // 2
        typical_other = others[middle] if middle < len(others) else self.reach
        return float(np.median(own) / max(typical_other, 1e-12))

    def is_clear(self, among: Flags | bool = True) -> bool:
        """Tell whether the limit lies in a clearing, with only some candidates if given."""
        others = self.distances[~self.is_example & among]
        return RULE.is_clear(np.sort(np.r_[others, self.left_out]), self.limit)


def _survey_with(
    series: ViewedSeries,
    examples: list[int],
    neighbours: list[int],
    recipe: Recipe,
    rule: ThresholdRule,
) -> Survey:
    """Survey the series for the mean of the examples and their neighbours."""
    windows = series.windows(examples + neighbours)
    count = len(examples)
    pattern = series.pattern_of(recipe.pattern(windows), examples[0], recipe.cuts)
    candidates = series.peaks(with_thresholds(pattern, pattern.thresholds * REACH))
    is_example = marks.near_any(candidates.starts, examples, default_spacing(series.length))
    # A neighbour lies nearer to a mean that it is part of, which must not look like a clearing.
    is_neighbour = marks.near_any(candidates.starts, neighbours, default_spacing(series.length))
    handicaps = np.where(is_neighbour, len(windows) / max(len(windows) - 1, 1), 1)

    example_shapes = scores_against(windows[:count], pattern)
    left_out_shapes = recipe.left_out(windows[:count])
    logs = np.log([deviation(window) for window in windows[:count]])
    example_sizes = logs - logs.mean()
    left_out_sizes = example_sizes * count / (count - 1) if count > 1 else np.empty(0)

    def weighed(weight: float, sizes: Floats | float) -> Survey:
        factor = math.sqrt(weight)
        distances = np.hypot(candidates.scores * REACH, factor * sizes)
        left_out = np.hypot(left_out_shapes, factor * left_out_sizes)
        limit = rule.choose(np.sort((distances * handicaps)[~is_example]), left_out)
        # Most examples must be found, but one that is unlike the rest must not let in all else.
        middle_example = np.sort(np.hypot(example_shapes, factor * example_sizes))[count // 2]
        return Survey(
            recipe=recipe,
            examples=examples,
            neighbours=neighbours,
            pattern=pattern,
            candidates=candidates,
            is_example=is_example,
            size_weight=weight,
            typical_size=math.exp(logs.mean()),
            distances=distances,
            left_out=left_out,
            limit=max(limit, float(middle_example) * (1 + 1e-9)),
        )

    by_shape = weighed(0.0, 0.0)
    if not recipe.weighs_size or (count < _FEWEST_TO_WEIGH and by_shape.is_clear()):
        return by_shape
    weight = SIZE_WEIGHT
    if count >= _FEWEST_TO_WEIGH and left_out_sizes.any():
        bearable = _SIZE_SHARE * np.mean(left_out_shapes**2) / np.mean(left_out_sizes**2)
        weight = min(weight, float(bearable))
    return weighed(weight, series.describe(candidates, 0)[:, 0] - logs.mean())


def wider_survey(
    series: ViewedSeries, survey: Survey, reach: float, pinned: Sequence[int]
) -> Survey:
    """Survey the series again. The `pinned` windows become candidates, however they fit."""
    pattern = survey.pattern
    windows = series.windows(pinned)
    reach = max([reach, *(scores_against(windows, pattern) + MARGIN).tolist()]) if pinned else reach
    wide = with_thresholds(pattern, pattern.thresholds * reach)
    pins = tuple(scores_against(windows, wide).tolist()) if pinned else ()
    accepting_all = Learnt(reach, 2 * reach, pins=pins)
    candidates = replace(series.peaks(changed(wide, learnt=accepting_all)), pattern=wide)
    sizes = series.describe(candidates, 0)[:, 0] - math.log(survey.typical_size)
    return survey._replace(
        candidates=candidates,
        is_example=marks.near_any(
            candidates.starts, survey.examples, default_spacing(len(pattern))
        ),
        distances=np.hypot(candidates.scores * reach, math.sqrt(survey.size_weight) * sizes),
        reach=reach,
        pins=pins,
    )


def take_survey(
    series: ViewedSeries,
    examples: list[int],
    unlike: list[int],
    recipe: Recipe,
    rule: ThresholdRule | None = None,
) -> Survey:
    rule = rule or rule_for(series.view.name if series.view else WAVE, len(examples))
    first = _survey_with(series, examples, [], recipe, rule)
    starts = first.candidates.starts
    is_accepted = (first.distances <= first.limit) & ~first.is_example
    is_accepted &= ~marks.near_any(starts, unlike, default_spacing(series.length))
    best_first = starts[is_accepted][first.distances[is_accepted].argsort(kind="stable")]
    neighbours = best_first[: max(ENOUGH_WINDOWS - len(examples), 0)].tolist()
    return _survey_with(series, examples, neighbours, recipe, rule) if neighbours else first
