"""Planning the level of means: whole subpatterns first, then their halves, quarters and eighths."""

import math

import numpy as np
from numba import int64

from elb.kernels.jit import helper, inline
from elb.kernels.simd import LANES
from elb.kernels.target import HUGE, LARGEST, TINY, Target
from elb.methods.auto.plans import SEGMENT_UNROLL, SEGMENTS, Cascade, Means
from elb.methods.auto.sliding import make_tile
from elb.methods.auto.terms import pad, put_extremes_first
from elb.support.arrays import Floats

_ENOUGH, _MOST = 3 * SEGMENT_UNROLL, 6 * SEGMENT_UNROLL
MOST_TERMS = 2 * _MOST  # beside one for each line
_ROUNDING = 2.0**-47  # a mean is right within this share of the largest prefix sum
_TOLERANCE = 2.0**-12  # of the median subpattern's radius
_STOP_BIT = 32  # a term's position holds its first line, and from this bit on its stop
_FIRST_BITS = 2**_STOP_BIT - 1


def empty_plan(target: Target, normalized: bool) -> Means:
    n = len(target.values)
    edges = target.edges
    radii = sorted((target.reach * (edges[1:] - edges[:-1]) ** (-1 / target.norm.p)).tolist())
    finite = [radius for radius in radii if radius < HUGE] or [0.0]
    margin = _TOLERANCE * finite[len(finite) // 2]
    tile = make_tile(n, target.slack)
    return Means(
        length=n,
        tile=tile,
        freedom=math.inf if normalized else 0.0,
        unit=math.sqrt(n) * target.spread or 1.0,
        margin=margin,
        loudest=LARGEST**2 if target.spread else margin / _ROUNDING,
        doubt=2 * _ROUNDING * math.sqrt(LANES * tile.lines / tile.rounding),
        places=np.empty(4 * _MOST, dtype=np.int64),
        shapes=np.empty(3 * _MOST),
        deviations=np.empty(2 * LANES),
        state=np.zeros(2, dtype=np.int64),
    )


@helper
def _add(cascade: Cascade, sums: Floats, first: int, stop: int, radius: float, term: int) -> int:
    """Add the interval that a segment's mean has in some window of a group."""
    low = math.inf
    high = -math.inf
    size = LANES * (stop - first)
    for shift in range(LANES):
        mean = (sums[LANES * stop + shift] - sums[LANES * first + shift]) / size
        low = min(low, mean)
        high = max(high, mean)
    cascade.positions[term] = first | stop << _STOP_BIT
    cascade.lows[term] = low - radius
    cascade.highs[term] = high + radius
    return term + 1 if radius < HUGE else term


@inline
def _core_radius(target: Target, core: int, total: float) -> float:
    """A moved window sums to 0, so its core's mean is only as far off as the rest allows."""
    radius = abs(total)
    edges = target.edges
    for part in range(len(target.reach)):
        left, right = edges[part], edges[part + 1]
        outside = min(right, LANES - 1) - min(left, LANES - 1) + max(right, core) - max(left, core)
        share = float(outside) ** (1 - 1 / target.norm.p) if outside else 0.0
        radius += (share + target.slack * core) * target.reach[part]
    return radius / core


@helper
def fill(target: Target, cascade: Cascade, sums: Floats) -> None:
    """Write the segments. The terms of `cascade` serve as scratch space."""
    means = cascade.means
    term = int64(0)
    pieces = 1
    margin = means.margin + target.slack * target.magnitude + TINY
    while term < _ENOUGH and pieces <= 8:
        opened = term
        for part in range(len(target.reach)):
            left = (target.edges[part] + LANES - 1) // LANES
            lines = (target.edges[part + 1] + 1) // LANES - 1 - left
            reach = target.reach[part]
            for k in range(pieces if lines >= pieces else 0):
                first = left + lines * k // pieces
                stop = left + lines * (k + 1) // pieces
                share = float(LANES * (stop - first)) ** (-1 / target.norm.p) + target.slack
                term = _add(cascade, sums, first, stop, reach * share + margin, term)
        put_extremes_first(cascade, opened, term, int64(_MOST))
        if pieces == 1 and means.freedom:
            radius = _core_radius(target, LANES * means.tile.blocks, sums[-1]) + margin
            term = _add(cascade, sums, int64(0), means.tile.blocks, radius, term)
        pieces *= 2
    means.state[SEGMENTS] = pad(cascade, int64(0), min(term, _MOST), int64(SEGMENT_UNROLL))
    for k in range(means.state[SEGMENTS]):
        first = cascade.positions[k] & _FIRST_BITS
        stop = cascade.positions[k] >> _STOP_BIT
        low = cascade.lows[k] / means.unit
        high = cascade.highs[k] / means.unit
        means.places[4 * k], means.places[4 * k + 1] = first + 1, stop + 1
        # Each end is scaled by the deviation that widens the interval: the greatest, or the least.
        means.places[4 * k + 2] = LANES if low < 0 else 0
        means.places[4 * k + 3] = LANES if high > 0 else 0
        means.shapes[3 * k] = -1 / (LANES * (stop - first))
        means.shapes[3 * k + 1], means.shapes[3 * k + 2] = low, high
