"""The filter for a template of several columns, which share one distance and one scale.

Such columns cannot be searched apart. But the squared distance under L2 is a sum over them, so one
FFT gives every window an interval that holds it.

The interval is that of fft/score_intervals.py, with squares and products summed over the columns,
and n counting all numbers of the template. Under any norm, a subpattern of m numbers with the reach
r has a squared L2 distance of at most r^2 * m^max(1 - 2/p, 0). A window is ruled out only if its
interval starts above the sum of those.
"""

import math

import numpy as np

from elb.kernels.simd import LANES
from elb.kernels.target import TINY, Target
from elb.support.arrays import Floats, Numbers, Series

_SMALLEST, _LARGEST = 1e-200, 1e200  # sums of squares, between which rounding is relative


def sliding_sums(values: Numbers, length: int) -> Floats:
    """Return the sum of each window, along the last axis."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums[..., length:] - sums[..., :-length]


def sliding_products(columns: Floats, template: Floats) -> Floats:
    """Return the sum of each window's products with a template. Both are columns by steps."""
    steps, length = columns.shape[1], template.shape[1]
    size = 1 << max(min(8 * length, steps) - 1, 255).bit_length()
    hop = size - length + 1
    windows = steps - length + 1
    padded = np.pad(columns, [(0, 0), (0, -windows % hop)])
    spectrum = np.zeros((math.ceil(windows / hop), size // 2 + 1), complex)
    for column, shape in zip(padded, template, strict=True):
        rows = np.lib.stride_tricks.sliding_window_view(column, size)[::hop]
        spectrum += np.fft.rfft(rows) * np.fft.rfft(shape, size).conj()
    return np.fft.irfft(spectrum, size)[:, :hop].ravel()[:windows]


def furthest_under_l2(target: Target) -> float:
    """Return the largest squared L2 distance from the whole template that a match can have."""
    sizes = np.diff(target.edges)
    with np.errstate(over="ignore"):
        squares = target.reach**2 * sizes ** max(1 - 2 / target.norm.p, 0)
        return float(squares.sum()) * (1 + target.slack) + TINY


@np.errstate(all="ignore")  # what overflows gets the interval from 0 to infinity
def squared_distances(steps: Series, target: Target, is_normalized: bool) -> tuple[Floats, Floats]:
    """Return each window's interval, with room to spare. Both ends are infinite if it cannot match.

    `steps` are rows by columns, and `target` has the template's rows end to end.
    """
    template = target.values.reshape(-1, steps.shape[1]).T
    length = template.shape[1]
    is_known = np.logical_and.reduce(np.isfinite(steps), axis=1)
    level = steps[is_known.argmax()] if is_normalized else template.mean(axis=1)
    columns = np.ascontiguousarray(np.where(is_known[:, None], steps - level, 0).T)
    if not is_normalized:
        template = template - level[:, None]

    squares = (columns * columns).sum(axis=0)
    scatter = sliding_sums(squares, length)
    if is_normalized:
        scatter -= (sliding_sums(columns, length) ** 2).sum(axis=0) / length
    energy, loudness = float((template * template).sum()), float(squares.sum()) + _SMALLEST
    scale = np.sqrt(energy / scatter) if target.spread else 1.0
    estimate = scale * (scale * scatter - 2 * sliding_products(columns, template)) + energy

    count = len(steps) + steps.shape[1]
    rounding = 2.0**-49 * (32 * count * math.sqrt(count / length) + 8 * template.size**2)
    is_in_range = (
        loudness < _LARGEST and energy < _LARGEST and (energy > _SMALLEST or not target.spread)
    )
    error = rounding * (scale * scale * loudness + energy) if is_in_range else math.inf
    lows = np.fmax(estimate - error, 0) - TINY  # which turns a NaN into 0
    highs = np.fmin(estimate + error, math.inf) + TINY

    cannot_match = sliding_sums(~is_known, length) > 0
    if target.spread and length > 1:  # a window in which nothing changes has no scale
        cannot_match |= (
            sliding_sums(np.count_nonzero(steps[1:] != steps[:-1], axis=1), length - 1) == 0
        )
    lows[cannot_match] = highs[cannot_match] = math.inf
    return np.append(lows, [math.inf] * 2 * LANES), np.append(highs, [math.inf] * 2 * LANES)
