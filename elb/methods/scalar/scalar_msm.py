"""Multi-scale segment means, one window at a time, as docs/methods.md reconstructs them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elb.kernels.jit import kernel
from elb.kernels.runs import Filter, Runs
from elb.methods.scalar.common import COMPARED, READ, TILE, add_power, limit_of, tiled
from elb.pattern import Pattern
from elb.support.arrays import Floats, Integers, Series


class ScalarLevels(NamedTuple):
    tests: Integers  # one row a level and subpattern, coarsest first: its first segment and stop
    limits: Floats
    segments: Integers  # first point, stop, and the segment that is its first half, or -1
    means: Floats  # of the pattern, in each segment
    sums: Floats  # scratch: a sum for each segment if eager, or else the stream's prefix sums


def _segments_of(part: slice, pieces: int) -> list[tuple[int, int]]:
    length = part.stop - part.start
    return list(pairwise(part.start + i * length // pieces for i in range(pieces + 1)))


def cut_levels(pattern: Pattern, levels: int) -> ScalarLevels:
    """Level j cuts each subpattern into 2 ** (j - 1) segments, if it has that many points."""
    tests = []
    limits = []
    spans: list[tuple[int, int, int]] = []  # first point, stop, and the pieces of its level
    for level in range(levels):
        pieces = 2**level
        for part, eps in zip(pattern.slices, pattern.thresholds, strict=True):
            if pieces <= part.stop - part.start:
                tests.append((len(spans), len(spans) + pieces))
                limits.append(limit_of(eps, pattern.p))
                spans += [(first, stop, pieces) for first, stop in _segments_of(part, pieces)]

    numbers = {(first, pieces): number for number, (first, _, pieces) in enumerate(spans)}
    segments = [
        (first, stop, numbers.get((first, 2 * pieces), -1)) for first, stop, pieces in spans
    ]
    return ScalarLevels(
        tests=np.array(tests),
        limits=np.array(limits),
        segments=np.array(segments),
        means=np.array([pattern.values[first:stop].mean() for first, stop, _ in spans]),
        sums=np.empty(TILE + 2 * pattern.window_length),
    )


def plan(
    pattern: Pattern, w: int, counts: Integers, levels: int = 32, eager: bool = False
) -> Filter:
    n = pattern.window_length
    tests = cut_levels(pattern, levels)
    return tiled(lambda S, out: _prune(S, n, pattern.p, eager, tests, out, counts), n)


@kernel
def _rebuild(W: Series, levels: ScalarLevels) -> None:
    """Sum every segment of a window: the finest from its samples, the others from their halves."""
    for s in range(len(levels.segments) - 1, -1, -1):
        first, stop = levels.segments[s, 0], levels.segments[s, 1]
        half = levels.segments[s, 2]
        if half >= 0:
            levels.sums[s] = levels.sums[half] + levels.sums[half + 1]
        else:
            total = 0.0
            for sample in W[first:stop]:
                total += sample
            levels.sums[s] = total


@kernel
def _prune(
    S: Series,
    n: int,
    p: float,
    eager: bool,
    levels: ScalarLevels,
    candidates: Runs,
    counts: Integers,
) -> int:
    """Keep a window while, at every level, the bound of equation 5 is within each threshold."""
    sums = levels.sums
    windows = len(S) - n + 1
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
                segment_sum = sums[s] if eager else sums[t + stop] - sums[t + first]
                mean = segment_sum / (stop - first)
                bound = add_power(bound, mean - levels.means[s], p, stop - first)
                compared += 1
            if bound > levels.limits[test]:
                break
        else:
            candidates[found, 0] = t
            candidates[found, 1] = t + 1
            found += 1
    counts[READ] += windows * n if eager else len(S)
    counts[COMPARED] += compared
    return found
