"""Time and memory as a memory-mapped stream grows to 1e9 points, and as the pattern grows.

The stream is a temporary file of 8 GB (set TMPDIR to move it), mapped afresh for every pass.
Memory is the most that the call allocates, without the mapped pages. Kernels allocate nothing.
"""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import elb
from elb.report import style
from elb.support.arrays import Floats, Integers, as_floats
from experiments import common, timing
from experiments.common import Options
from experiments.search import yardstick

STREAM_LENGTHS = (1e6, 1e7, 1e8, 1e9)
POINTS = 4e7
METHODS = ("elb-ele", "elb-seq", "auto")


def _most_megabytes(task: Callable[[], object]) -> float:
    tracemalloc.start()
    task()
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return most / 1e6


def _measure(
    series: Callable[[], Floats], pattern: elb.Pattern, options: Options
) -> Iterator[dict[str, object]]:
    def run(method: str) -> Integers:
        return elb.match(series(), pattern, method).starts

    for method in METHODS:
        elb.match(series()[: len(pattern) + 20_000], pattern, method)
    tasks: dict[str, Callable[[], object]] = {method: partial(run, method) for method in METHODS}
    read = yardstick.fastest(series()[: options.size(POINTS)])[1]
    tasks["read"] = lambda: read(as_floats(series()))
    points = len(series())
    times = timing.whole_calls(tasks, options.rounds(3), cold_caches=not options.smoke)
    starts = {method: np.asarray(times[method].result) for method in METHODS}
    for method in METHODS:
        common.check_equal(starts[method], starts["auto"])
    for name, task in tasks.items():
        sizes = {"stream_length": points, "n": len(pattern), "matches": len(starts["auto"])}
        total_ns = times[name].median * 1e9 / points
        yield {**sizes, "method": name, "total_ns": total_ns, "peak_mb": _most_megabytes(task)}


def _mapped(file: Path, points: int) -> Floats:
    return np.memmap(file, np.float64, "r", shape=points)


def measure(options: Options) -> Iterator[dict[str, object]]:
    dataset = common.available(common.UCR)[1]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "stream.f64"
        stream = np.memmap(file, np.float64, "w+", shape=options.size(STREAM_LENGTHS[-1]))
        common.stream_of(dataset, stream)
        stream.flush()
        del stream
        for length in STREAM_LENGTHS:
            mapped = partial(_mapped, file, options.size(length))
            for row in _measure(mapped, common.pattern_of(dataset), options):
                yield {"growing": "stream_length", "dataset": dataset.label, **row}
    out = np.empty(options.size(POINTS))
    for n in common.LENGTHS:
        series, values = common.resampled(dataset, n, out)
        for row in _measure(series.view, common.thirds(values, 2), options):
            yield {"growing": "n", "dataset": dataset.label, **row}


def draw(table: pd.DataFrame, options: Options) -> None:
    axes_names = {"stream_length": "points in the mapped stream", "n": "points in the pattern"}
    measures = {"total_ns": "ns a window", "peak_mb": "peak allocation (MB)"}
    with style.figure(1, 4, (10.8, 3)) as (figure, axes):
        panels = [(x, y) for x in axes_names for y in measures]
        for axis, (x, y) in zip(axes.flat, panels, strict=True):
            for method, group in table[table.growing == x].groupby("method", sort=False):
                if method != "read":
                    axis.plot(group[x], group[y], **style.line(str(method)))
                elif y == "total_ns":
                    axis.plot(group[x], group[y], color="black", label="one read")
            axis.set(xscale="log", yscale="log", xlabel=axes_names[x], ylabel=measures[y])
            style.plain_log_ticks(axis)
        figure.suptitle(f"{table.dataset.iloc[0]} on the paper's walk, L2", fontsize=9)
        style.legend(figure)
        style.save(figure, options.out / "scaling")


def main() -> None:
    options = common.parse_options(__doc__)
    table = pd.DataFrame(measure(options))
    common.save_table(table, "scaling", options)
    draw(table, options)
    print(table[table.method == "auto"].to_string(index=False, float_format="%.3f"))


if __name__ == "__main__":
    main()
