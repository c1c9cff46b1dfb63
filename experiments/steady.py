"""The harness's steady protocol, for anything that takes a stretch of a series."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from elb.arrays import Series, as_floats
from elb.bench.results import estimates
from elb.bench.timing import schedule, stopwatch
from elb.matching.search import Search, block_size_for
from elb.pattern import Pattern

Runner = Callable[[Series], Any]
Planner = Callable[[], Runner]
_WARM_UP_WINDOWS = 4096
_SLICE = 2_000_000  # windows, as in a sweep at the paper's scale


def method(name: str, pattern: Pattern) -> Planner:
    return lambda: Search(pattern, name, block_size_for(len(pattern))).run


def _timed(task: Callable[..., Any], *arguments: Any) -> tuple[int, Any]:
    began = time.perf_counter_ns()
    result = task(*arguments)
    return max(time.perf_counter_ns() - began, 1), result


def _stretches(series: Series, n: int, sample: int | None) -> list[Series]:
    windows = len(series) - n + 1
    slices = schedule.cut(0, windows, -(-windows // _SLICE), 1)
    size = windows if sample is None else max(sample // len(slices), 32 * n)
    return [series[first : min(stop, first + size) + n - 1] for first, stop in slices]


def time_steadily(
    planners: Mapping[str, Planner], series: Series, n: int, rounds: int, sample: int | None = None
) -> dict[str, float]:
    """Return nanoseconds a window of n points, with one planning for the series included.

    With `sample`, about so many windows are timed, from the start of every slice.
    """
    series, windows = as_floats(series), len(series) - n + 1
    stretches = _stretches(series, n, sample)
    timed = sum(len(stretch) - n + 1 for stretch in stretches)
    spare = as_floats(series[: n + _WARM_UP_WINDOWS].copy())

    def planned(name: str) -> Runner:
        runner = planners[name]()
        runner(spare)  # auto waits for a series before it plans
        return runner

    results: dict[str, dict[str, Any]] = {}
    for name in planners:
        planned(name)  # compiles
        results[name] = {"slices_us": [], "planning_ns": [], "filter_shares": [0]}
    with stopwatch.without_collector():
        for _ in range(rounds):
            for name, result in results.items():
                planning_ns, runner = _timed(planned, name)
                result["planning_ns"].append(max(planning_ns - _timed(runner, spare)[0], 0))
                stopwatch.evict_caches()
                runner(spare)
                # Backwards, since a method prefetches past the end of its turn.
                times = [_timed(runner, stretch)[0] / 1000 for stretch in reversed(stretches)]
                result["slices_us"].append(times)
    estimated = estimates.estimate(results, "steady")
    return {name: each.total / timed + each.planning / windows for name, each in estimated.items()}
