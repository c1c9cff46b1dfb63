"""Where events end and the rest begins, from the sorted scores of a recording's peaks.

Scores are in the pattern's own units: 0 is a copy, and about 1.4 has nothing in common with it.
docs/finding.md says how the constants were chosen.
"""

from typing import NamedTuple

import numpy as np

from elb.arrays import Floats

ANCHOR = 10  # the rank of the peak that shows how alike the events are
LOOSEST = 1.2
MARGIN = 0.1  # how far beyond a threshold the scores are looked at


class Rule(NamedTuple):
    reach: float = 0.5  # events are at most this much worse than the anchor
    growth: float = 0.15  # a gap is a range of scores that adds no more than this share of finds
    weight: float = 0.1  # a gap counts by the number of finds before it, to this power

    def furthest(self, anchor: float) -> float:
        """Return the highest score that `choose` looks at."""
        return min(anchor + self.reach, LOOSEST) + MARGIN

    def choose(self, others: Floats, left_out: Floats) -> float:
        """Return the middle of the widest gap within reach.

        `others` are the sorted scores of the peaks but the examples, and `left_out` the examples'.
        """
        anchors = [*others[:ANCHOR][-1:], *([np.median(left_out)] if len(left_out) else [])]
        limit = self.furthest(float(min(anchors, default=0))) - MARGIN
        scores = np.sort(np.concatenate([others, left_out]))
        lows = scores[scores <= limit]
        if not len(lows):
            return float(min(limit, self.reach))
        counts = np.arange(1, len(lows) + 1)
        beyond = np.minimum(counts + (self.growth * counts).astype(int), len(scores))
        gaps = np.minimum(np.append(scores, np.inf)[beyond], limit + MARGIN) - lows
        possible = lows + gaps > (np.median(left_out) if len(left_out) else 0)
        widest = (gaps * counts**self.weight * possible).argmax()
        return float(min(lows[widest] + gaps[widest] / 2, limit))

    def is_clear(self, scores: Floats, threshold: float) -> bool:
        """Tell whether the finds are one group, which ends well before the rest begins."""
        count, loosely = np.searchsorted(scores, [threshold, threshold + MARGIN], "right")
        finds, added = scores[:count], loosely - count
        runs_on = added > self.growth * (count + 1)
        few_stand_out = (np.diff(finds[: min(count // ANCHOR, ANCHOR + 1)]) > MARGIN).any()
        # Chance likenesses form a heap far from the best, which thins out only as peaks run out.
        densest = (scores.searchsorted(finds + MARGIN) - np.arange(count)).max(initial=0)
        is_far = count > ANCHOR and finds[count // 2] - finds[1] > 2 * MARGIN
        return not (runs_on or few_stand_out or (is_far and added - 1 > densest / 10))


RULE = Rule()
