"""Sequential scanning that stops early, eight windows a vector.

It is `ss-early` with the vectors that ELB and MSM have. Each lane is one window, and takes that
window's samples in order. Two vectors go side by side, which shares the loads of the pattern, and
are dropped once every lane has exceeded a subpattern's limit. There is no bound and no reordering.
The verifier gives the windows that are left their distances.
"""

from typing import NamedTuple

from numba import int64

from elb.kernels.jit import inline, kernel
from elb.kernels.norms import Norm, accumulate, accumulate_four, power
from elb.kernels.references import by_reference
from elb.kernels.runs import (
    KernelFilter,
    Runs,
    add_lanes,
    add_run,
    batched,
    run_buffer,
    should_go_on,
)
from elb.kernels.simd import LANES, LINES_AHEAD, item, load, prefetch, rolled, splat
from elb.kernels.target import Target
from elb.kernels.vector_type import Vector
from elb.support.arrays import Floats, Integers, Series

_STEP = 8 * LANES  # windows whose first samples are tested together


@by_reference
class _ScanPlan(NamedTuple):
    norm: Norm
    values: Floats
    edges: Integers
    limits: Floats


def plan(target: Target, block_size: int) -> KernelFilter:
    scan_plan = _ScanPlan(target.norm, target.values, target.edges, target.limits)
    return batched(scan, scan_plan, len(target.values), run_buffer(_STEP))


@inline
def _difference(series: Series, plan: _ScanPlan, start: int, i: int) -> Vector:
    return load(series, start + i) - splat(item(plan.values, i))


@inline
def _add_samples(series: Series, plan: _ScanPlan, start: int, i: int, sums: Vector) -> Vector:
    """Add the four samples from position `i` on to the sums of eight windows."""
    a = _difference(series, plan, start, i)
    b = _difference(series, plan, start, i + 1)
    c = _difference(series, plan, start, i + 2)
    d = _difference(series, plan, start, i + 3)
    return accumulate_four(plan.norm, sums, a, b, c, d)


@inline
def _surviving_windows(series: Series, plan: _ScanPlan, start: int) -> tuple[int, int]:
    """Take the windows of two vectors through the subpatterns.

    Returns the mask of those left, and how many samples of each were read.
    """
    norm = plan.norm
    alive = int64(2 ** (2 * LANES) - 1)
    for part in range(len(plan.limits)):
        low = high = splat(0.0)  # the sums of the first eight windows, and of the next
        limit = splat(item(plan.limits, part))
        i = item(plan.edges, part)
        stop = item(plan.edges, part + 1)
        while i + 4 <= stop:
            low = _add_samples(series, plan, start, i, low)
            high = _add_samples(series, plan, start + LANES, i, high)
            if not alive & ((low <= limit) | (high <= limit) << LANES):
                return int64(0), i
            i = rolled(i + 4)
        while i < stop:
            low = accumulate(norm, low, _difference(series, plan, start, i))
            high = accumulate(norm, high, _difference(series, plan, start + LANES, i))
            i = rolled(i + 1)
        alive &= (low <= limit) | (high <= limit) << LANES
        if not alive:
            return alive, i
    return alive, len(plan.values)


@kernel
def scan(series: Series, plan: _ScanPlan, start: int, runs: Runs) -> tuple[int, int]:
    windows = len(series) - len(plan.values) + 1
    first_value = splat(item(plan.values, 0))
    first_limit = splat(item(plan.limits, 0))
    count = work = int64(0)
    while start + _STEP <= windows:
        if not should_go_on(count, work):
            return count, start
        # Far from the pattern, one sample settles a window. So that is tried on many at once.
        any_near = int64(0)
        for offset in range(0, _STEP, LANES):
            prefetch(series, start + offset + LINES_AHEAD * LANES)
            any_near |= power(plan.norm, load(series, start + offset) - first_value) <= first_limit
        stop = start + _STEP
        while any_near and start < stop:
            alive, read = _surviving_windows(series, plan, start)
            work += 2 * read
            count = add_lanes(runs, count, alive, start, int64(1), start, stop)
            start = rolled(start + 2 * LANES)
        start = stop
        work += _STEP // LANES
    if start < windows:  # too few for a step
        return add_run(runs, count, start, windows), windows
    return count, start
