"""Equal-Length Blocks, one point at a time (section 4).

A *group* is w consecutive windows, which share their blocks. Those blocks are all complete when the
group's first window ends. So one test then decides the whole group, and no match has to wait.
"""

from typing import NamedTuple

import numpy as np

from elb.kernels.jit import inline
from elb.kernels.references import by_reference
from elb.kernels.simd import item
from elb.kernels.target import Target
from elb.methods import elb
from elb.methods.live.ring import Ring, append, make_ring
from elb.support.arrays import Floats, Integers

# The entries of `LiveElb.state`.
_PLACE_IN_BLOCK, _GROUP_SURVIVES = range(2)


@by_reference
class LiveElb(NamedTuple):
    w: int
    deciding_place: int  # within a block, of the point that completes a group's first window
    is_seq: bool
    lower: Floats  # for each of the N blocks (equations 4 and 12)
    upper: Floats
    features: Ring  # of the latest N blocks of the stream
    block_sum: Floats  # a single number
    state: Integers


def _plan(target: Target, w: int, is_seq: bool, lower: Floats, upper: Floats) -> LiveElb:
    return LiveElb(
        w=w,
        deciding_place=(len(target.values) - 1) % w,
        is_seq=is_seq,
        lower=lower,
        upper=upper,
        features=make_ring(len(lower)),
        block_sum=np.zeros(1),
        state=np.zeros(2, np.int64),
    )


def plan_live_ele(target: Target, w: int) -> LiveElb:
    lower, upper = elb.block_bounds(elb.element_envelope(target), w)
    return _plan(target, w, False, lower, upper)


def plan_live_seq(target: Target, w: int) -> LiveElb:
    """A block's sum is tested rather than its mean, which saves the division."""
    lower, upper = elb.block_bounds(elb.sequence_envelope(target, w), w)
    return _plan(target, w, True, lower * w, upper * w)


@inline
def _test_group(plan: LiveElb) -> tuple[bool, int]:
    """Tell whether every block's feature is within its bounds (definition 1). Count the tests."""
    oldest = item(plan.features.oldest, 0)
    compared = 0
    for j in range(1 if plan.is_seq else 0, len(plan.lower)):  # ELB-SEQ's first has no bounds
        feature = item(plan.features.values, oldest + j)
        compared += 1
        if feature < item(plan.lower, j) or feature > item(plan.upper, j):
            return False, compared
    return True, compared


@inline
def take_elb(plan: LiveElb, point: float, ends_a_window: bool) -> tuple[bool, int, int]:
    """Return whether to verify the window that this point ends, and the reads and comparisons."""
    place = plan.state[_PLACE_IN_BLOCK]
    ends_a_block = place == plan.w - 1
    plan.state[_PLACE_IN_BLOCK] = 0 if ends_a_block else place + 1

    read = 0
    if plan.is_seq:  # the feature is the block's sum (equation 12)
        read = 1
        plan.block_sum[0] += point
        if ends_a_block:
            append(plan.features, plan.block_sum[0])
            plan.block_sum[0] = 0.0
    elif ends_a_block:  # the feature is the block's last point (equation 4)
        read = 1
        append(plan.features, point)

    compared = 0
    if place == plan.deciding_place and ends_a_window:
        survives, compared = _test_group(plan)
        plan.state[_GROUP_SURVIVES] = survives
    return plan.state[_GROUP_SURVIVES] != 0, read, compared
