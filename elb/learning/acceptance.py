"""Where events end and the rest begins, from the sorted scores of a recording's peaks.

The pattern's thresholds are here its own size. So a score of 0 is a copy, and a window with about
1.4 has nothing in common with it. Events have low scores, and are followed by a *clearing*: a range
of scores in which few peaks lie. The threshold goes into the middle of the widest clearing.

A candidate's clearing ends where a fixed share more candidates would pass. Its merit is its width,
times a small power of the number of finds before it. Only clearings near a typical event compete.
"""

import math
from typing import NamedTuple

import numpy as np

from elb.pattern.view_settings import BANDS, WAVE
from elb.support.arrays import Floats

ANCHOR = 10  # the rank of the peak that shows how alike the events are
LOOSEST = 1.2  # no threshold is higher
SIZE_WEIGHT = 0.3  # of the squared logarithm of a window's size, in its squared distance
MARGIN = 0.1  # how far beyond a threshold the scores are looked at
_FEWEST_TO_COUNT_BY = 3  # examples
_LEAST_REACH = 0.02


def _anchor_score(others: Floats, left_out: Floats) -> float:
    """Return a score that is typical of events: the anchor's, or the examples' if that is lower."""
    scores = []
    if len(others):
        scores.append(others[:ANCHOR][-1])
    if len(left_out):
        scores.append(np.median(left_out))
    return float(min(scores, default=0))


class ThresholdRule(NamedTuple):
    reach: float = 0.5  # events are at most this much worse than the anchor
    growth: float = 0.15  # a clearing adds no more than this share to the finds before it
    weight: float = 0.1  # a clearing's merit is its width times (finds before it) ** weight
    # The finds are at most this many times the peaks that fit as well as most examples do.
    most_finds: float = math.inf

    def choose(self, others: Floats, left_out: Floats) -> float:
        """Return the threshold.

        `others` are the sorted scores of the peaks but the examples, and `left_out` the examples'.
        """
        anchor = _anchor_score(others, left_out)
        limit = min(anchor + self.reach, LOOSEST)
        if len(left_out) >= _FEWEST_TO_COUNT_BY:
            most = self.most_finds * (others.searchsorted(np.quantile(left_out, 0.75)) + 2)
            if most < len(others):
                limit = min(limit, max(others[int(most)], anchor + _LEAST_REACH))
        scores = np.sort(np.concatenate([others, left_out]))
        lows = scores[scores <= limit]  # a clearing begins at each
        if len(lows) == 0:
            return float(min(limit, self.reach))
        finds = np.arange(1, len(lows) + 1)
        first_beyond = np.minimum(finds + (self.growth * finds).astype(int), len(scores))
        highs = np.minimum(np.append(scores, np.inf)[first_beyond], limit + MARGIN)
        widths = highs - lows
        typical_example = np.median(left_out) if len(left_out) else 0
        merits = np.where(lows + widths > typical_example, widths * finds**self.weight, 0)
        best = merits.argmax()
        return float(min(lows[best] + widths[best] / 2, limit))

    def is_clear(self, scores: Floats, threshold: float) -> bool:
        """Tell whether the finds are one group, which ends well before the rest begins."""
        count, with_margin = np.searchsorted(scores, [threshold, threshold + MARGIN], "right")
        finds = scores[:count]
        just_beyond = with_margin - count
        if just_beyond > self.growth * (count + 1):
            return False
        best_few = finds[: min(count // ANCHOR, ANCHOR + 1)]
        if (np.diff(best_few) > MARGIN).any():  # they stand out from the other finds
            return False
        better_half = finds[1 : count // 2 + 1]
        if (np.diff(better_half) > 2 * MARGIN).any():  # they are two groups
            return False
        # Chance likenesses form a heap far from the best, which thins out only as peaks run out.
        is_far = count > ANCHOR and finds[count // 2] - finds[1] > 2 * MARGIN
        most_within_margin = (scores.searchsorted(finds + MARGIN) - np.arange(count)).max(initial=0)
        return not (is_far and just_beyond - 1 > most_within_margin / 10)


RULE = ThresholdRule()

# All bursts rise and fall alike, so under a view of power, the kinds of event lie close together.
# The widest clearing would then come after all of them.
_RULE_FOR_POWER = ThresholdRule(growth=0.3, most_finds=2.2)
_RULE_FOR_BANDS_FROM_FEW = _RULE_FOR_POWER._replace(reach=0.25)


def rule_for(view: str, examples: int) -> ThresholdRule:
    if view == BANDS and examples < _FEWEST_TO_COUNT_BY:
        return _RULE_FOR_BANDS_FROM_FEW
    return RULE if view == WAVE else _RULE_FOR_POWER
