"""Timing several tasks against each other."""

import gc
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from elb.arrays import Floats

_ASSUMED_CACHE_BYTES = 64 * 2**20
_MOST_EVICTION_BYTES = 2**30


@cache
def eviction_bytes() -> int:
    """Return how much must be read to displace everything else from the processor's caches."""
    files = Path("/sys/devices/system/cpu/cpu0/cache").glob("index*/size")
    sizes = [text for file in files if (text := file.read_text().strip()).endswith("K")]
    largest = max((int(size[:-1]) * 1024 for size in sizes), default=_ASSUMED_CACHE_BYTES)
    return min(3 * largest, _MOST_EVICTION_BYTES)


@cache
def _ballast() -> Floats:
    return np.ones(eviction_bytes() // 8)


def evict_caches() -> None:
    _ballast()[::8].sum()  # one value from each cache line


@contextmanager
def without_collector() -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def time_interleaved(
    tasks: Mapping[str, Callable[[], Any]],
    min_seconds: float,
    min_repetitions: int,
    cold_caches: bool = True,
    inspect: Callable[[str, Any], None] = lambda name, result: None,
) -> dict[str, list[int]]:
    """Return the nanoseconds of every repetition of every task. The caller warms them up.

    The task that is furthest from its minimum goes next, so the repetitions of all tasks are
    spread over the same stretch of time. `inspect` sees each task's first result, untimed.
    """
    times: dict[str, list[int]] = {name: [] for name in tasks}
    progress = dict.fromkeys(tasks, 0.0)
    with without_collector():
        while progress[name := min(progress, key=progress.__getitem__)] < 1:
            if cold_caches:
                evict_caches()
            task = tasks[name]
            began = time.perf_counter_ns()
            result = task()
            times[name].append(time.perf_counter_ns() - began)
            if len(times[name]) == 1:
                inspect(name, result)
            del result
            timed = sum(times[name]) / 1e9 / min_seconds if min_seconds else 1.0
            progress[name] = min(timed, len(times[name]) / min_repetitions)
    return times
