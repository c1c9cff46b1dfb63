"""Choosing the few windows that settle the peaks, from intervals that hold the squared scores.

The windows are cut into *spans* of `spacing`, so that all in a span are neighbours. A *leader* is
a window that may be the best of its span. Only a leader can be a peak, and whether it is one
depends only on the best window in its neighbourhood.

`marks` has one bit for each window, eight to a byte. Loads may reach a vector beyond the windows.

These windows are proposed, and they have the same peaks as all matches:

1. Every leader. A peak is the best of its span, so it is a leader.
2. Every window that may be the best among a leader's neighbours. So a leader that is no peak meets
   a match that beats it.
3. For each k up to `spacing`, every window that may be the best of the stretch's first k, or of its
   last k. The neighbours that an outside window has in this stretch are such a set.

Any of these that is not the best of its span is beaten by that best, so no false peak appears.

Rule 3 is left out at the two ends of the whole series. It is also left out at the start of a
stretch that reaches `spacing` windows back into those already searched. The filter before has
verified the best of their last k, by rule 3 or because it verified all matches.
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


@inline
def _mark_records(
    lows: Floats, highs: Floats, windows: range, ceiling: float, marks: _Marks
) -> None:
    """Mark each window that may be the best so far, in the order given."""
    for window in windows:
        if item(lows, window) <= ceiling:
            marks[window // LANES] |= 1 << window % LANES
            ceiling = min(ceiling, item(highs, window))


@inline
def _mark_leaders(
    lows: Floats, highs: Floats, windows: int, spacing: int, ceiling: float, marks: _Marks
) -> None:
    for first in range(0, windows, spacing):
        stop = min(first + spacing, windows)
        earliest, latest = _mark(lows, first, stop, _least(highs, first, stop, ceiling), marks)
        if earliest >= 0:
            # These windows are neighbours of every leader of the span.
            shared = max(latest - spacing + 1, 0), min(earliest + spacing, windows)
            best = _least(highs, shared[0], shared[1], ceiling)
            _mark(lows, max(earliest - spacing + 1, 0), min(latest + spacing, windows), best, marks)


@kernel
def _mark_all(
    lows: Floats,
    highs: Floats,
    windows: int,
    spacing: int,
    goes_on: tuple[bool, bool],
    ceiling: float,
    marks: _Marks,
) -> int:
    """Return how many windows are marked. With a `spacing` of 0, all that may match are."""
    if spacing:
        # A window beyond an end has some of these as neighbours. The best of them may beat it.
        near = min(spacing, windows)
        if goes_on[0]:
            _mark_records(lows, highs, range(near), ceiling, marks)
        if goes_on[1]:
            _mark_records(lows, highs, range(windows - 1, windows - 1 - near, -1), ceiling, marks)
        _mark_leaders(lows, highs, windows, spacing, ceiling, marks)
    marked = int64(0)
    for group in range(len(marks)):
        if not spacing:
            possible = load(lows, group * LANES) <= splat(ceiling)
            marks[group] = possible & first_lanes(windows - group * LANES)
        marked += count_lanes(int64(item(marks, group)))
    return marked


@kernel
def _as_runs(marks: _Marks, runs: Runs) -> int:
    count = int64(0)
    for group in range(len(marks)):
        base = group * LANES
        count = add_lanes(runs, count, int64(marks[group]), base, int64(1), base, base + LANES)
    return count


def propose_contenders(
    lows: Floats,
    highs: Floats,
    windows: int,
    spacing: int | None,
    limit: float,
    goes_on: tuple[bool, bool] = (True, True),
) -> Runs:
    """Return the windows whose score may be within `limit`.

    With `spacing`, return only the leaders among them, and those that may beat a leader.
    `goes_on` tells for each end whether unseen windows beyond it may need to be beaten.
    """
    marks = np.zeros(divide_up(windows, LANES), dtype=np.uint8)
    ceiling = limit * limit * (1 + 1e-9)
    marked = _mark_all(lows, highs, windows, spacing or 0, goes_on, ceiling, marks)
    runs = np.empty((min(marked, windows // 2 + 1), 2), dtype=np.int64)
    return runs[: _as_runs(marks, runs)]
