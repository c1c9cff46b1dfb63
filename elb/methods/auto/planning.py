"""Planning the cascade: which blocks it reads, and the bounds they are held against."""

import math

import numpy as np
from numba import int64

from elb.kernels.blocks import prefix_sums
from elb.kernels.jit import helper, inline, kernel
from elb.kernels.norms import AnyNorm
from elb.kernels.simd import LANES
from elb.kernels.target import HUGE, TINY, Target
from elb.methods.auto import glance, segments
from elb.methods.auto.plans import (
    FIRST_TEST,
    GLANCED,
    NEXT_TEST,
    SHORTEST_BLOCKED,
    STOP_TEST,
    STRIDE,
    TILE,
    UNROLL,
    Cascade,
    Glance,
)
from elb.methods.auto.terms import close_test, pad, put_extremes_first
from elb.support.arrays import Floats

_FIRST_CREDIT = 256
_SORTED_TERMS = 16
_SHORTEST_STRIDE = 24  # below it, skipping cache lines is no faster than reading them
# Probes that lie a multiple of this apart all fall at one place within 256 bytes. At some
# addresses of the series, that made a pass take 1.7 times as long.
_MEMORY_PERIOD = 4 * LANES


def choose_strides(n: int) -> list[int]:
    """Return the stride of each level, coarsest first."""
    strides = []
    for probes in (1, 4, 16):
        stride = (n - LANES + 1) // probes & -LANES
        if stride > _MEMORY_PERIOD and stride % _MEMORY_PERIOD == 0:
            stride -= LANES
        if stride >= _SHORTEST_STRIDE:
            strides.append(stride)
    if n >= SHORTEST_BLOCKED:
        strides.append(LANES)
    return strides


def can_skip(n: int) -> bool:
    """Tell whether a raw pattern is long enough for probes, which leave most lines unread."""
    return n - LANES + 1 >= _SHORTEST_STRIDE


def build_cascade(target: Target, normalized: bool = False) -> Cascade:
    """Plan the cascade for one pattern. `scan` may run a raw one only if it `suits_cascade`."""
    n, parts = len(target.values), len(target.reach)
    strides = choose_strides(n)
    if normalized:  # a window must be read whole to be normalised, so no level can skip
        strides = strides[-1:]
    strides += [1, 1]  # the two stages for single windows
    stages = np.array([(stride, 0, 0, 0, _FIRST_CREDIT) for stride in strides], dtype=np.int64)
    tests = len(stages) * (parts + 1)
    terms = segments.MOST_TERMS + 3 * n + UNROLL * tests + (UNROLL + 1) * LANES * parts
    most_runs = TILE // max(n, SHORTEST_BLOCKED) + 2  # runs lie at least n windows apart
    cascade = Cascade(
        norm=target.norm,
        length=n,
        stages=stages,
        tests=np.empty((tests, 2), dtype=np.int64),
        limits=np.empty(tests),
        positions=np.empty(terms, dtype=np.int64),
        lows=np.empty(terms),
        highs=np.empty(terms),
        features=np.empty(1024 + n + LANES),
        survivors=np.empty((2, most_runs, 2), dtype=np.int64),
        means=segments.empty_plan(target, normalized),
        glance=Glance(
            np.empty(GLANCED, dtype=np.int64),
            np.empty(GLANCED),
            np.empty(GLANCED),
            np.zeros(1, dtype=np.int64),
        ),
        work=np.zeros(1, dtype=np.int64),
    )
    sums = prefix_sums(target.values)
    norm = AnyNorm(*target.norm)  # so that planning is compiled once for all norms
    _fill(
        target._replace(norm=norm),
        cascade._replace(norm=norm),
        sums,
        np.empty(n),
        np.empty(LANES + 1),
    )
    return cascade


@helper
def _block_radii(target: Target, radii: Floats, gains: Floats) -> None:
    """Write how far the sum of the block at each position can be from the pattern's in a match."""
    edges = target.edges
    for count in range(1, LANES + 1):
        gains[count] = float(count) ** (1 - 1 / target.norm.p)
    first_part = 0
    for i in range(len(target.values) - LANES + 1):
        if edges[first_part + 1] <= i:
            first_part += 1
        radius = 0.0
        part = first_part
        covered = i
        while covered < i + LANES:
            stop = min(edges[part + 1], i + LANES)
            radius += gains[stop - covered] * target.reach[part]
            part = part + 1
            covered = stop
        radii[i] = radius


@inline
def _margin(target: Target, radius: float) -> float:
    return target.slack * (LANES * target.magnitude + radius) + TINY


@inline
def _spreading_step(count: int) -> int:
    """Return a step that visits 0..count-1 in a scattered order, since neighbours fail alike."""
    step = int(0.382 * count) + 1
    while math.gcd(step, count) != 1:
        step += 1
    return step


@inline
def _block_limit(target: Target, part: int) -> float:
    q = target.norm.q
    return target.limits[part] * (LANES if q == math.inf else float(LANES) ** (q - 1))


@helper
def _add_level(
    target: Target, cascade: Cascade, level: int, sums: Floats, radii: Floats, test: int, term: int
) -> tuple[int, int]:
    """Add one test for each subpattern's own blocks, and one for the blocks across the cuts."""
    stride = cascade.stages[level, STRIDE]
    edges = target.edges
    parts = len(target.reach)
    # Under L-inf nothing adds up, so all blocks stand alone and compete for the lead of one test.
    alone = target.norm.q == math.inf
    for part in range(parts if alone else 0, parts + 1):
        across = part == parts
        left, right = (0, edges[parts]) if across else (edges[part], edges[part + 1])
        first_block = (left + stride - 1) // stride
        count = max((right - LANES + 1) // stride - first_block, 0)
        first_term = term
        owner = 0
        for block in range(first_block, first_block + count):
            first = block * stride
            if across and not alone:
                while edges[owner + 1] <= first:
                    owner += 1
                if first + stride + LANES - 1 <= edges[owner + 1]:
                    continue
            low = math.inf
            high = -math.inf
            widest = 0.0
            for i in range(first, first + stride):
                middle = sums[i + LANES] - sums[i]
                allowed = radii[i] if across else 0.0
                low = min(low, middle - allowed)
                high = max(high, middle + allowed)
                widest = max(widest, radii[i])
            if widest < HUGE:
                cascade.positions[term] = block
                margin = _margin(target, widest)
                cascade.lows[term] = low - margin
                cascade.highs[term] = high + margin
                term += 1
        put_extremes_first(cascade, first_term, term, int64(_SORTED_TERMS))
        term = pad(cascade, first_term, term, int64(UNROLL))
        limit = 0.0 if across else _block_limit(target, part)
        test = close_test(cascade, test, first_term, term, limit)
    return test, term


@helper
def _add_windows(
    target: Target, cascade: Cascade, sums: Floats, radii: Floats, test: int, term: int
) -> tuple[int, int]:
    """Add the finest level's blocks again, as each of a group's eight windows meets them."""
    blocks = (len(target.values) - LANES + 1) // LANES
    for part in range(len(target.reach)):
        left = target.edges[part]
        right = target.edges[part + 1]
        first_term = term
        for block in range(left // LANES, min(right // LANES, blocks)):
            widest, used = 0.0, False
            for lane in range(LANES):
                i = block * LANES + LANES - 1 - lane
                inside = left <= i <= right - LANES
                cascade.positions[term + lane] = block
                middle = sums[i + LANES] - sums[i]
                margin = _margin(target, radii[i]) if inside else math.inf
                cascade.lows[term + lane] = middle - margin
                cascade.highs[term + lane] = middle + margin
                widest = max(widest, radii[i])
                used = used or inside
            if used and widest < HUGE:
                term += LANES
        term = pad(cascade, first_term, term, int64(UNROLL * LANES))
        test = close_test(cascade, test, first_term, term, _block_limit(target, part))
    return test, term


@helper
def _add_samples(target: Target, cascade: Cascade, test: int, term: int) -> tuple[int, int]:
    for part in range(len(target.reach)):
        left = target.edges[part]
        count = target.edges[part + 1] - target.edges[part]
        step = _spreading_step(count)
        offset = 0
        for k in range(term, term + count):
            cascade.positions[k] = left + offset
            cascade.lows[k] = cascade.highs[k] = target.values[left + offset]
            offset += step
            while offset >= count:
                offset -= count
        put_extremes_first(cascade, term, term + count, int64(UNROLL))
        test = close_test(cascade, test, term, term + count, target.limits[part])
        term += count
    return test, term


@kernel
def _fill(target: Target, cascade: Cascade, sums: Floats, radii: Floats, gains: Floats) -> None:
    stages = cascade.stages
    levels = len(cascade.stages) - 2
    test = term = int64(0)
    glance.fill(target, cascade)
    if levels:
        segments.fill(target, cascade, sums)
        _block_radii(target, radii, gains)
    for stage in range(len(stages)):
        stages[stage, FIRST_TEST] = stages[stage, NEXT_TEST] = test
        if stage < levels:
            test, term = _add_level(target, cascade, stage, sums, radii, test, term)
        elif stage > levels:
            test, term = _add_samples(target, cascade, test, term)
        elif levels > 0:
            test, term = _add_windows(target, cascade, sums, radii, test, term)
        stages[stage, STOP_TEST] = test
