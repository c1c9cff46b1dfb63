"""Verifying eight neighbouring windows at once, where matches crowd together.

For one window, the verifier keeps eight partial sums, one in each lane, and adds those up at the
end. Here each lane is a window, and the eight partial sums are made one after the other. Every
addition has the same operands either way, so the distances are the same to the last bit.

`normalizes` is True or None, so that numba leaves out the code that a pattern does not need.
"""

import math

from numba import int64

from elb.kernels.jit import helper, inline
from elb.kernels.normalizing import LARGEST_MOVED, SMALLEST_MOVED
from elb.kernels.norms import LARGEST_SUM, SMALLEST_SUM, combine, power
from elb.kernels.simd import (
    LANES,
    count_lanes,
    first_lanes,
    item,
    load,
    lowest_lane,
    magnitude,
    rolled,
    splat,
    square_root,
    store_column,
)
from elb.kernels.target import Target
from elb.kernels.vector_type import Vector
from elb.support.arrays import Floats, Integers, Series

_CROWD = 5  # eight windows at once cost about as much as this many matches, one by one
_UNUSUAL = -1  # in place of a mask: these windows must be verified one by one
_LARGEST_FLOAT = math.nextafter(math.inf, 0)

_LaneMoves = tuple[Vector, Vector, Vector]  # each window's origin, mean and scale


@inline
def _partial_moments(series: Series, first: int, stop: int, lane: int) -> tuple[Vector, Vector]:
    """Return one lane's sum and sum of squares, as `_moments` in normalizing.py makes them."""
    origin = load(series, first)
    sums = squares = other_sums = other_squares = splat(0.0)
    i = first
    while i + 2 * LANES <= stop:
        a = load(series, i + lane) - origin
        b = load(series, i + lane + LANES) - origin
        sums, other_sums = sums + a, other_sums + b
        squares, other_squares = squares + a * a, other_squares + b * b
        i = rolled(i + 2 * LANES)
    while i + lane < stop:
        a = load(series, i + lane) - origin
        sums = sums + a
        squares = squares + a * a
        i = rolled(i + LANES)
    return sums + other_sums, squares + other_squares


@inline
def _moves(series: Series, target: Target, start: int) -> tuple[_LaneMoves, int]:
    """Return the windows' moves, and which of them are neither flat nor of an extreme size."""
    n = len(target.values)
    sums = squares = splat(0.0)
    for parity in range(rolled(2)):  # in the order of `lane_sum`
        half_sums = half_squares = splat(0.0)
        for lane in range(parity, rolled(4), 2):
            low_sums, low_squares = _partial_moments(series, start, start + n, lane)
            high_sums, high_squares = _partial_moments(series, start, start + n, lane + 4)
            half_sums = half_sums + (low_sums + high_sums)
            half_squares = half_squares + (low_squares + high_squares)
        sums, squares = sums + half_sums, squares + half_squares

    mean = sums / splat(float(n))
    scale = splat(1.0)
    usual = magnitude(mean) <= splat(_LARGEST_FLOAT)
    if target.spread:
        variance = squares / splat(float(n)) - mean * mean
        scale = splat(target.spread) / square_root(variance)
        usual = _within(variance, SMALLEST_MOVED, LARGEST_MOVED)
        usual &= _within(scale, SMALLEST_MOVED, LARGEST_MOVED)
    return (load(series, start), mean, scale), usual


@inline
def _within(values: Vector, low: float, high: float) -> int:
    """Return the lanes that lie well between two positive bounds."""
    return (splat(2 * low) <= values) & (values <= splat(high / 2))


@inline
def _powers(series: Series, target: Target, start: int, i: int, moves: _LaneMoves | None) -> Vector:
    samples = load(series, start + i)
    if moves is not None:
        origin, mean, scale = moves
        samples = ((samples - origin) - mean) * scale
    return power(target.norm, samples - splat(item(target.values, i)))


@inline
def _partial_sum(
    series: Series, target: Target, start: int, part: int, lane: int, moves: _LaneMoves | None
) -> Vector:
    """Return one lane's sum, as `_power_sum` in windows.py makes it."""
    norm = target.norm
    i, stop = item(target.edges, part), item(target.edges, part + 1)
    sums = splat(0.0)
    while i + 4 * LANES <= stop:
        a = _powers(series, target, start, i + lane, moves)
        b = _powers(series, target, start, i + lane + LANES, moves)
        c = _powers(series, target, start, i + lane + 2 * LANES, moves)
        d = _powers(series, target, start, i + lane + 3 * LANES, moves)
        sums = combine(norm, sums, combine(norm, combine(norm, a, b), combine(norm, c, d)))
        i = rolled(i + 4 * LANES)
    while i + lane < stop:
        sums = combine(norm, sums, _powers(series, target, start, i + lane, moves))
        i = rolled(i + LANES)
    return sums


@inline
def _power_sums(
    series: Series, target: Target, start: int, part: int, moves: _LaneMoves | None
) -> Vector:
    norm = target.norm
    sums = splat(0.0)
    for parity in range(rolled(2)):  # in the order of `total`
        half = splat(0.0)
        for lane in range(parity, rolled(4), 2):
            low = _partial_sum(series, target, start, part, lane, moves)
            high = _partial_sum(series, target, start, part, lane + 4, moves)
            half = combine(norm, half, combine(norm, low, high))
        sums = combine(norm, sums, half)
    return sums


@inline
def _matching(
    series: Series,
    target: Target,
    start: int,
    alive: int,
    distances: Floats,
    row: int,
    moves: _LaneMoves | None,
) -> int:
    """Write eight rows of distances from `row` on, and return which of the `alive` ones match."""
    for part in range(len(target.limits)):
        sums = _power_sums(series, target, start, part, moves)
        alive &= sums <= splat(item(target.limits, part))
        if target.norm.p == 2:
            if alive & ~_within(sums, SMALLEST_SUM, LARGEST_SUM):
                return int64(_UNUSUAL)
            sums = square_root(sums)
        alive &= sums <= splat(min(item(target.thresholds, part), _LARGEST_FLOAT))
        if not alive:
            break
        store_column(distances, row, part, sums)
    return alive


@inline
def ends_in_a_crowd(starts: Integers, found: int) -> bool:
    """Tell whether the latest eight matches are neighbours. Then more of them are likely."""
    return found >= LANES and starts[found - 1] - starts[found - LANES] == LANES - 1


@helper
def verify_crowd(
    series: Series,
    target: Target,
    run: tuple[int, int],
    starts: Integers,
    distances: Floats,
    found: int,
    normalizes: bool | None,
) -> tuple[int, int]:
    """Append the matches of a run after the first `found`, for as long as they are crowded.

    Returns the first window that is left, and the new number of matches. It leaves a row free.
    """
    start, stop = run
    last_start = min(stop - _CROWD, len(series) - len(target.values) + 1 - LANES)
    while start <= last_start and found + LANES < len(starts):
        alive = first_lanes(stop - start)
        if normalizes is None:
            alive = _matching(series, target, start, alive, distances, found, None)
        else:
            moves, usual = _moves(series, target, start)
            if alive & ~usual:
                break
            alive = _matching(series, target, start, alive, distances, found, moves)
        if alive == _UNUSUAL:
            break

        first_row = found
        is_crowded = count_lanes(alive) >= _CROWD
        while alive:
            lane = lowest_lane(alive)
            alive &= alive - 1
            starts[found] = start + lane
            if found != first_row + lane:
                for part in range(len(target.limits)):
                    distances[found, part] = distances[first_row + lane, part]
            found += 1
        start = min(start + LANES, stop)
        if not is_crowded:
            break
    return start, found
