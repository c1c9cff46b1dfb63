"""What `StreamMatcher.push` costs: large chunks against one batch call, and single samples."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

import elb
from elb.support.arrays import Floats
from experiments import common
from experiments.common import Options

POINTS, SINGLE_SAMPLES, CHUNK = 4e7, 2e5, 65_536


_Argument = TypeVar("_Argument")


def _latencies(
    call: Callable[[_Argument], object], arguments: Iterable[_Argument]
) -> dict[str, float]:
    times = []
    for argument in arguments:
        began = time.perf_counter_ns()
        call(argument)
        times.append(time.perf_counter_ns() - began)
    median, tail = np.percentile(times, [50, 99]) / 1000
    return {"median_us": median, "p99_us": tail}


def _push_all(pattern: elb.Pattern, chunks: list[Floats]) -> list[elb.Matches]:
    return list(map(elb.StreamMatcher(pattern).push, chunks))


def _in_chunks(series: Floats, pattern: elb.Pattern, options: Options) -> dict[str, object]:
    chunks = [series[start : start + CHUNK] for start in range(0, len(series), CHUNK)]
    _push_all(pattern, chunks[:2])
    elb.match(chunks[0], pattern)
    tasks: dict[str, Callable[[], list[elb.Matches]]] = {
        "batch": lambda: [elb.match(series, pattern)],
        "live": partial(_push_all, pattern, chunks),
    }
    times, found = common.time_tasks(tasks, len(series), options, repetitions=9)
    common.check_equal(np.concatenate([m.starts for m in found["live"]]), found["batch"][0].starts)
    latency = _latencies(elb.StreamMatcher(pattern).push, chunks)
    return {"chunk": CHUNK, **latency, "against": "batch", "ratio": times["live"] / times["batch"]}


def _one_by_one(series: Floats, pattern: elb.Pattern, options: Options) -> dict[str, object]:
    samples = series[: options.size(SINGLE_SAMPLES)].tolist()
    matcher = elb.StreamMatcher(pattern)
    for sample in samples[: 2 * len(pattern)]:
        matcher.push(sample)
    latency = _latencies(matcher.push, samples)
    summing = _latencies(np.sum, [series[:1]] * len(samples))
    ratio = latency["median_us"] / summing["median_us"]
    return {"chunk": 1, **latency, "against": "numpy.sum of one element", "ratio": ratio}


def main() -> None:
    options = common.parse_options(__doc__)
    out = np.empty(options.size(POINTS))
    rows = []
    for dataset in common.available(common.WIND):
        series = common.stream_of(dataset, out)
        pattern = common.pattern_of(dataset)
        for study in (_in_chunks, _one_by_one):
            rows.append({"dataset": dataset.label, **study(series, pattern, options)})
    table = pd.DataFrame(rows).sort_values("chunk", kind="stable")
    common.save_table(table, "latency", options)
    print(table.to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
