"""The paper's protocol: whole passes, planning included, until each method has had its time."""

from functools import partial
from typing import Any

from elb.arrays import Floats
from elb.bench.config.cell import Scale
from elb.bench.data.streams import Workload
from elb.bench.timing import answers
from elb.bench.timing.contenders import Contender, Lineup
from elb.bench.timing.stopwatch import time_interleaved
from elb.matching.search import SearchResult
from elb.pattern import Pattern

_WARM_UP_WINDOWS = 20_000


def measure(
    workload: Workload, pattern: Pattern, methods: Lineup, block_size: int, scale: Scale
) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """Return each method's passes, and what was found. `ss` comes first, and checks the others."""
    results: dict[str, dict[str, Any]] = {name: {"filter_passes_ns": []} for name in methods}
    scanned: list[SearchResult] = []

    def one_pass(name: str, series: Floats) -> SearchResult:
        contender = Contender(name, pattern, block_size, methods[name])
        found = contender.run(series)
        results[name]["filter_passes_ns"].append(contender.filter_ns)
        return found

    def inspect(name: str, found: SearchResult) -> None:
        if name == "ss":
            scanned.append(found)
        answers.check(name, found, scanned[0])
        results[name].update(answer=answers.digest(found), verified=found.verified)

    for name in methods:
        one_pass(name, workload.series[: len(pattern) + _WARM_UP_WINDOWS])
        results[name]["filter_passes_ns"].clear()
    tasks = {name: partial(one_pass, name, workload.series) for name in methods}
    times = time_interleaved(
        tasks, scale.min_seconds, scale.min_repetitions, scale.cold_caches, inspect
    )
    for name, result in results.items():
        result.update(passes_ns=times[name], timed_windows=len(workload.series) - len(pattern) + 1)
    return results, answers.describe(scanned[0].starts, workload, len(pattern))
