"""Multi-scale segment means, one point at a time, with the levels and margins of msm.py.

A segment's sum is the difference of two running totals. A total in floating point would lose digits
as the stream goes on. So points are rounded to whole *quanta*, and the total is an integer that may
wrap round: the difference of two stays exact for ever. A quantum is a fraction of msm.py's margin.
"""

import math
from typing import NamedTuple

import numpy as np

from elb.kernels.jit import helper, inline
from elb.kernels.references import by_reference
from elb.kernels.simd import item, never_inline
from elb.kernels.target import Target
from elb.methods import msm
from elb.methods.live.ring import Ring, append, make_ring
from elb.support.arrays import Floats, Integers

_QUANTA = 2.0**39  # from the centre to the furthest value; the sum of a window fits into 64 bits


@by_reference
class LiveMsm(NamedTuple):
    levels: msm.MsmLevels
    quantum: float
    quanta_a_unit: float
    intervals: Floats  # those of level 1, in quanta
    totals: Ring  # before each point of the latest window, and after its last
    total: Integers  # a single number


def plan_live_msm(target: Target, w: int, levels: int) -> LiveMsm | None:
    """Return None if nothing can be tested."""
    built = msm.build_levels(target, w, levels)
    if built is None:
        return None
    quanta_a_unit = _QUANTA / built.bound
    return LiveMsm(
        levels=built._replace(sums=np.empty(0), intervals=np.empty((0, 2))),
        quantum=built.bound / _QUANTA,
        quanta_a_unit=quanta_a_unit,
        intervals=built.intervals * quanta_a_unit,
        totals=make_ring(len(target.values) + 1, np.uint64),
        total=np.zeros(1, np.uint64),
    )


@inline
def _in_quanta(plan: LiveMsm, point: float) -> int:
    """A point that no match can hold, NaN included, is moved to the edge of the range."""
    quanta = (point - plan.levels.centre) * plan.quanta_a_unit
    quanta = quanta if quanta < _QUANTA else _QUANTA
    return int(quanta if quanta > -_QUANTA else -_QUANTA)


@inline
def _sum_between(plan: LiveMsm, oldest: int, first: int, stop: int) -> np.int64:
    """Return the sum of the latest window's points [first, stop), in quanta."""
    totals = plan.totals.values
    return np.int64(item(totals, oldest + stop) - item(totals, oldest + first))


@helper
def _any_power(size: float, p: float) -> float:
    never_inline()  # or LLVM would compute it ahead of the tests for the usual norms
    return size**p


@inline
def _add_power(total: float, size: float, p: float) -> float:
    if p == 2:
        return total + size * size
    if p == 1:
        return total + size
    if p == math.inf:
        return max(total, size)
    if p == 3:
        return total + size * size * size
    return total + _any_power(size, p)


@inline
def _test_window(plan: LiveMsm, oldest: int) -> tuple[bool, int]:
    """Tell whether the latest window passes every level. Count the segments that are compared."""
    levels = plan.levels
    compared = 0
    for part in range(len(levels.spans)):  # level 1: the whole subpatterns
        total = _sum_between(plan, oldest, levels.spans[part, 0], levels.spans[part, 1])
        compared += 1
        if not plan.intervals[part, 0] <= total <= plan.intervals[part, 1]:
            return False, compared
    for test in range(len(levels.tests)):  # one subpattern at one deeper level
        bound = 0.0  # equation 5, in thresholds
        for s in range(levels.tests[test, 0], levels.tests[test, 1]):
            total = _sum_between(plan, oldest, levels.segments[s, 0], levels.segments[s, 1])
            mean = total * plan.quantum * levels.shapes[s, 0]
            miss = max(abs(mean - levels.shapes[s, 1]) - levels.margin, 0.0)
            share = miss * levels.shapes[s, 2] * levels.scales[test]
            bound = _add_power(bound, share, levels.norm.p)
            compared += 1
        if bound > 1 + levels.slack:
            return False, compared
    return True, compared


@inline
def take_msm(plan: LiveMsm, point: float, ends_a_window: bool) -> tuple[bool, int, int]:
    """Return whether to verify the window that this point ends, and the reads and comparisons."""
    plan.total[0] += np.uint64(_in_quanta(plan, point))
    oldest = append(plan.totals, plan.total[0])
    if not ends_a_window:
        return False, 1, 0
    passes, compared = _test_window(plan, oldest)
    return passes, 1, compared
