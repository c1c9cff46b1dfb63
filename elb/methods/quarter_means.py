"""A bound for normalised patterns that needs no plan, for the short chunks of a live stream.

To normalise a window, the verifier must read all of it. But from a channel's prefix sums, all of
its patterns get the mean and the deviation of eight windows at once. They also get the mean of each
*quarter* of a subpattern. A window whose quarters lie too far from the pattern's cannot match.

Why it is safe, with the symbols of docs/exactness.md. The prefix sums run over a channel's latest
T samples, with a slack of T rather than n. Q is their whole sum of squares, and tau is 2^-12. If a
quarter has b samples and its moved mean misses the pattern's by d, it adds at least b|d|^q to its
subpattern's sum. From d are taken 4 * slack * sqrt(TQ) times the window's scale, for rounding, and
3 * tau * M for a scale that is off by tau. The rest is made smaller by 2 * tau. A window whose sum
of squared deviations is in doubt is never pruned, and neither is any beside a gap.
"""

import numpy as np
from numba import int64

from elb.kernels.jit import inline
from elb.kernels.norms import accumulate
from elb.kernels.simd import ALL_LANES, larger, load, magnitude, splat, square_root
from elb.kernels.target import LARGEST, SMALLEST, Target
from elb.support.arrays import Floats, Series

QUARTERS = 4
# The columns of a subpattern's row. Its quarters' means follow.
_POINTS, _WEIGHT, _ALLOWANCE, _FIRST_MEAN = range(4)
ROW_SIZE = _FIRST_MEAN + QUARTERS
# The rows of the prefix sums.
SUMS, SQUARES = range(2)

_TOLERANCE = 2.0**-12  # the share by which a window's scale may be off


def describe_quarters(target: Target) -> Floats:
    """Return one row a subpattern. One that is too short, or of an extreme size, has weight 0."""
    rows = np.zeros((len(target.limits), ROW_SIZE))
    if not SMALLEST < target.magnitude < LARGEST:
        return rows
    edges = target.edges.tolist()
    for row, first, stop in zip(rows, edges, edges[1:], strict=False):
        points = (stop - first) // QUARTERS
        if points:
            row[_POINTS] = points
            row[_WEIGHT] = points ** (1 / target.norm.q) * (1 - 2 * _TOLERANCE)
            row[_ALLOWANCE] = 3 * _TOLERANCE * target.magnitude
            quarters = target.values[first : first + QUARTERS * points].reshape(QUARTERS, points)
            row[_FIRST_MEAN:] = quarters.sum(axis=1) / points
    return rows


@inline
def add_up(series: Series, prefixes: Floats) -> None:
    """Write the prefix sums of the samples, less the first of them, and of their squares."""
    total = squares = 0.0
    for i in range(len(series)):
        sample = series[i] - series[0]
        total += sample
        squares += sample * sample
        prefixes[SUMS, i + 1] = total
        prefixes[SQUARES, i + 1] = squares


@inline
def surviving_quarters(
    prefixes: Floats, size: int, start: int, target: Target, rows: Floats
) -> int:
    """Return the mask of those of eight windows that may match. `size` samples were added up."""
    sums, squares = prefixes[SUMS], prefixes[SQUARES]
    loudness = squares[size] + SMALLEST**2
    if not loudness < LARGEST**2:  # there is a gap, or an extreme value
        return int64(ALL_LANES)
    n = len(target.values)
    rounding = (size + 32) * 2.0**-50
    window_sums = load(sums, start + n) - load(sums, start)
    mean = window_sums * splat(1 / n)
    scale = splat(1.0)
    trusted = int64(ALL_LANES)
    if target.spread:
        scatter = load(squares, start + n) - load(squares, start) - window_sums * mean
        doubt = rounding * (1 + 2 * square_root(size / n)) * loudness
        trusted = splat(4 * doubt / _TOLERANCE) <= scatter
        scale = splat(target.spread) * square_root(splat(float(n)) / scatter)
    error_of_means = splat(4 * rounding * square_root(size * loudness)) * scale

    alive = trusted
    for part in range(len(target.limits)):
        points = int64(rows[part, _POINTS])
        if not points:
            continue
        first = start + target.edges[part]
        margin = error_of_means + splat(rows[part, _ALLOWANCE])
        bound = splat(0.0)
        for quarter in range(QUARTERS):
            own_mean = (load(sums, first + points) - load(sums, first)) * splat(1 / points)
            difference = (own_mean - mean) * scale - splat(rows[part, _FIRST_MEAN + quarter])
            miss = larger(magnitude(difference) - margin, splat(0.0))
            bound = accumulate(target.norm, bound, miss * splat(rows[part, _WEIGHT]))
            first += points
        alive &= bound <= splat(target.limits[part])
        if not alive:
            break
    return alive | (ALL_LANES ^ trusted)
