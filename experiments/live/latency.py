"""What `StreamMatcher.push` costs: large chunks against one batch call, and single samples."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import elb
from elb.support.arrays import Floats
from experiments import common, timing
from experiments.common import Options

POINTS, SINGLE_SAMPLES, CHUNK = 4e7, 2e5, 65_536


def _percentiles(seconds: Floats) -> dict[str, float]:
    median, tail = np.percentile(seconds, [50, 99]) * 1e6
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
    times = timing.whole_calls(tasks, options.rounds(9), cold_caches=not options.smoke)
    batch, live = times["batch"], times["live"]
    common.check_equal(np.concatenate([m.starts for m in live.result]), batch.result[0].starts)
    latency = _percentiles(timing.latencies(elb.StreamMatcher(pattern).push, chunks))
    return {"chunk": CHUNK, **latency, "against": "batch", "ratio": live.median / batch.median}


def _one_by_one(series: Floats, pattern: elb.Pattern, options: Options) -> dict[str, object]:
    samples = series[: options.size(SINGLE_SAMPLES)].tolist()
    matcher = elb.StreamMatcher(pattern)
    for sample in samples[: 2 * len(pattern)]:
        matcher.push(sample)
    latency = _percentiles(timing.latencies(matcher.push, samples))
    summing = _percentiles(timing.latencies(np.sum, [series[:1]] * len(samples)))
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
