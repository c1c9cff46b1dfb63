"""Timing every method on one workload, and checking that all gave the same answer."""

import hashlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from elb.arrays import Floats
from elb.bench.cell import Scale
from elb.bench.streams import Workload
from elb.bench.timing import time_interleaved
from elb.matching.search import Found, Search, find
from elb.methods import METHODS, ss
from elb.pattern import Pattern

_WARM_UP_WINDOWS = 20_000
_FILTER = " filter"


class WrongAnswerError(RuntimeError):
    """A method's matches differ from the brute-force answer."""


def answer_digest(found: Found) -> str:
    digest = hashlib.sha256(found.starts.data)
    digest.update(found.distances.ravel().data)
    return digest.hexdigest()[:16]


def _filter_only(series: Floats, pattern: Pattern, method: str, block_size: int) -> None:
    Search(pattern, method, block_size).filter_only(series)


def _tasks(
    series: Floats, pattern: Pattern, methods: Sequence[str], block_size: int
) -> dict[str, Callable[[], Any]]:
    tasks: dict[str, Callable[[], Any]] = {}
    for method in methods:
        tasks[method] = partial(find, series, pattern, method, block_size)
        if METHODS[method].plan is not ss.plan:
            tasks[method + _FILTER] = partial(_filter_only, series, pattern, method, block_size)
    return tasks


def measure(
    workload: Workload, pattern: Pattern, methods: Sequence[str], block_size: int, scale: Scale
) -> dict[str, dict[str, Any]]:
    """Return each method's answer in brief, and the nanoseconds of each whole and filter-only pass.

    Every pass plans afresh. `methods` must include `ss`, which the others are checked against.
    """
    head = workload.series[: len(pattern) + _WARM_UP_WINDOWS]
    for task in _tasks(head, pattern, methods, block_size).values():
        task()
    results: dict[str, dict[str, Any]] = {}

    def inspect(name: str, found: Found | None) -> None:
        if found is not None:
            results[name] = {
                "answer": answer_digest(found),
                "matches": len(found.starts),
                "embedded_matched": int(np.isin(workload.embedded, found.starts).sum()),
                "verified": found.verified,
            }

    tasks = _tasks(workload.series, pattern, methods, block_size)
    times = time_interleaved(
        tasks, scale.min_seconds, scale.min_repetitions, scale.cold_caches, inspect
    )
    for method, result in results.items():
        if result["answer"] != results["ss"]["answer"]:
            raise WrongAnswerError(
                f"{method} disagrees with ss: {result['matches']} matches "
                f"against {results['ss']['matches']}, or other starts or distances"
            )
        result["passes_ns"] = times[method]
        result["filter_passes_ns"] = times.get(method + _FILTER, [])
    return results
