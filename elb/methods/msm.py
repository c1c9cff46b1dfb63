"""Multi-scale segment means (Lian et al., TKDE 2009), reconstructed as docs/methods.md describes.

Segment means come from prefix sums that restart in every tile. Samples are clamped first, far
outside what any match can hold, so that a spike or NaN cannot spoil its neighbours' sums.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from elb.kernels.blocks import prefix_sums
from elb.kernels.jit import inline, kernel
from elb.kernels.norms import Norm, combine, power
from elb.kernels.references import by_reference
from elb.kernels.runs import MOST_WORK, Filter, Runs, add_lanes, batched, run_buffer, should_go_on
from elb.kernels.simd import (
    LANES,
    LINES_AHEAD,
    clamp,
    first_lanes,
    load,
    load_first,
    prefetch,
    raised,
    rolled,
    running_sum,
    splat,
    splat_last,
    store,
)
from elb.kernels.target import HUGE, Target
from elb.kernels.vector_type import Vector
from elb.methods import ss
from elb.support.arrays import Floats, Integers, Series, divide_up

ALL_LEVELS = 64
_TILE = 2048  # windows
_CLAMP = 4096.0  # times the furthest that a sample of a match can lie from the centre


@by_reference
class MsmLevels(NamedTuple):
    norm: Norm
    length: int
    w: int
    tile: int
    centre: float
    bound: float  # samples are clamped to centre +- bound
    margin: float  # the most that rounding can move a mean
    slack: float
    spans: Integers  # level 1, one row a subpattern: first and stop
    intervals: Floats  # level 1: the lowest and highest sum
    tests: Integers  # deeper levels, one row a level and subpattern: first segment and stop
    scales: Floats  # for each test, 1 / threshold
    segments: Integers  # first and stop
    shapes: Floats  # for each segment: 1 / length, the pattern's mean, length ** (1 / p)
    sums: Floats


def plan(target: Target, w: int, levels: int) -> Filter:
    """Return the filter that stops after `levels` levels, or at each subpattern's last."""
    built = build_levels(target, w, levels)
    if built is None:
        return ss.plan(target, w)
    return batched(_scan, built, built.length, run_buffer(built.tile // 2))


def build_levels(target: Target, w: int, levels: int) -> MsmLevels | None:
    """Return the pattern's side of every test, or None if nothing can be tested."""
    parts = np.flatnonzero(target.reach < HUGE)
    if len(parts) == 0 or target.magnitude >= HUGE:
        return None
    n = len(target.values)
    reach = target.reach[parts]
    tile = divide_up(max(_TILE, 8 * n), w) * w
    centre = float(target.values[0])
    centred = target.values - centre
    bound = _CLAMP * float(np.abs(centred).max() + reach.max())
    margin = 2.0**-48 * (tile + n) * bound
    sums = prefix_sums(centred)

    spans = np.column_stack([target.edges[parts], target.edges[parts + 1]])
    lengths = spans[:, 1] - spans[:, 0]
    middle = sums[spans[:, 1]] - sums[spans[:, 0]]
    radius = lengths * (reach * lengths ** (-1 / target.norm.p) * (1 + target.slack) + margin)
    intervals = np.column_stack([middle - radius, middle + radius])

    tests, owners, segments = _cut_levels(spans, levels)
    sizes = segments[:, 1] - segments[:, 0]
    means = (sums[segments[:, 1]] - sums[segments[:, 0]]) / sizes
    shapes = np.column_stack([1 / sizes, means, sizes ** (1 / target.norm.p)])
    return MsmLevels(
        norm=target.norm,
        length=n,
        w=w,
        tile=tile,
        centre=centre,
        bound=bound,
        margin=margin,
        slack=target.slack,
        spans=spans,
        intervals=intervals,
        tests=tests,
        scales=1 / reach[owners],
        segments=segments,
        shapes=shapes,
        sums=np.zeros(tile + n + 3 * LANES),
    )


def _cut_levels(spans: Integers, levels: int) -> tuple[Integers, Integers, Integers]:
    """Cut each span into 2, 4, 8... segments: return the tests, their spans and the segments."""
    lengths = spans[:, 1] - spans[:, 0]
    pieces = 2 ** np.arange(1, min(levels, int(lengths.max()).bit_length()))
    level, owners = np.nonzero(pieces[:, None] <= lengths)
    counts = pieces[level]
    stops = np.cumsum(counts)
    test = np.repeat(np.arange(len(counts)), counts)
    piece = np.arange(len(test)) - (stops - counts)[test]
    first = spans[owners[test], 0]
    length = lengths[owners[test]]
    count = counts[test]
    segments = [first + piece * length // count, first + (piece + 1) * length // count]
    return np.column_stack([stops - counts, stops]), owners, np.column_stack(segments)


@inline
def _read_sums(series: Series, plan: MsmLevels, start: int, samples: int) -> None:
    centre = splat(plan.centre)
    low = splat(-plan.bound)
    high = splat(plan.bound)
    carry = splat(0.0)
    for i in range(0, samples, LANES):
        prefetch(series, start + i + LINES_AHEAD * LANES)
        left = samples - i
        values = load(series, start + i) if left >= LANES else load_first(series, start + i, left)
        local = running_sum(clamp(values - centre, low, high))
        store(plan.sums, i + 1, carry + local)
        carry = carry + splat_last(local)


@inline
def _batch_survives(plan: MsmLevels, first: int, stop: int) -> bool:
    """Tell whether the range of these windows' means meets every subpattern's interval."""
    for part in range(len(plan.spans)):
        left, right = plan.spans[part, 0], plan.spans[part, 1]
        low = splat(plan.intervals[part, 0])
        high = splat(plan.intervals[part, 1])
        some_above_low = some_below_high = 0
        t = first
        while t < stop:
            sums = load(plan.sums, t + right) - load(plan.sums, t + left)
            lanes = first_lanes(stop - t)
            some_above_low |= (low <= sums) & lanes
            some_below_high |= (sums <= high) & lanes
            t = rolled(t + LANES)
        if not (some_above_low and some_below_high):
            return False
    return True


@inline
def within_interval(plan: MsmLevels, part: int, sums: Vector) -> int:
    """Return the lanes that pass level 1 for one subpattern."""
    return (splat(plan.intervals[part, 0]) <= sums) & (sums <= splat(plan.intervals[part, 1]))


@inline
def add_segment(plan: MsmLevels, bound: Vector, test: int, s: int, sums: Vector) -> Vector:
    """Add one segment's term to a bound that is counted in thresholds."""
    difference = sums * splat(plan.shapes[s, 0]) - splat(plan.shapes[s, 1])
    difference = difference - clamp(difference, splat(-plan.margin), splat(plan.margin))
    share = difference * splat(plan.shapes[s, 2] * plan.scales[test])
    if plan.norm.p == plan.norm.q:
        return combine(plan.norm, bound, power(plan.norm, share))
    return bound + raised(share, plan.norm.p)


@inline
def _surviving_windows(plan: MsmLevels, t: int, alive: int) -> tuple[int, int]:
    """Take eight windows through the levels. Return the lanes still alive, and the work done."""
    work = len(plan.spans)
    for part in range(len(plan.spans)):
        sums = load(plan.sums, t + plan.spans[part, 1]) - load(plan.sums, t + plan.spans[part, 0])
        alive &= within_interval(plan, part, sums)
    for test in range(len(plan.tests)):
        if not alive:
            break
        bound = splat(0.0)
        for s in range(plan.tests[test, 0], plan.tests[test, 1]):
            left, right = t + plan.segments[s, 0], t + plan.segments[s, 1]
            sums = load(plan.sums, right) - load(plan.sums, left)
            bound = add_segment(plan, bound, test, s, sums)
        alive &= bound <= splat(1 + plan.slack)
        work += plan.tests[test, 1] - plan.tests[test, 0]
    return alive, work


@kernel
def _scan(series: Series, plan: MsmLevels, start: int, runs: Runs) -> tuple[int, int]:
    windows = len(series) - plan.length + 1
    count = work = int64(0)
    while start < windows and should_go_on(count, work):
        size = min(plan.tile, windows - start)
        _read_sums(series, plan, start, size + plan.length - 1)
        for first in range(0, size, plan.w):
            stop = min(first + plan.w, size)
            if _batch_survives(plan, first, stop):
                for t in range(first, stop, LANES):
                    if work >= MOST_WORK:
                        return count, start + t
                    alive, spent = _surviving_windows(plan, t, first_lanes(stop - t))
                    work += spent
                    count = add_lanes(runs, count, alive, start + t, int64(1), start, windows)
        start += size
        work += size // LANES
    return count, start
