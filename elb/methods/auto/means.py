"""The level that tests the means of whole subpatterns and of their halves, raw or normalised.

Each *segment* of a matching window has a mean within an interval. Raw means must lie there as they
are; under `offset`, one shift must take them all there; under `zscore`, the intervals are first
scaled to the window's deviation. `scaled` is None for the first two, which so compile without that.

Why it is safe. A segment is b samples that lie within one subpattern for all of a group's windows.
By Hölder, its mean in a match is within reach * b^(-1/p) of the pattern's. A normalised window
also sums to 0, which bounds its core's mean by the reach of the samples outside it. Under `zscore`,
each end of an interval is scaled by the least or the greatest deviation that the group can have,
whichever widens it.

Means are differences of prefix sums over a tile, less the tile's first sample. While that and all
prefix sums are within L, a mean is right within 32u * (L + M + reach). The intervals are widened by
more than that, with L so chosen that this costs 2^-12 of a typical interval. A larger sum, or NaN,
ends the tile, and the groups around it are passed on. Under `zscore` the allowance grows with the
prefix sum of squares instead, so a spike weakens the bound until its tile ends.
"""

from numba import int64

from elb.kernels.jit import helper, inline
from elb.kernels.runs import Runs
from elb.kernels.simd import (
    ALL_LANES,
    LANES,
    first_lanes,
    item,
    larger,
    load,
    magnitude,
    multiply_add,
    rolled,
    rough_root,
    smaller,
    splat,
    store,
)
from elb.kernels.target import SMALLEST
from elb.kernels.vector_type import Vector
from elb.methods.auto import sliding
from elb.methods.auto.groups import first_block, pass_on, pass_on_groups
from elb.methods.auto.plans import MEANS_CREDIT, SEGMENT_UNROLL, SEGMENTS, Means
from elb.methods.auto.sliding import HULL
from elb.support.arrays import Series

_STEP = 4 * LANES  # groups that are read, and then judged
_ROUGHNESS = 1.0607  # of `rough_root`
_SHORTEST_RUN = 256  # windows; a shorter run has usually come for a near match
_REST = 8  # in debt, it sits out this many windows for each that it cost
_MOST_CREDIT = 2**18


@inline
def _narrowed(
    means: Means, group: int, segment: int, least: Vector, most: Vector, scaled: bool | None
) -> tuple[Vector, Vector]:
    """Narrow the range of shifts that take every segment's mean into its interval."""
    places = means.places
    shapes = means.shapes
    prefix = means.tile.sums
    first = group + item(places, 4 * segment)
    stop = group + item(places, 4 * segment + 1)
    sums = load(prefix, stop) - load(prefix, first)
    factor = splat(item(shapes, 3 * segment))
    low = splat(item(shapes, 3 * segment + 1))
    high = splat(item(shapes, 3 * segment + 2))
    if scaled is None:
        low = multiply_add(sums, factor, low)
        high = multiply_add(sums, factor, high)
    else:
        sums = sums * factor
        low = multiply_add(low, load(means.deviations, item(places, 4 * segment + 2)), sums)
        high = multiply_add(high, load(means.deviations, item(places, 4 * segment + 3)), sums)
    return larger(low, least), smaller(high, most)


@inline
def _surviving(means: Means, group: int, centre: Vector, scaled: bool | None) -> int:
    least = centre - splat(means.freedom)
    most = centre + splat(means.freedom)
    doubt = splat(0.0)
    if scaled is not None:
        _, low, high, loudness = sliding.moments(means.tile, group)
        error = multiply_add(loudness, splat(means.tile.rounding), splat(SMALLEST**2))
        low = rough_root(larger(low - error, splat(0.0)))
        high = rough_root(high + error)
        store(means.deviations, 0, low * splat(1 / _ROUGHNESS))
        store(means.deviations, LANES, high)
        doubt = high * splat(means.doubt)
    segment = int64(0)
    while True:
        least, most = _narrowed(means, group, segment, least, most, scaled)
        least, most = _narrowed(means, group, segment + 1, least, most, scaled)
        least, most = _narrowed(means, group, segment + 2, least, most, scaled)
        alive = least <= (most if scaled is None else most + doubt)
        segment = rolled(segment + SEGMENT_UNROLL)
        if not alive or segment == item(means.state, SEGMENTS):
            return alive


@helper
def _run_tile(
    series: Series,
    means: Means,
    first: int,
    run: tuple[int, int],
    out: Runs,
    count: int,
    scaled: bool | None,
) -> tuple[int, int]:
    """Judge windows from `run[0]` on, whose first hull begins at `first`, for at most one tile.

    Returns the new count, and the first window that is left.
    """
    tile = means.tile
    low, high = run
    reach = tile.blocks + HULL - 1
    start = first + 1
    wanted = (high - start + LANES - 1) // LANES + reach
    lines = min(wanted, tile.lines, (len(series) - first) // LANES)
    centre = splat(item(series, first))
    read = int64(0)
    if lines < max(reach + 1, LANES):
        return pass_on(out, count, low, high, means.length), high
    groups = lines - reach
    spoilt = scaled is None and not abs(item(series, first)) <= means.loudest
    group = int64(0)
    while group < groups:
        wanted = min(group + reach + _STEP + 2 * LANES, lines)
        while read < wanted and not spoilt:
            line = min(read, lines - LANES)
            if scaled is None:
                sums = sliding.read_sums(series, tile, first, line, centre)
                spoilt = (magnitude(sums) <= splat(means.loudest)) != ALL_LANES
            else:
                sliding.read_moments(series, tile, first, line, centre)
                spoilt = not item(tile.squares, line + LANES) <= means.loudest
            read = line + LANES
        if spoilt:  # by a gap or a spike, so the next tile begins after it
            stop = min(start + max(read, LANES) * LANES, high)
            return pass_on(out, count, max(start + group * LANES, low), stop, means.length), stop
        stop = min(group + _STEP, groups)
        while group < stop:
            alive = _surviving(means, group, centre, scaled)
            if alive:
                alive &= first_lanes(groups - group)
                span = start + group * LANES, low, high
                count = pass_on_groups(out, count, alive, span, int64(LANES), means.length)
            group += LANES
    return count, min(start + groups * LANES, high)


@inline
def run_level(
    series: Series, means: Means, runs: Runs, size: int, out: Runs, scaled: bool | None
) -> int:
    """Write what is left of the first `size` runs, and return how many runs that is."""
    count = int64(0)
    n = means.length
    for run in range(size):
        low, high = runs[run, 0], runs[run, 1]
        if high - low < _SHORTEST_RUN or not means.state[SEGMENTS]:
            count = pass_on(out, count, low, high, n)
            low = high
        while low < high:
            first = first_block(series, low, int64(LANES)) - LANES
            if first < 0 or means.state[MEANS_CREDIT] < 0:
                stop = min(low + (LANES if first < 0 else -means.state[MEANS_CREDIT]), high)
                means.state[MEANS_CREDIT] += stop - low
                count = pass_on(out, count, low, stop, n)
            else:
                opened = max(count - 1, 0)
                covered = int64(0)
                count, stop = _run_tile(series, means, first, (low, high), out, count, scaled)
                for row in range(opened, count):
                    covered += max(out[row, 1] + n - max(out[row, 0], low), 0)
                gain = _REST * (2 * (stop - low) - 3 * min(covered, stop - low))
                means.state[MEANS_CREDIT] = min(means.state[MEANS_CREDIT] + gain, _MOST_CREDIT)
            low = stop
    return count
