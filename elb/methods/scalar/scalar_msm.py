"""Multi-scale segment means, one window at a time, as docs/methods.md reconstructs them."""

from typing import NamedTuple

import numpy as np

from elb.arrays import Floats, Integers, Series
from elb.kernels.jit import scalar_kernel
from elb.kernels.runs import Filter, Runs
from elb.methods.scalar.common import COMPARED, READ, TILE, add_power, limit_of, tiled
from elb.pattern import Pattern


class _Levels(NamedTuple):
    tests: Integers  # one row a level and subpattern, coarsest first: its first segment and stop
    limits: Floats
    segments: Integers  # first point, stop, and the segment that is its first half, or -1
    means: Floats  # of the pattern, in each segment
    sums: Floats  # scratch: a sum for each segment if eager, or else the stream's prefix sums


def plan(
    pattern: Pattern, w: int, counts: Integers, levels: int = 32, eager: bool = False
) -> Filter:
    """Level j cuts each subpattern into 2 ** (j - 1) segments, if it has that many points."""
    spans: list[tuple[int, int, int]] = []
    tests, limits, places = [], [], {}
    for pieces in (2**j for j in range(levels)):
        for part, eps in zip(pattern.slices, pattern.thresholds, strict=True):
            if pieces <= (length := part.stop - part.start):
                tests.append((len(spans), len(spans) + pieces))
                limits.append(limit_of(eps, pattern.p))
                for i in range(pieces):
                    first, stop = (part.start + j * length // pieces for j in (i, i + 1))
                    places[first, pieces] = len(spans)
                    spans.append((first, stop, pieces))
    segments = [(first, stop, places.get((first, 2 * pieces), -1)) for first, stop, pieces in spans]
    means = [pattern.values[first:stop].mean() for first, stop, _ in spans]
    n = len(pattern)
    tables = _Levels._make(
        [*map(np.array, (tests, limits, segments, means)), np.empty(TILE + 2 * n)]
    )
    return tiled(lambda S, out: _prune(S, n, pattern.p, eager, tables, out, counts), n)


@scalar_kernel
def _rebuild(W: Series, levels: _Levels) -> None:
    """Sum every segment of a window: the finest from its samples, the others from their halves."""
    for s in range(len(levels.segments) - 1, -1, -1):
        first, stop, half = levels.segments[s, 0], levels.segments[s, 1], levels.segments[s, 2]
        if half >= 0:
            levels.sums[s] = levels.sums[half] + levels.sums[half + 1]
        else:
            total = 0.0
            for sample in W[first:stop]:
                total += sample
            levels.sums[s] = total


@scalar_kernel
def _prune(
    S: Series, n: int, p: float, eager: bool, levels: _Levels, candidates: Runs, counts: Integers
) -> int:
    """Keep a window while, at every level, the bound of equation 5 is within each threshold."""
    sums, windows = levels.sums, len(S) - n + 1
    if not eager:
        total = sums[0] = 0.0
        for i in range(len(S)):
            total += S[i]
            sums[i + 1] = total
    found = compared = 0
    for t in range(windows):
        if eager:
            _rebuild(S[t : t + n], levels)
        for test in range(len(levels.tests)):
            bound = 0.0
            for s in range(levels.tests[test, 0], levels.tests[test, 1]):
                first, stop = levels.segments[s, 0], levels.segments[s, 1]
                mean = (sums[s] if eager else sums[t + stop] - sums[t + first]) / (stop - first)
                bound = add_power(bound, mean - levels.means[s], p, stop - first)
                compared += 1
            if bound > levels.limits[test]:
                break
        else:
            candidates[found, 0], candidates[found, 1] = t, t + 1
            found += 1
    counts[READ] += windows * n if eager else len(S)
    counts[COMPARED] += compared
    return found
