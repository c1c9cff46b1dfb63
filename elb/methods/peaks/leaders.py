"""Choosing the few windows that settle the peaks, from intervals that hold the squared scores.

The windows are cut into *blocks* of `spacing`, so that all in a block are neighbours. A *leader* is
a window that may be the best of its block. Only a leader can be a peak, and whether it is one
depends only on the best window in its neighbourhood.
"""

import numpy as np
from numba import int64

from elb.arrays import Flags, Floats
from elb.kernels.jit import helper, inline, kernel
from elb.kernels.runs import Runs, add_run
from elb.kernels.simd import (
    LANES,
    count_lanes,
    first_lanes,
    item,
    lane_least,
    load,
    load_first,
    lowest_lane,
    smaller,
    splat,
)


@helper
def _least(highs: Floats, first: int, stop: int, limit: float) -> float:
    """Return what the best match of windows [first, stop) cannot exceed."""
    if stop - first < LANES:
        for window in range(first, stop):
            limit = min(limit, item(highs, window))
        return limit
    least = smaller(load(highs, stop - LANES), splat(limit))
    for window in range(first, stop - LANES, LANES):
        least = smaller(load(highs, window), least)
    return lane_least(least)


@inline
def _lanes_within(lows: Floats, window: int, stop: int, ceiling: float) -> int:
    return (load_first(lows, window, stop - window) <= splat(ceiling)) & first_lanes(stop - window)


@helper
def _mark(lows: Floats, first: int, stop: int, ceiling: float, marks: Flags) -> tuple[int, int]:
    """Mark the windows that may be within `ceiling`. Return the first and the last, or -1 twice."""
    earliest = latest = int64(-1)
    for window in range(first, stop, LANES):
        lanes = _lanes_within(lows, window, stop, ceiling)
        while lanes:
            latest = window + lowest_lane(lanes)
            lanes &= lanes - 1
            marks[latest] = True
            if earliest < 0:
                earliest = latest
    return earliest, latest


@kernel
def _propose(
    lows: Floats, highs: Floats, spacing: int, ceiling: float, marks: Flags, runs: Runs
) -> tuple[int, int]:
    windows = len(lows)
    # Windows beyond the ends are not known here, so every match that may beat one is kept.
    _mark(lows, int64(0), min(spacing, windows), ceiling, marks)
    _mark(lows, max(windows - spacing, 0), windows, ceiling, marks)
    for first in range(0, windows, spacing):
        stop = min(first + spacing, windows)
        earliest, latest = _mark(lows, first, stop, _least(highs, first, stop, ceiling), marks)
        if earliest >= 0:
            # These windows are neighbours of every leader of the block.
            best = _least(
                highs, max(latest - spacing + 1, 0), min(earliest + spacing, windows), ceiling
            )
            _mark(lows, max(earliest - spacing + 1, 0), min(latest + spacing, windows), best, marks)

    count = matches = int64(0)
    for first in range(0, windows, LANES):
        lanes = _lanes_within(lows, first, windows, ceiling)
        matches += count_lanes(lanes)
        if lanes:
            for window in range(first, min(first + LANES, windows)):
                if marks[window]:
                    count = add_run(runs, count, window, window + 1)
    return count, matches


def propose_leaders(lows: Floats, highs: Floats, spacing: int, limit: float) -> tuple[Runs, int]:
    """Return the runs to verify, and about how many windows have a score within `limit`."""
    ceiling = limit * limit * (1 + 1e-9)
    runs = np.empty((len(lows) // 2 + 1, 2), dtype=np.int64)
    count, matches = _propose(lows, highs, spacing, ceiling, np.zeros(len(lows), dtype=bool), runs)
    return runs[:count], matches
