"""Prefix sums over the lines of a tile, from which any stretch of lines has its mean at once.

Every window of a group holds the group's lines, its *core*, and lies within those and three more,
its *hull*. Line 0 of a tile precedes the first group's core. Sums are taken less a centre.
"""

from typing import NamedTuple

from numba import int64

from elb.kernels.jit import inline
from elb.kernels.references import by_reference
from elb.kernels.simd import (
    LANES,
    LINES_AHEAD,
    folded,
    item,
    lane_totals,
    load,
    prefetch,
    running_sum,
    splat,
    square,
    store,
)
from elb.kernels.vector_type import Vector
from elb.support.arrays import Floats, Series, aligned_zeros

HULL = 3
READ_AHEAD = 3 * LANES  # lines; keeps the loads of a bound clear of stores still in flight


@by_reference
class Tile(NamedTuple):
    blocks: int  # lines in a core
    lines: int  # that it has room for
    rounding: float  # a sum of squared deviations is right within this share of the prefix sum
    per_core: float  # 1 / its samples
    per_hull: float
    sums: Floats
    squares: Floats


def _prefix(lines: int) -> Floats:
    """Return room for prefix sums, so placed that those from the second on fill cache lines."""
    return aligned_zeros(lines + 3 * LANES, entry=1)


def make_tile(n: int, slack: float) -> Tile:
    blocks = (n - LANES + 1) // LANES
    lines = 1024 + n
    rounding = slack * (1 + 2 * (lines / max(blocks, 1)) ** 0.5)
    per_core = 1 / (LANES * max(blocks, 1))
    per_hull = 1 / (LANES * (blocks + HULL))
    return Tile(blocks, lines, rounding, per_core, per_hull, _prefix(lines), _prefix(lines))


@inline
def _two_lines(series: Series, i: int, line: int) -> tuple[Vector, Vector]:
    """Load a line and the fourth after it, which `folded` takes together."""
    prefetch(series, i + (LINES_AHEAD + 2 * line) * LANES)
    prefetch(series, i + (LINES_AHEAD + 2 * line + 1) * LANES)
    return load(series, i + line * LANES), load(series, i + (line + 4) * LANES)


@inline
def _sums(series: Series, i: int, line: int) -> Vector:
    a, b = _two_lines(series, i, line)
    return folded(a, b)


@inline
def _sums_and_squares(series: Series, i: int, line: int, centre: Vector) -> tuple[Vector, Vector]:
    a, b = _two_lines(series, i, line)
    a, b = a - centre, b - centre
    return folded(a, b), folded(square(a), square(b))


@inline
def _extend(prefix: Floats, line: int, totals: Vector) -> Vector:
    extended = splat(item(prefix, line)) + running_sum(totals)
    store(prefix, line + 1, extended)
    return extended


@inline
def read_sums(series: Series, tile: Tile, first: int, line: int, centre: Vector) -> Vector:
    """Extend the sums by eight lines, of the tile that begins at `first`. Return the new ones."""
    i = first + line * LANES
    a, b = _sums(series, i, int64(0)), _sums(series, i, int64(1))
    totals = lane_totals(a, b, _sums(series, i, int64(2)), _sums(series, i, int64(3)))
    return _extend(tile.sums, line, totals - centre * splat(float(LANES)))


@inline
def read_moments(series: Series, tile: Tile, first: int, line: int, centre: Vector) -> Vector:
    """Extend the sums and the squares by eight lines. Return each line's own sum."""
    i = first + line * LANES
    a, a_squares = _sums_and_squares(series, i, int64(0), centre)
    b, b_squares = _sums_and_squares(series, i, int64(1), centre)
    c, c_squares = _sums_and_squares(series, i, int64(2), centre)
    d, d_squares = _sums_and_squares(series, i, int64(3), centre)
    totals = lane_totals(a, b, c, d)
    _extend(tile.sums, line, totals)
    _extend(tile.squares, line, lane_totals(a_squares, b_squares, c_squares, d_squares))
    return totals


@inline
def moments(tile: Tile, group: int) -> tuple[Vector, Vector, Vector, Vector]:
    """Return four things for each of eight groups.

    - The core's mean.
    - The core's sum of squared deviations, and the hull's. Each window's lies between those two.
    - The *loudness*: the prefix sum of squares that they come from, and whose rounding they carry.
    """
    stop = group + 1 + tile.blocks
    inner = load(tile.sums, stop) - load(tile.sums, group + 1)
    outer = load(tile.sums, stop + HULL - 1) - load(tile.sums, group)
    loudness = load(tile.squares, stop + HULL - 1)
    mean = inner * splat(tile.per_core)
    low = load(tile.squares, stop) - load(tile.squares, group + 1) - inner * mean
    high = loudness - load(tile.squares, group) - outer * outer * splat(tile.per_hull)
    return mean, low, high, loudness
