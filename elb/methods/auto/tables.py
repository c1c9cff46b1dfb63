"""The plan of the cascade: which blocks it reads, and the bounds they are held against.

A *level* reads one block of `width` samples every `stride` samples, and judges groups of
`stride` windows. A *term* is one block of a group with the interval that its sum should lie in.
A *test* combines the amounts by which its terms miss, and compares that with a limit.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int64

from elb.methods.blocks import prefix_sums
from elb.methods.jit import helper, inline, kernel
from elb.methods.norms import Norm
from elb.methods.runs import Runs, run_buffer
from elb.methods.simd import LANES
from elb.methods.tolerance import HUGE, TINY, Floats, Integers, Target

# The columns of Tables.stages. A stage pays while it prunes one in WORTH of what enters it.
STRIDE, WIDTH, WORTH, FIRST_TEST, STOP_TEST, NEXT_TEST, CREDIT = range(7)
_PROBE_WORTH, _WIDE_WORTH, _FINE_WORTH, _WINDOW_WORTH, _SAMPLE_WORTH = 3, 4, 32, 8, 2
_FIRST_CREDIT = 256

_TILE = 2**16  # windows that go through all stages before the next ones start
_SHORTEST_PROBE_STRIDE = 40  # below it, skipping cache lines is no faster than reading them
_NARROWEST_WIDE_BLOCK = 24


class Tables(NamedTuple):
    norm: Norm
    length: int
    tile: int
    stages: Integers  # the levels, then the stage for single windows, then the one for samples
    tests: Integers  # first term and stop
    limits: Floats
    positions: Integers  # for each term: which block of its group, or which sample of its window
    centres: Floats
    radii: Floats
    features: Floats
    survivors: Integers  # two buffers of runs, which the levels read and write in turn


def choose_levels(n: int) -> list[tuple[int, int, int]]:
    """Return the stride, width and worth of each level, coarsest first."""
    levels = []
    for probes in (1, 4, 16):
        stride = (n - LANES + 1) // probes & -LANES
        if stride >= (_SHORTEST_PROBE_STRIDE if probes > 1 else 3 * LANES):
            levels.append((stride, LANES, _PROBE_WORTH))
    width = n // 24 & -LANES
    while width >= _NARROWEST_WIDE_BLOCK:
        levels.append((width, width, _WIDE_WORTH))
        width = width // 6 & -LANES
    if n >= 2 * LANES - 1:
        levels.append((LANES, LANES, _FINE_WORTH))
    return levels


def build(target: Target) -> Tables:
    """Plan the cascade for one pattern."""
    n, parts = len(target.values), len(target.reach)
    summable = target.magnitude < HUGE
    levels = choose_levels(n) if summable else []
    rows = [*levels, (1, LANES, _WINDOW_WORTH), (1, 1, _SAMPLE_WORTH)]
    stages = np.array([(*row, 0, 0, 0, _FIRST_CREDIT) for row in rows], dtype=np.int64)
    tests = len(rows) * (parts + 1)
    terms = 4 * n + 3 * LANES * parts
    tile = max(_TILE, 64 * min(n, 2**13))
    tables = Tables(
        target.norm,
        n,
        tile,
        stages,
        np.empty((tests, 2), dtype=np.int64),
        np.empty(tests),
        np.empty(terms, dtype=np.int64),
        np.empty(terms),
        np.empty(terms),
        np.empty((tile + n) // LANES + 8 * LANES),
        np.empty((2, tile // 2 + 2, 2), dtype=np.int64),
    )
    sums = prefix_sums(target.values) if summable else np.zeros(1)
    _fill(target, tables, sums, np.empty(n), np.empty(n + 1))
    return tables


def output_buffer(tables: Tables) -> Runs:
    return run_buffer(tables.tile // 2)


@helper
def _block_radii(target: Target, width: int, radii: Floats, gains: Floats) -> None:
    """Write how far the sum of the block at each position can be from the pattern's in a match."""
    edges = target.edges
    for count in range(1, width + 1):
        gains[count] = float(count) ** (1 - 1 / target.norm.p)
    first_part = 0
    for i in range(len(target.values) - width + 1):
        if edges[first_part + 1] <= i:
            first_part += 1
        radius, part, covered = 0.0, first_part, i
        while covered < i + width:
            stop = min(edges[part + 1], i + width)
            radius += gains[stop - covered] * target.reach[part]
            part, covered = part + 1, stop
        radii[i] = radius


@inline
def _margin(target: Target, width: int, radius: float) -> float:
    return target.slack * (width * target.magnitude + radius) + TINY


@inline
def _spreading_step(count: int) -> int:
    """Return a step that visits 0..count-1 in a scattered order, since neighbours fail alike."""
    step = int(0.382 * count) + 1
    while math.gcd(step, count) != 1:
        step += 1
    return step


@inline
def _close_test(tables: Tables, test: int, first: int, stop: int, limit: float) -> int:
    if stop == first:
        return test
    tables.tests[test, 0], tables.tests[test, 1] = first, stop
    tables.limits[test] = limit
    return test + 1


@inline
def _block_limit(target: Target, part: int, width: int) -> float:
    q = target.norm.q
    return target.limits[part] * (width if q == math.inf else float(width) ** (q - 1))


@helper
def _add_level(
    target: Target, tables: Tables, level: int, sums: Floats, radii: Floats, test: int, term: int
) -> tuple[int, int]:
    """Add one test for each subpattern's own blocks, and one for the blocks across the cuts."""
    stride, width = tables.stages[level, STRIDE], tables.stages[level, WIDTH]
    edges, parts = target.edges, len(target.reach)
    for part in range(parts + 1):
        across = part == parts
        left, right = (0, edges[parts]) if across else (edges[part], edges[part + 1])
        first_block = (left + stride - 1) // stride
        count = max((right - width + 1) // stride - first_block, 0)
        first_term, step, owner = term, _spreading_step(count), 0
        for k in range(count):
            block = first_block + (k if across else k * step % count)
            first = block * stride
            if across:
                while edges[owner + 1] <= first:
                    owner += 1
                if first + stride + width - 1 <= edges[owner + 1]:
                    continue
            low, high, widest = math.inf, -math.inf, 0.0
            for i in range(first, first + stride):
                middle, allowed = sums[i + width] - sums[i], radii[i] if across else 0.0
                low, high = min(low, middle - allowed), max(high, middle + allowed)
                widest = max(widest, radii[i])
            if widest < HUGE:
                tables.positions[term] = block
                tables.centres[term] = (low + high) / 2
                tables.radii[term] = (high - low) / 2 + _margin(target, width, widest)
                term += 1
        limit = 0.0 if across else _block_limit(target, part, width)
        test = _close_test(tables, test, first_term, term, limit)
    return test, term


@helper
def _add_windows(
    target: Target, tables: Tables, sums: Floats, radii: Floats, test: int, term: int
) -> tuple[int, int]:
    """Add the finest level's blocks again, as each of a group's eight windows meets them."""
    blocks, width = (len(target.values) - LANES + 1) // LANES, int64(LANES)
    for part in range(len(target.reach)):
        left, right, first_term = target.edges[part], target.edges[part + 1], term
        for block in range(left // LANES, min(right // LANES, blocks)):
            widest, used = 0.0, False
            for lane in range(LANES):
                i = block * LANES + LANES - 1 - lane
                inside = left <= i <= right - LANES
                tables.positions[term + lane] = block
                tables.centres[term + lane] = sums[i + LANES] - sums[i]
                tables.radii[term + lane] = _margin(target, width, radii[i]) if inside else math.inf
                widest, used = max(widest, radii[i]), used or inside
            if used and widest < HUGE:
                term += LANES
        test = _close_test(tables, test, first_term, term, _block_limit(target, part, width))
    return test, term


@helper
def _add_samples(target: Target, tables: Tables, test: int, term: int) -> tuple[int, int]:
    for part in range(len(target.reach)):
        left, count = target.edges[part], target.edges[part + 1] - target.edges[part]
        step, offset = _spreading_step(count), 0
        for k in range(term, term + count):
            tables.positions[k], tables.centres[k] = left + offset, target.values[left + offset]
            offset += step
            while offset >= count:
                offset -= count
        test = _close_test(tables, test, term, term + count, target.limits[part])
        term += count
    return test, term


@kernel
def _fill(target: Target, tables: Tables, sums: Floats, radii: Floats, gains: Floats) -> None:
    stages, levels = tables.stages, len(tables.stages) - 2
    test = term = int64(0)
    for stage in range(len(stages)):
        stages[stage, FIRST_TEST] = stages[stage, NEXT_TEST] = test
        if stage < levels:
            if stage == 0 or stages[stage, WIDTH] != stages[stage - 1, WIDTH]:
                _block_radii(target, stages[stage, WIDTH], radii, gains)
            test, term = _add_level(target, tables, stage, sums, radii, test, term)
        elif stage > levels:
            test, term = _add_samples(target, tables, test, term)
        elif levels > 0:
            test, term = _add_windows(target, tables, sums, radii, test, term)
        stages[stage, STOP_TEST] = test
