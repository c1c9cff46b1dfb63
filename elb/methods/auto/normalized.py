"""The cascade's finest level for normalised patterns: the same tables and bounds, on moved sums.

Every window of a group holds the group's blocks, its *core*, and lies within those and three more,
its *hull*. Prefix sums over blocks give both their means and variances, which enclose each
window's. Only a group that survives gets its eight windows' own. docs/exactness.md has the margins.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64

from elb.arrays import Floats, Series
from elb.kernels.jit import helper, inline, kernel
from elb.kernels.runs import BATCH, Runs, add_lanes, add_run
from elb.kernels.simd import (
    LANES,
    LINES_AHEAD,
    first_lanes,
    item,
    keep_first,
    lane_sum,
    lane_totals,
    load,
    lowest_lane,
    prefetch,
    running_sum,
    splat,
    splat_last,
    square_root,
    store,
)
from elb.kernels.tolerance import Target, sum_limits
from elb.methods.auto.bounds import Moves, surviving_groups
from elb.methods.auto.cascade import by_samples, by_windows, first_block
from elb.methods.auto.tables import STOP_TEST, Tables, build

# Bounds allow for a move that is wrong by this share of the pattern's size. Where rounding could
# do more, as beside a spike or in a nearly flat window, the verifier decides.
_TOLERANCE = 2.0**-12
_SMALLEST, _LARGEST = 1e-60, 1e60  # sizes whose squares and cubes are safe
_READ_AHEAD = 3 * LANES  # blocks
_ALL = 2**LANES - 1


class Plan(NamedTuple):
    tables: Tables
    spread: float
    blocks: int  # in a core
    rounding: float  # a sum of squared deviations is right within this share of the prefix sum
    loudest: float  # the largest prefix sum of squares that can be trusted
    leeway: Floats
    sums: Floats  # prefix sums over the blocks of a tile, less its centre
    squares: Floats


def make_plan(target: Target) -> Plan | None:
    """Return None for a pattern of so extreme a size that nothing can be tested."""
    n, points = len(target.values), np.diff(target.edges) ** (1 / target.norm.p)
    size = target.magnitude or float((target.reach / points).min())
    if not _SMALLEST < size < _LARGEST:
        return None
    with np.errstate(over="ignore"):
        reach = (target.reach + _TOLERANCE * size * points) * (1 + _TOLERANCE)
    limits = sum_limits(target.norm, target.edges, reach, target.slack)
    tables = build(target._replace(reach=reach, limits=limits), finest_only=True)
    blocks, room = (n - LANES + 1) // LANES, len(tables.features)
    rounding = target.slack * (1 + 2 * math.sqrt(room / max(blocks, 1)))
    loudest = (
        _LARGEST**2 if target.spread else (_TOLERANCE * size / target.slack) ** 2 / (999 * room)
    )
    leeway = np.zeros(3 * len(tables.limits))
    _fill_leeway(tables, leeway)
    return Plan(tables, target.spread, blocks, rounding, loudest, leeway, *np.zeros((2, room + 1)))


@kernel
def _fill_leeway(tables: Tables, leeway: Floats) -> None:
    """Apply the triangle inequality to each test of groups, over the terms that are no padding."""
    q = tables.norm.q
    for test in range(tables.stages[0, STOP_TEST]):
        powers = largest = count = 0.0
        for term in range(tables.tests[test, 0], tables.tests[test, 1]):
            extent = max(abs(tables.lows[term]), abs(tables.highs[term]))
            if extent < math.inf:
                powers, largest, count = powers + extent**q, max(largest, extent), count + 1
        root = tables.limits[test] if q == math.inf else tables.limits[test] ** (1 / q)
        leeway[3 * test] = root
        leeway[3 * test + 1] = root + (largest if q == math.inf else powers ** (1 / q))
        leeway[3 * test + 2] = LANES * count ** (1 / q)


@inline
def _read_blocks(
    series: Series, plan: Plan, first: int, centre: Any, place: int, carry: Any
) -> Any:
    """Store eight blocks' sums at `place`, and extend the prefix sums. The last block repeats."""
    last = len(series) - LANES
    for line in range(LANES):
        prefetch(series, first + (LINES_AHEAD + line) * LANES)
    a, b = load(series, min(first, last)) - centre, load(series, min(first + 8, last)) - centre
    c, d = (
        load(series, min(first + 16, last)) - centre,
        load(series, min(first + 24, last)) - centre,
    )
    e, f = (
        load(series, min(first + 32, last)) - centre,
        load(series, min(first + 40, last)) - centre,
    )
    g, h = (
        load(series, min(first + 48, last)) - centre,
        load(series, min(first + 56, last)) - centre,
    )
    sums = lane_totals((a, b, c, d, e, f, g, h))
    squares = lane_totals((a * a, b * b, c * c, d * d, e * e, f * f, g * g, h * h))
    store(plan.tables.features, place, sums)
    sums, squares = running_sum(sums), running_sum(squares)
    store(plan.sums, place + 1, carry[0] + sums)
    store(plan.squares, place + 1, carry[1] + squares)
    return carry[0] + splat_last(sums), carry[1] + splat_last(squares)


@inline
def _trusted(plan: Plan, scatter: Any, loudness: Any) -> int:
    """Return the lanes whose sum of squared deviations, and mean, rounding has left intact."""
    quiet = loudness <= splat(plan.loudest)
    if not plan.spread:
        return quiet
    least = loudness * splat(4 * plan.rounding / _TOLERANCE) + splat(_SMALLEST**2)
    return quiet & (least <= scatter)


@inline
def _group_moves(plan: Plan, place: int, centre: Any) -> tuple[Moves, int]:
    """Return the moves of eight groups, and which of them can be trusted."""
    n, core, stop = plan.tables.length, LANES * plan.blocks, place + plan.blocks
    inner = load(plan.sums, stop) - load(plan.sums, place)
    outer = load(plan.sums, stop + 2) - load(plan.sums, place - 1)
    loudness, mean = load(plan.squares, stop + 2), inner * splat(1 / core)
    low = load(plan.squares, stop) - load(plan.squares, place) - inner * mean
    high = loudness - load(plan.squares, place - 1) - outer * outer * splat(1 / (core + 3 * LANES))
    width = high - low + loudness * splat(2 * plan.rounding)
    distance = square_root(width * splat((n - core) / (n * core)))
    scale, share = splat(1.0), splat(0.0)
    if plan.spread:
        inverse = splat(1.0) / (high + low)
        scale = square_root(inverse) * splat(plan.spread * math.sqrt(2 * n))
        share = width * inverse
        share = share * (splat(0.5) + share * splat(0.5))
    moves = Moves(centre, scale, mean * scale, share, distance * scale, plan.leeway)
    return moves, _trusted(plan, high, loudness)


@inline
def _window_moves(
    plan: Plan, centre: Any, sums: Any, squares: Any, loudness: Any
) -> tuple[Moves, int]:
    mean, scale = sums * splat(1 / plan.tables.length), splat(1.0)
    scatter = squares - sums * mean
    if plan.spread:
        scale = splat(plan.spread * math.sqrt(plan.tables.length)) / square_root(scatter)
    moves = Moves(centre, scale, mean * scale, splat(0.0), splat(0.0), plan.leeway)
    return moves, _trusted(plan, scatter, loudness)


@inline
def _slid(prefix: Floats, place: int, blocks: int, edges: Any, entering: Any, leaving: Any) -> Any:
    """Return eight windows' sums: the first one's, and from there what enters and leaves."""
    first = item(prefix, place + blocks) - item(prefix, place) + lane_sum(edges)
    change = entering - leaving
    return splat(first) + (running_sum(change) - change)


@helper
def _refine(series: Series, plan: Plan, place: int, start: int, level: float) -> int:
    """Return those of a group's eight windows, from `start`, that pass their own bounds."""
    n, blocks, centre = plan.tables.length, plan.blocks, splat(level)
    leaving, entering = load(series, start) - centre, load(series, start + n) - centre
    before = keep_first(leaving, LANES - 1)
    beyond = LANES - 1 + LANES * blocks
    after = keep_first(load(series, start + beyond) - centre, n - beyond)
    sums = _slid(plan.sums, place, blocks, before + after, entering, leaving)
    edges = before * before + after * after
    squares = _slid(plan.squares, place, blocks, edges, entering * entering, leaving * leaving)
    loudness = splat(item(plan.squares, place + blocks + 2))
    moves, trusted = _window_moves(plan, centre, sums, squares, loudness)
    alive = by_windows(plan.tables, place, trusted, moves) if trusted else trusted
    return (
        by_samples(series, plan.tables, start, alive, moves) if alive else alive
    ) | _ALL ^ trusted


@inline
def _is_spoilt(plan: Plan, place: int) -> bool:
    """Tell whether the tile's past, such as a gap, a spike or a drift, drowns these groups."""
    past = item(plan.squares, place - 1)
    return not past < math.inf or 2 * past > item(plan.squares, place + plan.blocks + 2)


@helper
def _scan_tile(
    series: Series, plan: Plan, first: int, groups: int, out: Runs, count: int
) -> tuple[int, int]:
    """Judge groups from the one whose core begins at `first`. Return the count, and how many."""
    tables, level = plan.tables, float(series[first])
    centre, carry, read = splat(level), (splat(0.0), splat(0.0)), int64(0)
    groups = min(groups, len(tables.features) - plan.blocks - 6 * LANES)
    for group in range(0, groups, LANES):
        while read < group + plan.blocks + _READ_AHEAD:
            carry = _read_blocks(series, plan, first + (read - 1) * LANES, centre, read, carry)
            read += LANES
        entered = first_lanes(groups - group)
        moves, trusted = _group_moves(plan, group + 1, centre)
        doubtful = entered & ~trusted
        if group and (count >= BATCH or (doubtful and _is_spoilt(plan, group + 1))):
            return count, group
        alive = surviving_groups(tables, int64(0), group + 1, entered & trusted, int64(1), moves)
        alive |= doubtful
        while alive:
            lane = lowest_lane(alive)
            alive &= alive - 1
            start = first + (group + lane - 1) * LANES + 1
            if doubtful >> lane & 1:
                count = add_run(out, count, start, start + LANES)
            else:
                windows = _refine(series, plan, group + lane + 1, start, level)
                count = add_lanes(out, count, windows, start, int64(1), start, start + LANES)
    return count, groups


@helper
def _scan_short(series: Series, plan: Plan, start: int, out: Runs, count: int) -> int:
    """Judge eight windows of a pattern that is too short for blocks."""
    centre, sums, squares = load(series, start), splat(0.0), splat(0.0)
    for i in range(1, plan.tables.length):
        samples = load(series, start + i) - centre
        sums, squares = sums + samples, squares + samples * samples
    moves, trusted = _window_moves(plan, centre, sums, squares, squares)
    alive = by_samples(series, plan.tables, start, trusted, moves) | _ALL ^ trusted
    return add_lanes(out, count, alive, start, int64(1), start, start + LANES)


@kernel
def scan(series: Series, plan: Plan, start: int, runs: Runs) -> tuple[int, int]:
    """Write the candidates from window `start` on. Return their count, and where to go on."""
    windows, count = len(series) - plan.tables.length + 1, int64(0)
    while start < windows and count < BATCH:
        first = first_block(series, start, int64(LANES))
        groups = (len(series) - first) // LANES - plan.blocks - 1
        if plan.blocks < 1 and start + LANES <= windows:
            count, start = _scan_short(series, plan, start, runs, count), start + LANES
        elif plan.blocks >= 1 and groups > 0 and start > 0 and first == start + LANES - 1:
            count, groups = _scan_tile(series, plan, first, groups, runs, count)
            start += groups * LANES
        else:  # at the ends, where a hull would reach beyond the series
            stop = min(first + 1, windows)
            count, start = add_run(runs, count, start, stop), stop
    return count, start
