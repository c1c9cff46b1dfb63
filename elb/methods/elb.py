"""Equal-Length Blocks: ELB-ELE and ELB-SEQ, as section 4 of the paper defines them.

Group g holds the w windows from g * w on. It is pruned when the feature of any block of its
first window lies outside that block's bounds.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int64

from elb.kernels.blocks import block_sums, prefix_sums
from elb.kernels.jit import inline, kernel
from elb.kernels.references import by_reference
from elb.kernels.runs import MOST_WORK, Filter, Runs, add_lanes, batched, run_buffer, should_go_on
from elb.kernels.simd import LANES, LINES_AHEAD, first_lanes, item, load, prefetch, splat, store
from elb.kernels.target import HUGE, TINY, Target
from elb.methods import ss
from elb.support.arrays import Floats, Integers, Series

_TILE = 1024  # groups whose features are held at once


def element_envelope(target: Target) -> tuple[Floats, Floats]:
    """Return the lower and upper lines of ELB-ELE (equation 3)."""
    with np.errstate(over="ignore"):
        radius = np.repeat(target.reach, np.diff(target.edges))
        return target.values - radius, target.values + radius


def sequence_envelope(target: Target, w: int) -> tuple[Floats, Floats]:
    """Return the lines of ELB-SEQ (equation 11), infinite where no w points have ended yet."""
    n = len(target.values)
    p = target.norm.p
    lower, upper = np.full(n, -math.inf), np.full(n, math.inf)
    if target.magnitude < HUGE:
        radius = np.empty(n - w + 1)
        _sequence_radii(target.edges, target.reach, p, w, radius)
        radius += target.slack * (target.magnitude + radius) + TINY
        sums = prefix_sums(target.values)
        means = (sums[w:] - sums[:-w]) / w
        lower[w - 1 :] = means - radius
        upper[w - 1 :] = means + radius
    return lower, upper


@kernel
def _sequence_radii(edges: Integers, reach: Floats, p: float, w: int, radius: Floats) -> None:
    left = right = 0
    for i in range(len(radius)):
        if i > 0 and i < edges[left + 1] and i + w <= edges[right + 1]:
            radius[i] = radius[i - 1]  # the same subpatterns are touched
            continue
        while edges[left + 1] <= i:
            left += 1
        while edges[right + 1] < i + w:
            right += 1
        largest = share = 0.0
        for part in range(left, right + 1):
            largest = max(largest, reach[part])
        for part in range(left, right + 1):
            share += (reach[part] / largest) ** p  # relative, so that a large p cannot overflow
        radius[i] = largest * (share / w) ** (1 / p) if largest < HUGE else math.inf


def block_bounds(envelope: tuple[Floats, Floats], w: int) -> tuple[Floats, Floats]:
    """Return each whole block's lower and upper bound (equations 4 and 12)."""
    lower, upper = (line[: len(line) // w * w].reshape(-1, w) for line in envelope)
    return lower.min(axis=1), upper.max(axis=1)


@by_reference
class _BlockPlan(NamedTuple):
    length: int
    w: int
    width: int  # the feature is the sum of a block's last `width` samples: 1 or w
    blocks: Integers
    lower: Floats
    upper: Floats
    features: Floats


def plan_ele(target: Target, w: int) -> Filter:
    """Return the filter that tests the last sample of each block."""
    lower, upper = block_bounds(element_envelope(target), w)
    return _plan(target, w, 1, lower, upper)


def plan_seq(target: Target, w: int) -> Filter:
    """Return the filter that tests the mean of each block but the first."""
    lower, upper = block_bounds(sequence_envelope(target, w), w)
    lower[0] = -math.inf
    return _plan(target, w, w, lower * w, upper * w)


def _plan(target: Target, w: int, width: int, lower: Floats, upper: Floats) -> Filter:
    blocks = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper))
    if len(blocks) == 0:
        return ss.plan(target, w)
    n = len(target.values)
    features = np.empty(max(_TILE, 8 * len(lower)) + len(lower) + 2 * LANES)
    plan = _BlockPlan(n, w, width, blocks, lower[blocks], upper[blocks], features)
    return batched(_scan, plan, n, run_buffer(len(features) // 2))


@inline
def _read_features(series: Series, plan: _BlockPlan, start: int, count: int) -> None:
    w, features = plan.w, plan.features
    if plan.width == 1:
        ahead = LINES_AHEAD * max(w, LANES)
        for i in range(count):
            prefetch(series, start + i * w + w - 1 + ahead)
            features[i] = item(series, start + i * w + w - 1)
        return
    last = start + (count - 1) * w
    for i in range(0, count, LANES):
        store(features, i, block_sums(series, start + i * w, w, w, last, len(series)))


@kernel
def _scan(series: Series, plan: _BlockPlan, start: int, runs: Runs) -> tuple[int, int]:
    w = plan.w
    windows = len(series) - plan.length + 1
    blocks = plan.length // w
    count = work = int64(0)
    while start < windows and should_go_on(count, work):
        groups = min(len(plan.features) - blocks - 2 * LANES, (windows - start + w - 1) // w)
        _read_features(series, plan, start, groups + blocks - 1)
        for group in range(0, groups, LANES):
            if work >= MOST_WORK:
                return count, start + group * w
            alive = first_lanes(groups - group)
            for j in range(len(plan.blocks)):
                feature = load(plan.features, group + item(plan.blocks, j))
                lower, upper = splat(item(plan.lower, j)), splat(item(plan.upper, j))
                alive &= (lower <= feature) & (feature <= upper)
                work += 1
                if not alive:
                    break
            count = add_lanes(runs, count, alive, start + group * w, w, start, windows)
        start += groups * w
        work += groups * w // LANES
    return count, start
