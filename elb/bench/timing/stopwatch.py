"""What every timing needs: cold caches and no garbage collector. Also timing whole calls."""

import gc
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from elb.support.arrays import Floats

_ASSUMED_CACHE_BYTES = 64 * 2**20  # where the system does not tell
_MOST_EVICTION_BYTES = 2**30

_Result = TypeVar("_Result")


def _largest_cache_bytes() -> int:
    sizes = []
    for file in Path("/sys/devices/system/cpu/cpu0/cache").glob("index*/size"):
        text = file.read_text().strip()
        if text.endswith("K"):
            sizes.append(int(text.removesuffix("K")) * 1024)
    return max(sizes, default=_ASSUMED_CACHE_BYTES)


@cache
def eviction_bytes() -> int:
    """Return how much must be read to displace everything else from the processor's caches."""
    return min(3 * _largest_cache_bytes(), _MOST_EVICTION_BYTES)


@cache
def _ballast() -> Floats:
    return np.ones(eviction_bytes() // 8)


def evict_caches() -> None:
    _ballast()[::8].sum()  # one value from each cache line


@contextmanager
def without_collector() -> Iterator[None]:
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _progress(times_ns: list[int], min_seconds: float, min_repetitions: int) -> float:
    """Return how far a task has come. From 1 on, it has had both its time and its repetitions."""
    by_time = sum(times_ns) / 1e9 / min_seconds if min_seconds else 1.0
    return min(by_time, len(times_ns) / min_repetitions)


def time_interleaved(
    tasks: Mapping[str, Callable[[], _Result]],
    min_seconds: float,
    min_repetitions: int,
    cold_caches: bool = True,
    inspect: Callable[[str, _Result], None] | None = None,
) -> dict[str, list[int]]:
    """Return the nanoseconds of every repetition of every task. The caller warms them up.

    The task that is furthest from its minimum goes next, so the repetitions of all tasks are
    spread over the same stretch of time. `inspect` sees each task's first result, untimed.
    """
    times: dict[str, list[int]] = {name: [] for name in tasks}
    progress = dict.fromkeys(tasks, 0.0)
    with without_collector():
        while min(progress.values()) < 1:
            name = min(progress, key=lambda each: progress[each])
            task = tasks[name]
            if cold_caches:
                evict_caches()
            began = time.perf_counter_ns()
            result = task()
            times[name].append(time.perf_counter_ns() - began)
            if inspect and len(times[name]) == 1:
                inspect(name, result)
            del result  # or freeing it would count as the next task's time
            progress[name] = _progress(times[name], min_seconds, min_repetitions)
    return times
