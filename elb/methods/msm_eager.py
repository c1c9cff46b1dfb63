"""MSM that rebuilds every level for every window, as the costs in the paper's Table 1 suggest.

It prunes what `msm-max` prunes, eight windows at a time, but shares no sum between windows.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from elb.kernels.jit import inline, kernel
from elb.kernels.runs import Filter, Runs, add_lanes, batched, run_buffer, should_go_on
from elb.kernels.simd import LANES, first_lanes, item, load, load_first, rolled, splat, store
from elb.kernels.target import Target
from elb.methods import msm, ss
from elb.support.arrays import Floats, Integers, Series


class _EagerPlan(NamedTuple):
    levels: msm.MsmLevels
    firsts: Integers  # of each node: the subpatterns, and then the segments of the deeper levels
    stops: Integers
    halves: Integers  # the node that is a node's first half, or -1 at the last level
    sums: Floats  # eight for each node


def plan(target: Target, w: int) -> Filter:
    levels = msm.build_levels(target, w, msm.ALL_LEVELS)
    if levels is None:
        return ss.plan(target, w)
    firsts, stops = np.concatenate([levels.spans, levels.segments]).T.copy()
    # Nodes that start together are listed coarsest first, and each is the first half of the last.
    order = np.argsort(firsts, kind="stable")
    nested = np.diff(firsts[order]) == 0
    halves = np.full(len(firsts), -1)
    halves[order[:-1][nested]] = order[1:][nested]
    eager = _EagerPlan(levels, firsts, stops, halves, np.empty(len(firsts) * LANES))
    return batched(_scan, eager, levels.length, run_buffer(LANES))


@inline
def _rebuild(series: Series, plan: _EagerPlan, t: int, lanes: int) -> None:
    centre = splat(plan.levels.centre)
    for node in range(len(plan.halves) - 1, -1, -1):
        half = item(plan.halves, node)
        if half >= 0:
            sums = load(plan.sums, half * LANES) + load(plan.sums, half * LANES + LANES)
        else:
            sums = splat(0.0)
            i = t + item(plan.firsts, node)
            while i < t + item(plan.stops, node):
                values = load(series, i) if lanes >= LANES else load_first(series, i, lanes)
                sums = sums + (values - centre)
                i = rolled(i + 1)
        store(plan.sums, node * LANES, sums)


@kernel
def _scan(series: Series, plan: _EagerPlan, start: int, runs: Runs) -> tuple[int, int]:
    levels = plan.levels
    parts = len(plan.levels.spans)
    windows = len(series) - levels.length + 1
    count = work = int64(0)
    while start < windows and should_go_on(count, work):
        _rebuild(series, plan, start, windows - start)
        alive = first_lanes(windows - start)
        for part in range(parts):
            alive &= msm.within_interval(levels, part, load(plan.sums, part * LANES))
        for test in range(len(levels.tests)):
            if not alive:
                break
            bound = splat(0.0)
            for s in range(levels.tests[test, 0], levels.tests[test, 1]):
                sums = load(plan.sums, (parts + s) * LANES)
                bound = msm.add_segment(levels, bound, test, s, sums)
            alive &= bound <= splat(1 + levels.slack)
        count = add_lanes(runs, count, alive, start, int64(1), start, windows)
        start += LANES
        work += levels.length
    return count, start
