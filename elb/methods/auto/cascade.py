"""The cascade's loops. Each level turns runs of windows into fewer, and rests when it cannot.

`entered` and `alive` are masks, with one bit for each of eight groups or windows: those that a
stage is given, and those that it leaves. Credit is counted in terms, which plans.py explains.
"""

from numba import int64

from elb.kernels.blocks import block_sums
from elb.kernels.jit import helper, inline, kernel
from elb.kernels.runs import MOST_WORK, Runs, add_lanes, add_run, should_go_on
from elb.kernels.simd import (
    LANES,
    LINES_AHEAD,
    count_lanes,
    first_lanes,
    lowest_lane,
    prefetch,
    rolled,
    store,
)
from elb.methods.auto import glance, means
from elb.methods.auto.bounds import (
    LaneMoves,
    surviving_extremes,
    surviving_groups,
    surviving_samples,
    surviving_windows,
)
from elb.methods.auto.groups import LaneSpan, first_block, pass_on, pass_on_groups
from elb.methods.auto.plans import CREDIT, STRIDE, TILE, Cascade
from elb.support.arrays import Series

_MOST_CREDIT = 2**12
_WORTH = 3  # a coarse level pays while it prunes one in this many groups
_REST = 4  # in debt, it sits out this many vectors for each group that it failed on
_READ_AHEAD = 3 * LANES  # blocks; keeps the loads of a bound clear of stores still in flight
_VERIFIER_OVERHEAD = 4  # what starting on a window costs the verifier, in terms

# A level's stride, and how far the lines that it reads reach past a run.
_ReadShape = tuple[int, int]
# Where prefetching has got to: the next run, and the next sample and the stop within this one.
_Cursor = tuple[int, int, int]


@inline
def _is_resting(cascade: Cascade, stage: int, repayment: int) -> bool:
    """Tell whether a stage has lately cost more than it saved, and so sits this vector out."""
    if cascade.stages[stage, CREDIT] >= 0:
        return False
    cascade.stages[stage, CREDIT] += repayment
    return True


@inline
def _earn(cascade: Cascade, stage: int, gain: int) -> None:
    cascade.stages[stage, CREDIT] = min(cascade.stages[stage, CREDIT] + gain, _MOST_CREDIT)


@inline
def _prefetch(
    series: Series, runs: Runs, size: int, shape: _ReadShape, cursor: _Cursor, lines: int
) -> _Cursor:
    """Ask for the next `lines` cache lines that a level will read, from run to run."""
    stride, overhang = shape
    run, sample, stop = cursor
    for _ in range(0, lines, LANES):
        if sample >= stop:
            if run == size:
                break
            sample = first_block(series, runs[run, 0], stride)
            stop = runs[run, 1] + overhang
            run += 1
        if sample + (LANES - 1) * stride < stop:
            for k in range(LANES):
                prefetch(series, sample + k * stride)
        else:
            for k in range(LANES):
                prefetch(series, sample + k * stride if sample + k * stride < stop else sample)
        sample += LANES * stride
    return run, sample, stop


@inline
def _is_inside(series: Series, cascade: Cascade, start: int) -> bool:
    """Tell whether all eight windows from `start` can be read."""
    return start >= 0 and start + LANES + cascade.length - 1 <= len(series)


@inline
def by_samples(
    series: Series, cascade: Cascade, start: int, entered: int, move: LaneMoves | None
) -> int:
    """Apply the bound on samples. It spends a credit a term, and earns the verifier's savings."""
    stage = len(cascade.stages) - 1
    repayment = 1 + cascade.length // 256
    if not _is_inside(series, cascade, start) or _is_resting(cascade, stage, repayment):
        return entered
    alive, used = surviving_samples(series, cascade, stage, start, entered, move)
    # To normalise a window, the verifier must read all of it.
    reading = cascade.length // 32 if move is None else cascade.length // 4
    saved = count_lanes(entered ^ alive) * (_VERIFIER_OVERHEAD + reading + used // 8)
    wasted = 2 * _VERIFIER_OVERHEAD if alive == entered else 0
    _earn(cascade, stage, saved - used - wasted)
    cascade.work[0] += used
    return alive


@inline
def by_windows(cascade: Cascade, group: int, entered: int, move: LaneMoves | None) -> int:
    """Apply the bound on single windows. Each that it prunes would have cost as many samples."""
    stage = len(cascade.stages) - 2
    if _is_resting(cascade, stage, 1 + cascade.length // 2048):
        return entered
    alive, used = surviving_windows(cascade, stage, group, entered, move)
    saved = count_lanes(entered ^ alive) * (_VERIFIER_OVERHEAD + used)
    _earn(cascade, stage, saved - used - LANES)
    cascade.work[0] += used
    return alive


@inline
def _refine(
    series: Series, cascade: Cascade, group: int, alive: int, span: LaneSpan, out: Runs, count: int
) -> int:
    """Append those windows of the finest level's surviving groups that pass their own bounds."""
    base, low, high = span
    while alive:
        lane = lowest_lane(alive)
        alive &= alive - 1
        start = base + lane * LANES
        windows = first_lanes(high - start) & ~first_lanes(max(low - start, 0))
        if _is_inside(series, cascade, start):
            windows &= surviving_extremes(series, cascade, start, None)
        if windows:
            windows = by_windows(cascade, group + lane, windows, None)
        if windows:
            windows = by_samples(series, cascade, start, windows, None)
            count = add_lanes(out, count, windows, start, int64(1), low, high)
            cascade.work[0] += count_lanes(windows) * cascade.length // LANES
    return count


@inline
def _with_followers(alive: int, blocks: int) -> int:
    """Add the groups that the next level must read for the sake of a survivor before them."""
    if blocks == 1:
        return alive | alive << 1
    return alive | -alive  # every lane from the first survivor on


@inline
def _grid(series: Series, low: int, high: int, stride: int, blocks: int) -> tuple[int, int, int]:
    """Return a run's first block, its number of groups, and the number of blocks that they need."""
    first = first_block(series, low, stride)
    groups = (high - first + 2 * stride - 2) // stride
    return first, groups, groups + blocks - 1


@helper
def _run_level(
    series: Series, cascade: Cascade, level: int, runs: Runs, size: int, out: Runs
) -> int:
    """Write what one coarse level leaves of the first `size` runs, and return how many that is."""
    stride = cascade.stages[level, STRIDE]
    blocks = (cascade.length - LANES + 1) // stride
    room = len(cascade.features) - blocks - 5 * LANES
    shape = stride, cascade.length - LANES
    cursor = (int64(0), int64(0), int64(0))
    owed = int64(LINES_AHEAD)
    count = int64(0)
    for run in range(size):
        low, high = runs[run, 0], runs[run, 1]
        first, groups, needed = _grid(series, low, high, stride, blocks)
        last = first + (needed - 1) * stride
        origin = read = 0  # features[i] belongs to block origin + i, up to block `read`
        for group in range(0, groups, LANES):
            start = first + (group - 1) * stride + 1
            if _is_resting(cascade, level, int64(1)):
                stop = min(start + LANES * stride, high)
                count = pass_on(out, count, max(start, low), stop, cascade.length)
                cursor = (run + 1, first + (group + LANES) * stride, last + 1)
                owed = 2 * LANES
                continue
            if read < group or group - origin > room:
                origin = read = group
            while read < min(group + blocks + _READ_AHEAD, needed):
                block = first + read * stride
                cursor = _prefetch(series, runs, size, shape, cursor, owed + LANES)
                owed = 0
                sums = block_sums(series, block, stride, int64(LANES), last, int64(0))
                store(cascade.features, read - origin, sums)
                read += LANES
            entered = first_lanes(groups - group)
            alive = surviving_groups(cascade, level, group - origin, entered, int64(0), None)
            # In a long run, the next level must read a pattern's length past each survivor.
            spoilt = alive if groups <= 2 * LANES else _with_followers(alive, blocks)
            gain = _WORTH * count_lanes(entered & ~spoilt) - count_lanes(entered)
            _earn(cascade, level, _REST * gain)
            count = pass_on_groups(out, count, alive, (start, low, high), stride, cascade.length)
    return count


@helper
def _run_finest(
    series: Series, cascade: Cascade, runs: Runs, size: int, out: Runs, count: int
) -> tuple[int, int]:
    """Read every cache line of the runs: `_run_level` with constants, and with single windows.

    Returns the new count, and the window to go on from if it has had to stop, or else 0.
    """
    level = len(cascade.stages) - 3
    line_size = int64(LANES)
    blocks = (cascade.length - LANES + 1) // LANES
    room = len(cascade.features) - blocks - 5 * LANES
    shape = line_size, cascade.length - LANES
    cursor = int64(0), int64(0), int64(0)
    cursor = _prefetch(series, runs, size, shape, cursor, int64(LINES_AHEAD))
    for run in range(size):
        low, high = runs[run, 0], runs[run, 1]
        first, groups, needed = _grid(series, low, high, line_size, blocks)
        last = first + (needed - 1) * LANES
        origin = read = 0
        enough = 2 if groups <= 4 * LANES else 1  # a short run has usually come for a near match
        for group in range(0, groups, LANES):
            if group - origin > room:
                origin = read = group
            while read < min(group + blocks + _READ_AHEAD, needed):
                cursor = _prefetch(series, runs, size, shape, cursor, line_size)
                sums = block_sums(
                    series, first + read * LANES, line_size, line_size, last, int64(0)
                )
                store(cascade.features, read - origin, sums)
                read = rolled(read + LANES)
            alive = first_lanes(groups - group)
            alive = surviving_groups(cascade, level, group - origin, alive, enough, None)
            span = first + (group - 1) * LANES + 1, low, high
            if alive:
                count = _refine(series, cascade, group - origin, alive, span, out, count)
            if count + LANES * LANES > len(out) or cascade.work[0] >= MOST_WORK:
                return count, min(span[0] + LANES * LANES, high)
    return count, int64(0)


@kernel
def scan(series: Series, cascade: Cascade, start: int, runs: Runs) -> tuple[int, int]:
    """Write the candidates from window `start` on. Return their count, and where to go on."""
    windows = len(series) - cascade.length + 1
    levels = len(cascade.stages) - 2
    count = cascade.work[0] = int64(0)
    while start < windows and should_go_on(count, cascade.work[0]):
        source, spare = cascade.survivors[0], cascade.survivors[1]
        stop = min(start + TILE, windows)
        size = add_run(source, int64(0), start, stop)
        for level in range(levels - 1):
            size = _run_level(series, cascade, level, source, size, spare)
            source, spare = spare, source
        size = means.run_level(series, cascade.means, source, size, spare, None)
        size = glance.run_level(series, cascade, spare, size, source, None)
        count, resume = _run_finest(series, cascade, source, size, runs, count)
        start = resume if resume else stop
    return count, start
