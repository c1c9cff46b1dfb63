"""Sums over blocks of samples, for the pattern and for the stream."""

import numpy as np

from elb.kernels.jit import inline
from elb.kernels.simd import (
    LANES,
    LINES_AHEAD,
    folded,
    lane_totals,
    load,
    load_first,
    prefetch,
    rolled,
)
from elb.kernels.vector_type import Vector
from elb.support.arrays import Floats, Series


def prefix_sums(values: Floats) -> Floats:
    """Return the sums of the first 0, 1, ... n values of a pattern."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


@inline
def _prefetch_lines(series: Series, first: int, horizon: int) -> None:
    if horizon and first < horizon:
        for line in range(LANES):
            prefetch(series, first + line * LANES)


@inline
def block_sums(
    series: Series, first: int, stride: int, width: int, last: int, horizon: int
) -> Vector:
    """Return the sums of eight blocks, `stride` apart. None starts beyond `last`: it repeats.

    Meanwhile as many samples further on are prefetched, if they lie before `horizon`.
    """
    ahead = first + max(LINES_AHEAD, width) * LANES
    i1 = first + stride
    i2 = first + 2 * stride
    i3 = first + 3 * stride
    i4, i5, i6, i7 = i1 + 3 * stride, i2 + 3 * stride, i3 + 3 * stride, i3 + 4 * stride
    if i7 > last:
        i1, i2, i3, i4 = min(i1, last), min(i2, last), min(i3, last), min(i4, last)
        i5 = min(i5, last)
        i6 = min(i6, last)
        i7 = last
    head = (width - 1) % LANES + 1
    a, b = load_first(series, first, head), load_first(series, i1, head)
    c, d = load_first(series, i2, head), load_first(series, i3, head)
    e, f = load_first(series, i4, head), load_first(series, i5, head)
    g, h = load_first(series, i6, head), load_first(series, i7, head)
    _prefetch_lines(series, ahead, horizon)
    k = head
    while k < width:
        _prefetch_lines(series, ahead + k * LANES, horizon)
        a, b = a + load(series, first + k), b + load(series, i1 + k)
        c, d = c + load(series, i2 + k), d + load(series, i3 + k)
        e, f = e + load(series, i4 + k), f + load(series, i5 + k)
        g, h = g + load(series, i6 + k), h + load(series, i7 + k)
        k = rolled(k + LANES)
    return lane_totals(folded(a, e), folded(b, f), folded(c, g), folded(d, h))
