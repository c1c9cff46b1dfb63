"""Choosing the few windows that settle the peaks, from intervals that hold the squared scores.

The windows are cut into *spans* of `spacing`, so that all in a span are neighbours. A *leader* is
a window that may be the best of its span. Only a leader can be a peak, and whether it is one
depends only on the best window in its neighbourhood.

`marks` has one bit for each window, eight to a byte. Loads may reach a vector beyond the windows.
"""

import numpy as np
from numba import int64
from numpy.typing import NDArray

from elb.kernels.jit import inline, kernel
from elb.kernels.runs import Runs, add_lanes
from elb.kernels.simd import (
    LANES,
    count_lanes,
    first_lanes,
    item,
    lane_least,
    load,
    lowest_lane,
    rolled,
    smaller,
    splat,
)
from elb.support.arrays import Floats, divide_up

_Marks = NDArray[np.uint8]


@inline
def _least(highs: Floats, first: int, stop: int, ceiling: float) -> float:
    """Return the least upper end among windows [first, stop), or `ceiling` if that is less."""
    if stop - first < LANES:
        for window in range(first, stop):
            ceiling = min(ceiling, item(highs, window))
        return ceiling
    least = smaller(load(highs, stop - LANES), splat(ceiling))
    while first + LANES < stop:
        least = smaller(load(highs, first), least)
        first = rolled(first + LANES)
    return lane_least(least)


@inline
def _mark(lows: Floats, first: int, stop: int, ceiling: float, marks: _Marks) -> tuple[int, int]:
    """Mark the windows that may be within `ceiling`. Return the first and the last, or -1 twice."""
    earliest = latest = int64(-1)
    base = first & -LANES
    while base < stop:
        lanes = load(lows, base) <= splat(ceiling)
        if lanes:
            lanes &= first_lanes(stop - base) & ~first_lanes(max(first - base, 0))
            marks[base // LANES] |= lanes
            while lanes:
                latest = base + lowest_lane(lanes)
                earliest = latest if earliest < 0 else earliest
                lanes &= lanes - 1
        base = rolled(base + LANES)
    return earliest, latest


@kernel
def _mark_all(
    lows: Floats, highs: Floats, windows: int, spacing: int, ceiling: float, marks: _Marks
) -> tuple[int, int]:
    """Return how many windows may match, and how many of them are marked."""
    # Windows beyond the ends are not known here, so every match that may beat one is kept.
    _mark(lows, int64(0), min(spacing, windows), ceiling, marks)
    _mark(lows, max(windows - spacing, 0), windows, ceiling, marks)
    for first in range(0, windows, spacing):
        stop = min(first + spacing, windows)
        earliest, latest = _mark(lows, first, stop, _least(highs, first, stop, ceiling), marks)
        if earliest >= 0:
            # These windows are neighbours of every leader of the span.
            shared = max(latest - spacing + 1, 0), min(earliest + spacing, windows)
            best = _least(highs, shared[0], shared[1], ceiling)
            _mark(lows, max(earliest - spacing + 1, 0), min(latest + spacing, windows), best, marks)

    matches = marked = int64(0)
    for group in range(len(marks)):
        matches += count_lanes(load(lows, group * LANES) <= splat(ceiling))
        marked += count_lanes(int64(item(marks, group)))
    return matches, marked


@kernel
def _as_runs(marks: _Marks, runs: Runs) -> int:
    count = int64(0)
    for group in range(len(marks)):
        base = group * LANES
        count = add_lanes(runs, count, int64(marks[group]), base, int64(1), base, base + LANES)
    return count


def propose_contenders(
    lows: Floats, highs: Floats, windows: int, spacing: int, limit: float
) -> tuple[Runs, int]:
    """Return the leaders and those that may beat them, and about how many are within `limit`."""
    marks = np.zeros(divide_up(windows, LANES), dtype=np.uint8)
    matches, marked = _mark_all(lows, highs, windows, spacing, limit * limit * (1 + 1e-9), marks)
    runs = np.empty((marked, 2), dtype=np.int64)
    return runs[: _as_runs(marks, runs)], matches
