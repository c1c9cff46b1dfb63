"""Moving a window onto its pattern. The move depends on the window's own samples alone.

A *move* is (gain, origin, mean, scale), and takes a sample x to ((x * gain - origin) - mean) *
scale. The origin is the window's first sample, so an offset of 1e9 costs no digits. The gain is a
power of two, and 1 unless squares would overflow or underflow.
"""

import math

import numpy as np

from elb.kernels.jit import helper, inline, kernel
from elb.kernels.simd import (
    LANES,
    keep_first,
    lane_sum,
    load,
    load_first,
    multiply_add,
    splat,
    square_root,
)
from elb.kernels.vector_type import Vector
from elb.support.arrays import Floats, Series, as_floats

Move = tuple[float, float, float, float]
# Within this range of variances and scales, nothing that matters is lost to their size.
SMALLEST_MOVED, LARGEST_MOVED = 1e-200, 1e200


@inline
def _moments(series: Series, start: int, n: int, gain: float) -> tuple[float, float, float]:
    """Return the origin, and the mean and the variance about it, in a fixed order of sums."""
    origin = series[start] * gain
    gains, origins = splat(gain), splat(origin)
    sums = squares = other_sums = other_squares = splat(0.0)
    i = start
    stop = start + n
    while i + 2 * LANES <= stop:
        a = load(series, i) * gains - origins
        b = load(series, i + LANES) * gains - origins
        sums, other_sums = sums + a, other_sums + b
        squares, other_squares = squares + a * a, other_squares + b * b
        i += 2 * LANES
    while i < stop:
        a = keep_first(load_first(series, i, stop - i) * gains - origins, stop - i)
        sums = sums + a
        squares = squares + a * a
        i += LANES
    mean = lane_sum(sums + other_sums) / n
    return origin, mean, lane_sum(squares + other_squares) / n - mean * mean


@helper
def _rescaled_move(series: Series, start: int, n: int, spread: float) -> tuple[Move, int]:
    """Deal with a gap, a flat window, or values of an extreme size."""
    largest, flat = 0.0, True
    for i in range(n - 1, -1, -1):
        if not abs(series[start + i]) < math.inf:
            return (0.0, 0.0, 0.0, 0.0), i + 1
        largest = max(largest, abs(series[start + i]))
        flat = flat and series[start + i] == series[start]
    if flat and spread:
        stop = start + n
        while stop < len(series) and stop < start + 4 * n + 256 and series[stop] == series[start]:
            stop += 1
        return (0.0, 0.0, 0.0, 0.0), stop - (start + n) + 1
    gain = math.ldexp(1.0, max(min(-math.frexp(largest)[1], 1000), -1000))
    origin, mean, variance = _moments(series, start, n, gain)
    scale = spread / square_root(variance) if spread else 1 / gain
    return (gain, origin, mean, scale), 0


@inline
def move_of(series: Series, start: int, n: int, spread: float) -> tuple[Move, int]:
    """Return the move to mean 0 and, unless it is 0, to the deviation `spread`.

    Also return how many windows from this one on cannot be moved: they hold a gap, or are flat.
    """
    origin, mean, variance = _moments(series, start, n, 1.0)
    if not spread and abs(mean) < math.inf:
        return (1.0, origin, mean, 1.0), 0
    scale = spread / square_root(variance)
    if SMALLEST_MOVED < variance < LARGEST_MOVED and SMALLEST_MOVED < scale < LARGEST_MOVED:
        return (1.0, origin, mean, scale), 0
    return _rescaled_move(series, start, n, spread)


@inline
def moved(sample: float, move: Move | None) -> float:
    if move is None:
        return sample
    gain, origin, mean, scale = move
    return ((sample * gain - origin) - mean) * scale


@inline
def moved_lanes(samples: Vector, move: Move | None) -> Vector:
    if move is None:
        return samples
    # The gain is a power of two, so it makes no difference whether the product is rounded.
    gain, origin, mean, scale = move
    shifted = multiply_add(samples, splat(gain), splat(-origin))
    return (shifted - splat(mean)) * splat(scale)


@kernel
def _move_all(window: Series, spread: float, out: Floats) -> None:
    move, unmovable = move_of(window, 0, len(window), spread)
    for i in range(len(window)):
        out[i] = math.nan if unmovable else moved(window[i], move)


def deviation(values: Floats) -> float:
    """Return the population deviation, at any size and offset, and the same on any machine."""
    exponent = math.frexp(float(np.abs(values).max()))[1]
    scaled = np.ldexp(values, -exponent)
    shifts = scaled - scaled[0]
    shifts -= math.fsum(shifts.data) / len(values)
    return math.ldexp(math.sqrt(math.fsum((shifts * shifts).data) / len(values)), exponent)


def centred(window: Series, spread: float) -> Floats:
    """Return a window as the verifier sees it: NaN, if it cannot be moved."""
    out = np.empty(len(window))
    _move_all(as_floats(window.astype(np.float64)), spread, out)
    return out
