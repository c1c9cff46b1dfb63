"""Candidates as runs of consecutive windows: what every filter hands to the verifier."""

from collections.abc import Callable, Iterator

import numpy as np

from elb.kernels.jit import Compiled, inline, kernel
from elb.kernels.simd import lowest_lane
from elb.support.arrays import Integers, Series
from elb.support.threads import stop_if_asked

Runs = Integers  # one row a run: the first window, and one past the last
Filter = Callable[[Series], Iterator[Runs]]  # ascending, disjoint, and valid until the next one
# `step(series, first, stop)` returns the runs among windows [first, done), and `done`. It may do
# fewer windows than it is asked for, or more, but at least one if it is asked for any.
Step = Callable[[Series, int, int], tuple[Runs, int]]

# A kernel stops at about this many runs, so that the verifier still finds their samples cached.
BATCH = 256
# It also stops after about this many tests of eight numbers, since only Python hears Ctrl-C.
MOST_WORK = 2**22


def run_buffer(most_runs_a_step: int) -> Runs:
    """Return room for a batch, and for the step that completes it."""
    return np.empty((BATCH + most_runs_a_step + 2, 2), dtype=np.int64)


class KernelFilter:
    """The filter of a kernel `scan(series, plan, start, runs) -> (count, next start)`."""

    def __init__(self, scan: Compiled, plan: object, length: int, runs: Runs) -> None:
        self._scan = scan
        self._plan = plan
        self._length = length
        self._runs = runs

    def __call__(self, series: Series) -> Iterator[Runs]:
        start = 0
        while start <= len(series) - self._length:
            stop_if_asked()
            count, start = self._scan(series, self._plan, start, self._runs)
            if count:
                yield self._runs[:count]

    def step(self, series: Series, first: int, stop: int) -> tuple[Runs, int]:
        count, done = self._scan(series[: stop + self._length - 1], self._plan, first, self._runs)
        return self._runs[:count], min(done, stop)


def batched(scan: Compiled, plan: object, length: int, runs: Runs) -> KernelFilter:
    """Make a filter of a kernel `scan(series, plan, start, runs) -> (count, next start)`."""
    return KernelFilter(scan, plan, length, runs)


@inline
def should_go_on(count: int, work: int) -> bool:
    """Tell whether a kernel that has written `count` runs may do more before it returns."""
    return count < BATCH and work < MOST_WORK


@kernel
def first_disorder(runs: Runs, first: int, windows: int) -> int:
    """Return the first run that does not ascend within [first, windows), or -1."""
    for run in range(len(runs)):
        if not first <= runs[run, 0] <= runs[run, 1] <= windows:
            return run
        first = runs[run, 1]
    return -1


@kernel
def shift_runs(runs: Runs, offset: int) -> int:
    """Move the runs in place, and return how many windows they hold."""
    windows = 0
    for run in range(len(runs)):
        windows += runs[run, 1] - runs[run, 0]
        runs[run, 0] += offset
        runs[run, 1] += offset
    return windows


@inline
def add_run(runs: Runs, count: int, first: int, stop: int) -> int:
    """Append windows [first, stop), joined to the last run if they touch. Return the new count."""
    if count > 0 and runs[count - 1, 1] == first:
        runs[count - 1, 1] = stop
        return count
    runs[count, 0] = first
    runs[count, 1] = stop
    return count + 1


@inline
def add_lanes(runs: Runs, count: int, mask: int, base: int, size: int, low: int, high: int) -> int:
    """Append `size` windows for each lane of `mask`, from `base` on, cut to [low, high)."""
    while mask:
        first = lowest_lane(mask)
        mask += 1 << first  # the carry clears this stretch of lanes and marks its end
        stop = lowest_lane(mask)
        mask -= 1 << stop
        count = add_run(runs, count, max(base + first * size, low), min(base + stop * size, high))
    return count
