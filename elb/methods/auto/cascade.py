"""The cascade's hot loops. Each stage turns runs of windows into fewer, eight lanes at a time."""

from typing import Any

from numba import int64

from elb.methods.auto.tables import (
    CREDIT,
    FIRST_TEST,
    NEXT_TEST,
    STOP_TEST,
    STRIDE,
    WIDTH,
    WORTH,
    Tables,
)
from elb.methods.blocks import block_sums
from elb.methods.jit import helper, inline, kernel
from elb.methods.norms import combine, power
from elb.methods.runs import BATCH, Runs, add_lanes, add_run
from elb.methods.simd import (
    LANES,
    count_lanes,
    excess,
    first_lanes,
    load,
    lowest_lane,
    prefetch,
    splat,
    store,
)
from elb.methods.tolerance import Series

_MOST_CREDIT = 2**13
_REST = 4  # a stage in debt sits out this many vectors for each lane that it failed on
_LINES_AHEAD = 64


@inline
def _is_resting(tables: Tables, stage: int) -> bool:
    """Tell whether a stage has lately pruned too little to be run on this vector."""
    if tables.stages[stage, CREDIT] >= 0:
        return False
    tables.stages[stage, CREDIT] += 1
    return True


@inline
def _settle(tables: Tables, stage: int, entered: int, alive: int) -> None:
    gain = tables.stages[stage, WORTH] * count_lanes(entered ^ alive) - count_lanes(entered)
    tables.stages[stage, CREDIT] = min(tables.stages[stage, CREDIT] + _REST * gain, _MOST_CREDIT)


@inline
def _following(tables: Tables, stage: int, test: int) -> int:
    stages = tables.stages
    return test + 1 if test + 1 < stages[stage, STOP_TEST] else stages[stage, FIRST_TEST]


@inline
def _test_count(tables: Tables, stage: int) -> int:
    return tables.stages[stage, STOP_TEST] - tables.stages[stage, FIRST_TEST]


@inline
def _surviving_groups(tables: Tables, level: int, group: int, alive: int) -> int:
    """Judge eight groups. Like every stage, begin with the test that last pruned a whole vector."""
    norm, test = tables.norm, tables.stages[level, NEXT_TEST]
    for _ in range(_test_count(tables, level)):
        bound, limit = splat(0.0), splat(tables.limits[test])
        for term in range(tables.tests[test, 0], tables.tests[test, 1]):
            sums = load(tables.features, group + tables.positions[term])
            gap = excess(sums - splat(tables.centres[term]), splat(tables.radii[term]))
            bound = combine(norm, bound, power(norm, gap))
            alive &= bound <= limit
            if not alive:
                tables.stages[level, NEXT_TEST] = test
                return alive
        test = _following(tables, level, test)
    return alive


@inline
def _surviving_windows(tables: Tables, stage: int, group: int, alive: int) -> int:
    """Judge the eight windows of one group by the block sums that were read for the group."""
    norm, test = tables.norm, tables.stages[stage, NEXT_TEST]
    for _ in range(_test_count(tables, stage)):
        bound = splat(0.0)
        for term in range(tables.tests[test, 0], tables.tests[test, 1], LANES):
            sums = splat(tables.features[group + tables.positions[term]])
            gap = excess(sums - load(tables.centres, term), load(tables.radii, term))
            bound = combine(norm, bound, power(norm, gap))
        alive &= bound <= splat(tables.limits[test])
        if not alive:
            tables.stages[stage, NEXT_TEST] = test
            break
        test = _following(tables, stage, test)
    return alive


@inline
def _sample_powers(series: Series, tables: Tables, start: int, term: int) -> Any:
    samples = load(series, start + tables.positions[term])
    return power(tables.norm, samples - splat(tables.centres[term]))


@inline
def _surviving_samples(series: Series, tables: Tables, stage: int, start: int, alive: int) -> int:
    """Judge eight windows by their samples, which sees short subpatterns and noise."""
    norm, test = tables.norm, tables.stages[stage, NEXT_TEST]
    for _ in range(_test_count(tables, stage)):
        bound, limit = splat(0.0), splat(tables.limits[test])
        term, stop = tables.tests[test, 0], tables.tests[test, 1]
        while alive and term + 4 <= stop:
            a = _sample_powers(series, tables, start, term)
            b = _sample_powers(series, tables, start, term + 1)
            c = _sample_powers(series, tables, start, term + 2)
            d = _sample_powers(series, tables, start, term + 3)
            bound = combine(norm, bound, combine(norm, combine(norm, a, b), combine(norm, c, d)))
            alive &= bound <= limit
            term += 4
        if alive:
            for rest in range(term, stop):
                bound = combine(norm, bound, _sample_powers(series, tables, start, rest))
            alive &= bound <= limit
        if not alive:
            tables.stages[stage, NEXT_TEST] = test
            break
        test = _following(tables, stage, test)
    return alive


@inline
def _first_block(series: Series, low: int, stride: int) -> int:
    """Return where to read for the first group of a run, so that blocks fill whole cache lines."""
    latest = low + stride - 1
    return latest - ((int64(series.ctypes.data) // series.itemsize + latest) & (LANES - 1))


@inline
def _prefetch_run(series: Series, low: int, high: int, length: int, stride: int) -> None:
    first = _first_block(series, low, stride)
    for line in range(first, min(high + length - LANES, first + _LINES_AHEAD * stride), stride):
        prefetch(series, line)


@inline
def _read_blocks(series: Series, first: int, stride: int, width: int, last: int) -> Any:
    if width == LANES:
        if first + _LINES_AHEAD * stride <= last:
            for line in range(_LINES_AHEAD, _LINES_AHEAD + LANES):
                prefetch(series, first + line * stride)
        return block_sums(series, first, stride, int64(LANES), last)
    if width <= _LINES_AHEAD:
        ahead = first + _LINES_AHEAD * LANES
        for line in range(ahead, min(ahead + LANES * width, last), LANES):
            prefetch(series, line)
    return block_sums(series, first, stride, width, last)


@inline
def _refine(
    tables: Tables, group: int, alive: int, base: int, low: int, high: int, out: Runs, count: int
) -> int:
    """Append those windows of the surviving groups that pass their own bounds."""
    stage = len(tables.stages) - 2
    while alive:
        lane = lowest_lane(alive)
        alive &= alive - 1
        start = base + lane * LANES
        windows = entered = first_lanes(high - start) & ~first_lanes(max(low - start, 0))
        if not _is_resting(tables, stage):
            windows = _surviving_windows(tables, stage, group + lane, entered)
            _settle(tables, stage, entered, windows)
        count = add_lanes(out, count, windows, start, int64(1), low, high)
    return count


@helper
def _run_level(series: Series, tables: Tables, level: int, runs: Runs, size: int, out: Runs) -> int:
    stride, width = tables.stages[level, STRIDE], tables.stages[level, WIDTH]
    blocks = (tables.length - width + 1) // stride
    step = stride if width == LANES else int64(LANES)
    count = int64(0)
    for run in range(size):
        if run + 1 < size and tables.stages[level, CREDIT] >= 0:
            _prefetch_run(series, runs[run + 1, 0], runs[run + 1, 1], tables.length, step)
        low, high = runs[run, 0], runs[run, 1]
        first = _first_block(series, low, stride)
        base = first - stride + 1
        groups = (high - base + stride - 1) // stride
        needed = groups + blocks - 1
        last = first + (needed - 1) * stride
        read = 0
        for group in range(0, groups, LANES):
            alive = entered = first_lanes(groups - group)
            start = base + group * stride
            if _is_resting(tables, level):
                stop = min(start + LANES * stride, high)
                if stride != LANES or tables.stages[level + 1, CREDIT] < 0:
                    tables.stages[level + 1, CREDIT] += stride == LANES
                    count = add_run(out, count, max(start, low), stop)
                    continue
            # Reading a little ahead keeps the loads below clear of stores still in flight.
            read = max(read, group)
            while read < min(group + blocks + 3 * LANES, needed):
                sums = _read_blocks(series, first + read * stride, stride, width, last)
                store(tables.features, read, sums)
                read += LANES
            alive = _surviving_groups(tables, level, group, entered)
            _settle(tables, level, entered, alive)
            if stride == LANES:
                count = _refine(tables, group, alive, start, low, high, out, count)
            else:
                count = add_lanes(out, count, alive, start, stride, low, high)
    return count


@helper
def _run_samples(
    series: Series, tables: Tables, runs: Runs, size: int, out: Runs, count: int
) -> int:
    stage, windows = len(tables.stages) - 1, len(series) - tables.length + 1
    for run in range(size):
        low, high = runs[run, 0], runs[run, 1]
        for start in range(low, high, LANES):
            alive = entered = first_lanes(high - start)
            if start + LANES <= windows and not _is_resting(tables, stage):
                alive = _surviving_samples(series, tables, stage, start, entered)
                _settle(tables, stage, entered, alive)
            count = add_lanes(out, count, alive, start, int64(1), low, high)
    return count


@kernel
def scan(series: Series, tables: Tables, start: int, runs: Runs) -> tuple[int, int]:
    """Write the candidates from window `start` on. Return their count, and where to go on."""
    windows = len(series) - tables.length + 1
    count = int64(0)
    while start < windows and count < BATCH:
        source, spare = tables.survivors[0], tables.survivors[1]
        stop = min(start + tables.tile, windows)
        size = add_run(source, int64(0), start, stop)
        for level in range(len(tables.stages) - 2):
            if size:
                size = _run_level(series, tables, level, source, size, spare)
                source, spare = spare, source
        count = _run_samples(series, tables, source, size, runs, count)
        start = stop
    return count, start
