"""Learning from wrong finds: lean the pattern away from them, and tighten the parts that differ.

The pattern is divided into a few *segments*, and any run of them may become a part with a tighter
threshold. A wrong find may look just like a right one. So a run is tightened only if that removes
more finds that are like the wrong ones than others.
"""

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from elb.arrays import Flags, Floats
from elb.learning.shapes import as_compared, distances
from elb.pattern import Pattern

_LEAN = 0.5
_MARKS_FOR_FULL_LEAN = 5
_SEGMENTS = 6
# A find is like a wrong one if its distance from it is this share of that from the right ones:
_LIKE_AS_A_WHOLE = 0.35  # over the whole window
_LIKE_IN_A_RUN = 0.85  # or within the run, where a clearing sets a whole group apart
# A threshold lies in a clearing if, within this factor of it, lies at most this share of the finds.
_CLEARING_FACTOR, _CLEARING_SHARE = 1.25, 0.1
_ROOM = 1.3  # such a threshold exceeds the examples' distances by this factor
_SPARE = 1.05  # the other thresholds exceed the right finds' distances by this factor
_TRIALS = 24  # thresholds that are tried for a run, beside one for each wrong find

_SegmentRun = tuple[int, int]  # the first segment, and one past the last


def leaning(pattern: Pattern, finds: Floats, wrong: Floats) -> Floats:
    """Return the pattern's values, moved against what sets the wrong finds apart from all."""
    difference = as_compared(wrong, pattern).mean(axis=0) - as_compared(finds, pattern).mean(axis=0)
    strength = _LEAN * min(len(wrong) / _MARKS_FOR_FULL_LEAN, 1)
    return pattern.values - strength * difference


class _Evidence(NamedTuple):
    """Distances with one column a segment, in units of the pattern's largest threshold."""

    p: float
    finds: Floats  # from the pattern
    examples: Floats  # from the pattern
    from_wrong: Floats  # of the finds, with one layer for each wrong one
    is_marked: Flags  # for each find
    is_like_wrong: Flags  # as a whole

    def over(self, rows: Floats, run: _SegmentRun) -> Floats:
        """Combine the distances of a run's segments."""
        first, stop = run
        return np.linalg.norm(rows[..., first:stop], self.p, axis=-1)


def _gather_evidence(
    pattern: Pattern, edges: list[int], examples: Floats, finds: Floats, is_marked: Flags
) -> _Evidence:
    unit = float(pattern.thresholds.max())

    def measure(windows: Floats, values: Floats) -> Floats:
        thresholds = np.ones(len(edges) - 1)
        segments = Pattern(values, edges[1:-1], thresholds, pattern.p, pattern.normalize)
        return distances(windows, segments) / unit

    def from_each(windows: Floats) -> Floats:
        return np.array([measure(finds, values) for values in as_compared(windows, pattern)])

    from_pattern = measure(finds, pattern.values)
    from_wrong = from_each(finds[is_marked])
    from_right = np.array([from_pattern, *from_each(examples)])
    nearest_wrong = np.linalg.norm(from_wrong, pattern.p, axis=-1).min(axis=0)
    nearest_right = np.linalg.norm(from_right, pattern.p, axis=-1).min(axis=0)
    is_like_wrong = is_marked | (nearest_wrong < _LIKE_AS_A_WHOLE * nearest_right)
    # An example lies nearer to a mean that it is part of than another event would.
    of_examples = measure(examples, pattern.values) * len(examples) / max(len(examples) - 1, 1)
    return _Evidence(pattern.p, from_pattern, of_examples, from_wrong, is_marked, is_like_wrong)


class _Tightening(NamedTuple):
    """The better of two is the greater."""

    gain: int  # removed finds that are like the wrong ones, less the others
    clearing: float  # the relative width of the empty range around the threshold
    threshold: float
    run: _SegmentRun


def _best_tightening(evidence: _Evidence, kept: Flags, run: _SegmentRun) -> _Tightening:
    of_finds = evidence.over(evidence.finds[kept], run)
    of_marked = of_finds[evidence.is_marked[kept]]
    least = evidence.over(evidence.examples, run).max()  # so that the examples stay
    most = of_marked.max()
    if most <= least:
        return _Tightening(0, 0, np.inf, run)

    spread_evenly = np.geomspace(max(least, most / 99), most, _TRIALS)[:-1]
    trials = np.concatenate([0.99 * of_marked, spread_evenly])
    trials = trials[trials >= least]
    column = trials[:, None]  # from here on, one row a trial and one column a find
    is_removed = of_finds > column
    removed = is_removed.sum(axis=1)
    is_near = (column / _CLEARING_FACTOR < of_finds) & (of_finds < column * _CLEARING_FACTOR)
    smaller_side = np.minimum(removed, len(of_finds) - removed)
    in_clearing = is_near.sum(axis=1) <= _CLEARING_SHARE * smaller_side
    in_clearing &= trials >= _ROOM * least

    nearest_wrong = evidence.over(evidence.from_wrong[:, kept], run).min(axis=0)
    is_like_in_run = nearest_wrong < _LIKE_IN_A_RUN * of_finds
    is_like_wrong = evidence.is_like_wrong[kept] | (is_like_in_run & in_clearing[:, None])
    rightly_removed = (is_removed & is_like_wrong).sum(axis=1)
    gains = rightly_removed - (removed - rightly_removed)

    best = trials[gains.argmax()]
    below = of_finds[of_finds <= best].max(initial=least)
    above = of_finds[of_finds > best].min()
    return _Tightening(int(gains.max()), 1 - below / above, (below + above) / 2, run)


def _tighten_greedily(
    evidence: _Evidence, runs: list[_SegmentRun]
) -> tuple[dict[_SegmentRun, float], Flags]:
    """Return the thresholds of runs that do not overlap, and the finds that they keep."""
    kept = np.ones(len(evidence.finds), dtype=bool)
    thresholds = {}
    while (kept & evidence.is_marked).any():
        best = max(_best_tightening(evidence, kept, run) for run in runs)
        if best.gain <= 0:
            break
        thresholds[best.run] = best.threshold
        kept &= evidence.over(evidence.finds, best.run) <= best.threshold
        first, stop = best.run
        runs = [run for run in runs if run == best.run or run[1] <= first or run[0] >= stop]
    return thresholds, kept


class Tightened(NamedTuple):
    pattern: Pattern
    is_tight: Flags  # for each part
    share_kept: float  # of the finds


def tightened(
    pattern: Pattern, examples: Floats, finds: Floats, is_marked: Flags, keep_cuts: bool
) -> Tightened | None:
    """Return a pattern that rejects the marked finds, as far as they can be told from the rest."""
    if not is_marked.any():
        return None
    n = len(pattern)
    if keep_cuts:
        edges = [0, *pattern.cuts, n]
        runs = list(pairwise(range(len(edges))))
    else:
        edges = np.unique(np.linspace(0, n, _SEGMENTS + 1).round().astype(int)).tolist()
        runs = list(combinations(range(len(edges)), 2))
    evidence = _gather_evidence(pattern, edges, examples, finds, is_marked)
    tight, kept = _tighten_greedily(evidence, runs)
    if not tight:
        return None

    if keep_cuts:
        parts = runs
    else:
        borders = {0, len(edges) - 1, *(border for run in tight for border in run)}
        parts = list(pairwise(sorted(borders)))
    right = np.concatenate([evidence.finds[kept], evidence.examples])
    unit = float(pattern.thresholds.max())
    thresholds = [unit * tight.get(run, _SPARE * evidence.over(right, run).max()) for run in parts]
    cuts = [edges[first] for first, _ in parts[1:]]
    return Tightened(
        pattern=Pattern(pattern.values, cuts, thresholds, pattern.p, pattern.normalize),
        is_tight=np.array([run in tight for run in parts]),
        share_kept=kept.mean(),
    )
