"""Sums over blocks of samples, for the pattern and for the stream."""

from typing import Any

import numpy as np

from elb.methods.jit import inline
from elb.methods.simd import LANES, add_pairs, load, load_first
from elb.methods.tolerance import Floats, Series


def prefix_sums(values: Floats) -> Floats:
    """Return the sums of the first 0, 1, ... n values of a pattern."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


@inline
def _lane_sums(series: Series, first: int, width: int) -> Any:
    if width == LANES:
        return load(series, first)
    whole = width & -LANES
    sums = load_first(series, first + whole, width - whole)
    for i in range(first, first + whole, LANES):
        sums = sums + load(series, i)
    return sums


@inline
def _two_blocks(series: Series, first: int, stride: int, width: int, last: int) -> Any:
    return add_pairs(
        _lane_sums(series, min(first, last), width),
        _lane_sums(series, min(first + stride, last), width),
    )


@inline
def block_sums(series: Series, first: int, stride: int, width: int, last: int) -> Any:
    """Return the sums of eight blocks, `stride` apart. None starts beyond `last`: it repeats."""
    a = _two_blocks(series, first, stride, width, last)
    b = _two_blocks(series, first + 2 * stride, stride, width, last)
    c = _two_blocks(series, first + 4 * stride, stride, width, last)
    d = _two_blocks(series, first + 6 * stride, stride, width, last)
    return add_pairs(add_pairs(a, b), add_pairs(c, d))
