"""The cascade for normalised patterns: the level of means, then the finest level on moved sums.

A group is moved once, by what its core and hull tell of its windows (see sliding.py). Only one that
survives gets its eight windows' own moves.

Why it is safe. Every reach is widened for a move that is wrong by tau = 2^-12 of the pattern's
size, which also covers the verifier's rounding. If Q is the tile's prefix sum of squares so far, a
sum of squared deviations is right within slack * (1 + 2 sqrt(T/n)) * Q, and a mean within
slack * sqrt(TQ). A window for which these could exceed tau is never pruned. That happens beside a
spike or NaN, and where it is nearly flat.

A sum of squared deviations never falls as samples join it. So a window's lies between its core's,
`low`, and its hull's, `high`. With c samples in the core, the window's mean is within
sqrt((high - low)(n - c) / nc) of the core's. Scaled by the middle of `low` and `high`, a window is
off by a share of at most t(1 + t)/2, where t = (high - low) / (high + low). The triangle inequality
adds both errors to the root of each test's limit.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int64

from elb.kernels.jit import helper, inline, kernel
from elb.kernels.norms import AnyNorm
from elb.kernels.references import by_reference
from elb.kernels.runs import Runs, add_lanes, add_run, should_go_on
from elb.kernels.simd import (
    ALL_LANES,
    LANES,
    count_lanes,
    first_lanes,
    item,
    keep_first,
    lane_sum,
    load,
    lowest_lane,
    rough_root,
    running_sum,
    splat,
    square_root,
    store,
)
from elb.kernels.target import LARGEST, SMALLEST, Target, sum_limits
from elb.kernels.vector_type import Vector
from elb.methods.auto import glance, means, sliding
from elb.methods.auto.bounds import LaneMoves, surviving_extremes, surviving_groups
from elb.methods.auto.cascade import by_samples, by_windows
from elb.methods.auto.groups import first_block
from elb.methods.auto.planning import build_cascade
from elb.methods.auto.plans import STOP_TEST, TILE, Cascade
from elb.methods.auto.sliding import HULL, READ_AHEAD, Tile
from elb.support.arrays import Floats, Series

# Bounds allow for a move that is wrong by this share of the pattern's size. Where rounding could
# do more, as beside a spike or in a nearly flat window, the verifier decides.
_TOLERANCE = 2.0**-12
_ROOT_OF_TWO = math.sqrt(2)
STRETCH = 2**15  # windows whose samples stay cached from one level to the next


@by_reference
class NormalizedPlan(NamedTuple):
    cascade: Cascade
    unit: float  # as in `Means`
    per_window: float  # 1 / its samples
    leverage: float  # of the samples outside the core on the mean, squared
    tile: Tile
    loudest: float  # the largest prefix sum of squares that can be trusted
    leeway: Floats
    scaled: bool | None  # None under offset, which then compiles without it


def _points(target: Target) -> Floats:
    """Return what a difference of 1 in every sample adds up to, for each part."""
    return np.diff(target.edges) ** (1 / target.norm.p)


def _size(target: Target) -> float:
    return target.magnitude or float((target.reach / _points(target)).min())


def can_plan(target: Target) -> bool:
    """Nothing can be tested for a pattern of an extreme size."""
    return SMALLEST < _size(target) < LARGEST


def make_plan(target: Target) -> NormalizedPlan:
    points, size = _points(target), _size(target)
    with np.errstate(over="ignore"):
        reach = (target.reach + _TOLERANCE * size * points) * (1 + _TOLERANCE)
    limits = sum_limits(target.norm, target.edges, reach, target.slack)
    cascade = build_cascade(target._replace(reach=reach, limits=limits), normalized=True)
    tile = cascade.means.tile
    if target.spread:
        loudest = LARGEST**2
    else:
        loudest = (_TOLERANCE * size / target.slack) ** 2 / (999 * tile.lines)
    leeway = np.zeros(3 * len(cascade.limits))
    _fill_leeway(cascade._replace(norm=AnyNorm(*target.norm)), leeway)
    per_window = 1 / len(target.values)
    return NormalizedPlan(
        cascade=cascade,
        unit=cascade.means.unit,
        per_window=per_window,
        leverage=max(tile.per_core - per_window, 0.0),
        tile=tile,
        loudest=loudest,
        leeway=leeway,
        scaled=True if target.spread else None,
    )


@kernel
def _fill_leeway(cascade: Cascade, leeway: Floats) -> None:
    """Apply the triangle inequality to each test of groups, over the terms that are no padding."""
    q = cascade.norm.q
    for test in range(cascade.stages[0, STOP_TEST]):
        powers = largest = count = 0.0
        for term in range(cascade.tests[test, 0], cascade.tests[test, 1]):
            extent = max(abs(cascade.lows[term]), abs(cascade.highs[term]))
            if extent < math.inf:
                powers = powers + extent**q
                largest = max(largest, extent)
                count = count + 1
        root = cascade.limits[test] if q == math.inf else cascade.limits[test] ** (1 / q)
        leeway[3 * test] = root
        leeway[3 * test + 1] = root + (largest if q == math.inf else powers ** (1 / q))
        leeway[3 * test + 2] = LANES * count ** (1 / q)


@inline
def _trusted(plan: NormalizedPlan, scatter: Vector, loudness: Vector) -> int:
    """Return the lanes whose sum of squared deviations, and mean, rounding has left intact."""
    quiet = loudness <= splat(plan.loudest)
    if plan.scaled is None:
        return quiet
    least = loudness * splat(4 * plan.tile.rounding / _TOLERANCE) + splat(SMALLEST**2)
    return quiet & (least <= scatter)


@inline
def _group_moves(plan: NormalizedPlan, place: int, centre: Vector) -> tuple[LaneMoves, int]:
    """Return the moves of eight groups, and which of them can be trusted."""
    mean, low, high, loudness = sliding.moments(plan.tile, place - 1)
    width = high - low + loudness * splat(2 * plan.tile.rounding)
    distance = rough_root(width * splat(plan.leverage))
    scale, share = splat(1.0), splat(0.0)
    if plan.scaled is not None:
        inverse = splat(1.0) / (high + low)
        scale = square_root(inverse) * splat(plan.unit * _ROOT_OF_TWO)
        share = width * inverse
        share = share * (splat(0.5) + share * splat(0.5))
    moves = LaneMoves(centre, scale, mean * scale, share, distance * scale, plan.leeway)
    return moves, _trusted(plan, high, loudness)


@inline
def _window_moves(
    plan: NormalizedPlan, centre: Vector, sums: Vector, squares: Vector, loudness: Vector
) -> tuple[LaneMoves, int]:
    mean = sums * splat(plan.per_window)
    scale = splat(1.0)
    scatter = squares - sums * mean
    if plan.scaled is not None:
        scale = splat(plan.unit) / square_root(scatter)
    moves = LaneMoves(centre, scale, mean * scale, splat(0.0), splat(0.0), plan.leeway)
    return moves, _trusted(plan, scatter, loudness)


@inline
def _slid(
    prefix: Floats, place: int, blocks: int, edges: Vector, entering: Vector, leaving: Vector
) -> Vector:
    """Return eight windows' sums: the first one's, and from there what enters and leaves."""
    first = item(prefix, place + blocks) - item(prefix, place) + lane_sum(edges)
    change = entering - leaving
    return splat(first) + (running_sum(change) - change)


@helper
def _refine(series: Series, plan: NormalizedPlan, place: int, start: int, level: float) -> int:
    """Return those of a group's eight windows, from `start`, that pass their own bounds."""
    n = plan.cascade.length
    blocks = plan.tile.blocks
    centre = splat(level)
    leaving = load(series, start) - centre
    entering = load(series, start + n) - centre
    before = keep_first(leaving, LANES - 1)
    beyond = LANES - 1 + LANES * blocks
    after = keep_first(load(series, start + beyond) - centre, n - beyond)
    sums = _slid(plan.tile.sums, place, blocks, before + after, entering, leaving)
    edges = before * before + after * after
    squares = _slid(plan.tile.squares, place, blocks, edges, entering * entering, leaving * leaving)
    loudness = splat(item(plan.tile.squares, place + blocks + 2))
    moves, trusted = _window_moves(plan, centre, sums, squares, loudness)
    alive = trusted & surviving_extremes(series, plan.cascade, start, moves)
    if alive:
        alive = by_windows(plan.cascade, place, alive, moves)
    if alive:
        alive = by_samples(series, plan.cascade, start, alive, moves)
    doubtful = ALL_LANES ^ trusted
    return alive | doubtful


@inline
def _is_spoilt(plan: NormalizedPlan, place: int) -> bool:
    """Tell whether the tile's past, such as a gap, a spike or a drift, drowns these groups."""
    past = item(plan.tile.squares, place - 1)
    return not past < math.inf or 2 * past > item(plan.tile.squares, place + plan.tile.blocks + 2)


@helper
def _scan_tile(
    series: Series, plan: NormalizedPlan, first: int, run: tuple[int, int], out: Runs, count: int
) -> tuple[int, int]:
    """Judge windows from `run[0]` on, whose first hull begins at `first`, for at most one tile.

    Returns the new count, and the first window that is left.
    """
    cascade = plan.cascade
    tile = plan.tile
    low, high = run
    reach = tile.blocks + HULL - 1
    level = float(item(series, first))
    wanted = (high - first + LANES - 2) // LANES + reach
    lines = min(max(wanted, LANES), tile.lines, (len(series) - first) // LANES)
    if lines < max(reach + 1, LANES):
        return add_run(out, count, low, high), high
    groups = min(lines, wanted) - reach
    centre = splat(level)
    read = int64(0)
    for group in range(0, groups, LANES):
        while read < min(group + reach + READ_AHEAD, lines):
            line = min(read, lines - LANES)
            store(cascade.features, line, sliding.read_moments(series, tile, first, line, centre))
            read = line + LANES
        entered = first_lanes(groups - group)
        moves, trusted = _group_moves(plan, group + 1, centre)
        doubtful = entered & ~trusted
        must_stop = not should_go_on(count, cascade.work[0])
        if group and (must_stop or (doubtful and _is_spoilt(plan, group + 1))):
            return count, first + group * LANES + 1
        alive = surviving_groups(cascade, int64(0), group + 1, entered & trusted, int64(1), moves)
        alive |= doubtful
        while alive:
            lane = lowest_lane(alive)
            alive &= alive - 1
            start = first + (group + lane) * LANES + 1
            windows = first_lanes(high - start) & ~first_lanes(max(low - start, 0))
            if not doubtful >> lane & 1:
                windows &= _refine(series, plan, group + lane + 1, start, level)
            count = add_lanes(out, count, windows, start, int64(1), low, high)
            cascade.work[0] += count_lanes(windows) * cascade.length // LANES
    return count, min(first + groups * LANES + 1, high)


@helper
def _scan_short(series: Series, plan: NormalizedPlan, start: int, out: Runs, count: int) -> int:
    """Judge eight windows of a pattern that is too short for blocks."""
    centre = load(series, start)
    sums = splat(0.0)
    squares = splat(0.0)
    for i in range(1, plan.cascade.length):
        samples = load(series, start + i) - centre
        sums = sums + samples
        squares = squares + samples * samples
    moves, trusted = _window_moves(plan, centre, sums, squares, squares)
    doubtful = ALL_LANES ^ trusted
    alive = by_samples(series, plan.cascade, start, trusted, moves) | doubtful
    return add_lanes(out, count, alive, start, int64(1), start, start + LANES)


@inline
def _scan_run(
    series: Series, plan: NormalizedPlan, low: int, high: int, out: Runs, count: int
) -> tuple[int, int]:
    """Return the new count, and the first window that is left if it has had to stop."""
    while low < high and should_go_on(count, plan.cascade.work[0]):
        first = first_block(series, low, int64(LANES)) - LANES
        if plan.tile.blocks < 1 and low + LANES <= high:
            count = _scan_short(series, plan, low, out, count)
            low = low + LANES
        elif plan.tile.blocks >= 1 and first >= 0:
            count, low = _scan_tile(series, plan, first, (low, high), out, count)
        else:  # at the ends, where a hull would reach beyond the series
            stop = min(first + LANES + 1, high)
            count = add_run(out, count, low, stop)
            low = stop
    return count, low


@kernel
def scan_normalized(
    series: Series, plan: NormalizedPlan, start: int, runs: Runs
) -> tuple[int, int]:
    """Write the candidates from window `start` on. Return their count, and where to go on."""
    windows = len(series) - plan.cascade.length + 1
    count = plan.cascade.work[0] = int64(0)
    whole, spare = plan.cascade.survivors[0], plan.cascade.survivors[1]
    while start < windows and should_go_on(count, plan.cascade.work[0]):
        stop = min(start + max(STRETCH, 16 * plan.cascade.length), start + TILE, windows)
        size = add_run(whole, int64(0), start, stop)
        size = means.run_level(series, plan.cascade.means, whole, size, spare, plan.scaled)
        left = spare
        if plan.scaled is None:  # single samples say nothing while the scale is unknown
            size = glance.run_level(series, plan.cascade, spare, size, whole, True)
            left = whole
        for run in range(size):
            count, resume = _scan_run(series, plan, left[run, 0], left[run, 1], runs, count)
            if resume < left[run, 1]:
                return count, resume
        start = stop
    return count, start
