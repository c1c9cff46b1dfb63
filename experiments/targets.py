"""`auto` against one read of the stream and against the paper's methods, target by target."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.arrays import Floats
from elb.bench import datasets
from elb.report import style
from experiments import common
from experiments.common import BOUND, LENGTHS, NORMS, Options

POINTS = 4e7
_ELB = {f"{name}_ns": {"method": name} for name in ("auto", "elb-ele", "elb-seq")}
_SCAN = {**_ELB, "ss-early_ns": {"method": "ss-early"}}
_THREADS: dict[str, dict[str, Any]] = {
    "auto_ns": {},
    "two_threads_ns": {"threads": 2},
    "ss-early_ns": {"method": "ss-early"},  # plain arithmetic, to show what the two cores can give
    "ss-early_two_threads_ns": {"method": "ss-early", "threads": 2},
}


class Case(NamedTuple):
    workload: str
    patterns: str  # "tuned on", or "held out": played no part in tuning `auto`
    name: str
    series: Floats
    pattern: elb.Pattern
    methods: dict[str, dict[str, Any]] = _ELB


def _walks(out: Floats) -> Iterator[Case]:
    for workload, bound in (("paper's streams", None), ("bounded walks", BOUND)):
        for dataset in common.available(common.UCR):
            other = replace(dataset, class_label="2")
            for patterns, chosen, seed in (("tuned on", dataset, 0), ("held out", other, 2)):
                series = common.stream_of(chosen, out, bound, seed)
                name = f"{dataset.label}, class {chosen.class_label}"
                for p in NORMS:
                    values = datasets.load(chosen).source[0 if chosen is dataset else -1]
                    pattern = elb.Pattern.from_ratio(values, chosen.cuts, p=p)
                    yield Case(workload, patterns, name, series, pattern)


def _wind(out: Floats) -> Iterator[Case]:
    for dataset in common.available(common.WIND):
        series = common.stream_of(dataset, out)
        stretch = datasets.load(dataset).source[250_000:250_200]
        for p in NORMS:
            yield Case("wind", "tuned on", dataset.label, series, common.pattern_of(dataset, p))
            yield Case("wind", "held out", dataset.label, series, common.thirds(stretch, p))


def _lengths(out: Floats) -> Iterator[Case]:
    dataset = common.available(common.UCR)[1]
    name = f"{dataset.label}, resampled"
    for n in LENGTHS:
        for workload, bound in (("lengths, walk", None), ("lengths, bounded", BOUND)):
            series, values = common.resampled(dataset, n, out, bound)
            for p in NORMS:
                yield Case(workload, "tuned on", name, series, common.thirds(values, p))


def _hard(out: Floats) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    noise = rng.random(out=out[: len(out) // 4])
    values, lengths = rng.random(240), np.full(3, 80)
    for p in NORMS:
        # Block means say nothing about noise, and the last part fails only near its end.
        typical = lengths ** (1 / p) * np.linalg.norm(values - noise[:240], p) / 240 ** (1 / p)
        tight = elb.Pattern(values, [80, 160], typical * [2, 2, 0.7], p)
        loose = elb.Pattern(values, [80, 160], lengths ** (1 / p), p)
        yield Case("nothing pruned", "tuned on", "noise, near misses", noise, tight, _SCAN)
        yield Case(
            "nothing pruned", "tuned on", "noise, all match", noise[: len(noise) // 4], loose, _SCAN
        )
        yield Case("two threads", "tuned on", "noise, near misses", noise, tight, _THREADS)


def measure(options: Options) -> pd.DataFrame:
    out = np.empty(options.size(POINTS))
    cases = (case for source in (_walks, _wind, _lengths, _hard) for case in source(out))
    rows = []
    for case in tqdm(cases, desc="targets", unit="cell"):
        times = common.time_methods(case.series, case.pattern, case.methods, options)
        place = {"workload": case.workload, "patterns": case.patterns, "dataset": case.name}
        shape = {"stream_length": len(case.series), "n": len(case.pattern), "p": case.pattern.p}
        rows.append({**place, **shape, **times})
    return pd.DataFrame(rows)


def summarise(cells: pd.DataFrame) -> pd.DataFrame:
    """Return one row a target, with the measured figure."""
    better = cells[["elb-ele_ns", "elb-seq_ns"]].min(axis=1)
    cells = cells.assign(reads=cells.auto_ns / cells.read_ns, gain=better / cells.auto_ns)
    rows = []

    def add(
        workload: str, patterns: str, figure: str, value: float, side: str, goal: float
    ) -> None:
        met = value <= goal if side == "<=" else value >= goal
        rows.append((workload, patterns, figure, value, f"{side} {goal:g}", met))

    reads, gain = "auto / read", "better ELB / auto"
    for workload, column, figure, side, goal in (
        ("paper's streams", "reads", reads, "<=", 0.5),
        ("paper's streams", "gain", gain, ">=", 3),
        ("bounded walks", "reads", reads, "<=", 2),
        ("wind", "gain", gain, ">=", 3),
        ("lengths, walk", "reads", reads, "<=", 0.5),
        ("lengths, walk", "gain", gain, ">=", 3),
        ("lengths, bounded", "reads", reads, "<=", 2),
    ):
        for patterns, group in cells[cells.workload == workload].groupby("patterns", sort=False):
            add(workload, str(patterns), figure, common.geometric_mean(group[column]), side, goal)
    add("worst single cell", "all", "auto / better ELB", 1 / cells.gain.min(), "<=", 1.1)
    hard = cells[cells.workload == "nothing pruned"]
    for method, goal in (("auto", 1.2), ("elb-ele", 1.25), ("elb-seq", 1.25)):
        worst = (hard[f"{method}_ns"] / hard["ss-early_ns"]).max()
        add("nothing pruned, worst cell", "tuned on", f"{method} / ss-early", worst, "<=", goal)
    threads = cells[cells.workload == "two threads"]
    both = common.geometric_mean(threads.auto_ns / threads.two_threads_ns)
    add("compute-bound", "tuned on", "one thread / two", both, ">=", 1.6)
    ceiling = common.geometric_mean(threads["ss-early_ns"] / threads["ss-early_two_threads_ns"])
    add("compute-bound", "tuned on", "the same for ss-early", ceiling, ">=", 1.6)
    defaults = cells[(cells.workload == "paper's streams") & (cells.patterns == "tuned on")]
    seq = common.geometric_mean((defaults["elb-seq_ns"] / defaults.read_ns)[defaults.p == 2])
    add("paper's defaults", "tuned on", "elb-seq / read", seq, "<=", 3)
    return pd.DataFrame(
        rows, columns=["workload", "patterns", "figure", "measured", "target", "met"]
    )


def draw(cells: pd.DataFrame, options: Options) -> None:
    cells = cells[cells.workload != "two threads"]
    workloads = list(cells.workload.unique())
    with style.figure(1, 1, size=(8, 3.6)) as (figure, axes):
        axis = axes[0, 0]
        for shift, method in ((-0.25, "elb-ele"), (0, "elb-seq"), (0.25, "auto")):
            places = (
                cells.workload.map(workloads.index)
                + shift
                + np.resize([-0.04, 0, 0.04], len(cells))
            )
            axis.plot(places, cells[f"{method}_ns"], **style.line(method, linestyle="", alpha=0.6))
        axis.axhline(cells.read_ns.median(), color="black", linewidth=1, label="one series.sum()")
        axis.set_xticks(range(len(workloads)), workloads)
        axis.set(yscale="log", ylabel="ns a window", title="One mark a dataset, pattern and norm")
        style.legend(figure)
        style.save(figure, options.out / "targets")


def main() -> None:
    options = common.parse_options(__doc__)
    cells = measure(options)
    summary = summarise(cells)
    common.save_table(cells, "targets_cells", options)
    common.save_table(summary, "targets", options)
    draw(cells, options)
    print(summary.to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
