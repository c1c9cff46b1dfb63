"""Learning from wrong finds: lean the pattern away from them, and tighten the parts that differ.

A wrong find may look just like a right one. So a part is tightened only if that removes more finds
that are like the wrong ones than others.
"""

from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from elb.arrays import Floats
from elb.learning.shapes import as_compared, distances
from elb.pattern import Pattern

_LEAN, _MARKS_FOR_FULL_LEAN = 0.5, 5
_SEGMENTS = 6  # a part to tighten is any run of these
# A find is like a wrong one if its distance from it is this share of that from the right ones:
_TWIN = 0.35  # over the whole window
_KIN = 0.85  # or within the part, where a clear gap sets a whole group apart
_GAP, _IN_GAP = 1.25, 0.1  # that gap: within this factor of the threshold lies this share of finds
_ROOM = 1.3  # such a threshold exceeds the examples' distances by this factor
_SPARE = 1.05  # the other thresholds exceed the right finds' distances by this factor
_TRIALS = 24
Span = tuple[int, int]  # of segments


def leaning(pattern: Pattern, finds: Floats, wrong: Floats) -> Floats:
    """Return the pattern's values, moved against what sets the wrong finds apart from all."""
    difference = as_compared(wrong, pattern).mean(axis=0) - as_compared(finds, pattern).mean(axis=0)
    return pattern.values - _LEAN * min(len(wrong) / _MARKS_FOR_FULL_LEAN, 1) * difference


class _Evidence(NamedTuple):
    """Distances, with one column a segment, as shares of the pattern's thresholds' norm."""

    p: float
    finds: Floats
    examples: Floats
    from_wrong: Floats  # of the finds, with one layer a wrong one
    is_marked: Any
    is_twin: Any

    def over(self, rows: Floats, span: Span) -> Floats:
        return np.linalg.norm(rows[..., slice(*span)], self.p, axis=-1)


def _best_threshold(evidence: _Evidence, kept: Any, span: Span) -> tuple[int, float, float]:
    """Return what tightening a span gains in finds, how wide a gap it uses, and the threshold."""
    own = evidence.over(evidence.finds[kept], span)
    marked, least = own[evidence.is_marked[kept]], evidence.over(evidence.examples, span).max()
    if marked.max() <= least:
        return 0, 0, np.inf
    trials = np.r_[
        0.99 * marked, np.geomspace(max(least, marked.max() / 99), marked.max(), _TRIALS)[:-1]
    ]
    trials = trials[trials >= least, None]
    beyond = own > trials
    removed = beyond.sum(axis=1)
    near = ((trials / _GAP < own) & (own < trials * _GAP)).sum(axis=1)
    is_gap = (near <= _IN_GAP * np.minimum(removed, len(own) - removed)) & (
        trials[:, 0] >= _ROOM * least
    )
    kin = evidence.over(evidence.from_wrong[:, kept], span).min(axis=0) < _KIN * own
    alike = evidence.is_twin[kept] | (kin & is_gap[:, None])
    gains = 2 * (beyond & alike).sum(axis=1) - removed
    threshold = trials[gains.argmax(), 0]
    below, above = own[own <= threshold].max(initial=least), own[own > threshold].min()
    return int(gains.max()), 1 - below / above, (below + above) / 2


class Tightened(NamedTuple):
    pattern: Pattern
    is_tight: Any  # for each part
    share_kept: float  # of the finds


def tightened(
    pattern: Pattern, examples: Floats, finds: Floats, is_marked: Any, keep_cuts: bool
) -> Tightened | None:
    """Return a pattern that rejects the marked finds, as far as they can be told from the rest."""
    if not is_marked.any():
        return None
    n, unit = len(pattern), float(pattern.thresholds.max())
    grid = np.unique(np.linspace(0, n, _SEGMENTS + 1).round().astype(int)).tolist()
    edges = [0, *pattern.cuts, n] if keep_cuts else grid

    def measure(windows: Floats, values: Floats) -> Floats:
        segments = Pattern(
            values, edges[1:-1], np.ones(len(edges) - 1), pattern.p, pattern.normalize
        )
        return distances(windows, segments) / unit

    def from_each(windows: Floats) -> Floats:
        return np.array([measure(finds, values) for values in as_compared(windows, pattern)])

    own, from_wrong = measure(finds, pattern.values), from_each(finds[is_marked])
    from_right = np.linalg.norm([own, *from_each(examples)], pattern.p, axis=-1).min(axis=0)
    is_twin = np.linalg.norm(from_wrong, pattern.p, axis=-1).min(axis=0) < _TWIN * from_right
    # An example lies nearer to a mean that it is part of than another event would.
    usual = measure(examples, pattern.values) * len(examples) / max(len(examples) - 1, 1)
    evidence = _Evidence(pattern.p, own, usual, from_wrong, is_marked, is_twin | is_marked)

    places = range(len(edges))
    spans = list(pairwise(places) if keep_cuts else combinations(places, 2))
    kept, limits = np.ones(len(finds), dtype=bool), dict[Span, float]()
    while (kept & is_marked).any():
        gain, _, limit, span = max((*_best_threshold(evidence, kept, span), span) for span in spans)
        if gain <= 0:
            break
        limits[span] = limit
        kept &= evidence.over(own, span) <= limit
        spans = [(a, b) for a, b in spans if (a, b) == span or b <= span[0] or a >= span[1]]
    if not limits:
        return None
    borders = (
        places if keep_cuts else sorted({0, places[-1], *(i for span in limits for i in span)})
    )
    right = np.concatenate([own[kept], usual])
    thresholds = [
        unit * limits.get(span, _SPARE * evidence.over(right, span).max())
        for span in pairwise(borders)
    ]
    cuts = [edges[border] for border in borders[1:-1]]
    parts = Pattern(pattern.values, cuts, thresholds, pattern.p, pattern.normalize)
    return Tightened(parts, np.array([span in limits for span in pairwise(borders)]), kept.mean())
