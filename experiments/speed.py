"""`auto` against one read of the stream, the paper's methods, and a scalar scan."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb import palette
from elb.arrays import as_floats
from elb.report import style
from experiments import common, scalar_scan, steady, workloads, yardstick
from experiments.common import Options
from experiments.workloads import Case

POINTS, ROUNDS = 4e7, 7
RIVALS = ("ss-early", "msm-1", "msm-2", "msm-max", "elb-ele", "elb-seq")
_CHECKED = 1_000_000  # points on which normalised answers are checked
_SAMPLED = 40  # rivals are first tried on one window in so many
_LONGEST_PASS, _FEWEST_POINTS = 0.25, 1_000_000  # seconds; a slower cell gets a shorter stream
_CONTENDS = 2  # a rival that takes at most this many times as long as auto there is timed in full
_SOURCES = (
    workloads.papers_streams,
    workloads.bounded_walks,
    workloads.wind,
    workloads.heartbeats,
    workloads.lengths,
    workloads.noise,
)


def _check(case: Case, found: elb.Matches) -> None:
    series = case.series[:_CHECKED] if case.pattern.normalize else case.series
    scanned = elb.match(series, case.pattern, "ss-early" if case.pattern.normalize else "elb-seq")
    within = found.ends <= len(series)
    common.check_same(found.starts[within], scanned.starts)
    common.check_same(found.distances[within], scanned.distances)
    if case.pattern.normalize:
        theirs = scalar_scan.plan(case.pattern)(as_floats(series))
        common.check_close("the scalar scan", theirs, scanned.starts)


def _affordable(case: Case) -> Case:
    head = case.series[:_FEWEST_POINTS]
    elb.match(head, case.pattern)  # compiles the verifier, which a short warm-up may not reach
    trial = steady.time_steadily(
        {"": steady.method("auto", case.pattern)}, head, len(case.pattern), 1
    )
    return case._replace(series=case.series[: max(int(_LONGEST_PASS * 1e9 / trial[""]), len(head))])


def _measure(case: Case, read: steady.Runner, options: Options) -> dict[str, Any]:
    """Time a read, `auto` and any close rival in full, and the others on a sample."""
    pattern, rounds = case.pattern, 1 if options.smoke else ROUNDS
    found = elb.match(case.series, pattern)
    _check(case, found)
    ours = {"read": lambda: read, "auto": steady.method("auto", pattern)}
    rivals = {name: steady.method(name, pattern) for name in RIVALS}
    if pattern.normalize:
        rivals = {"scalar scan": partial(scalar_scan.plan, pattern)}
    sample = len(case.series) // _SAMPLED
    sampled = steady.time_steadily(ours | rivals, case.series, len(pattern), 3, sample)
    close = {
        name: planner
        for name, planner in rivals.items()
        if sampled[name] < _CONTENDS * sampled["auto"] or case.workload == "ECG"
    }
    times = sampled | steady.time_steadily(ours | close, case.series, len(pattern), rounds)
    best = min(rivals, key=times.__getitem__)
    return {
        **case.labels,
        "matches": len(found),
        "pruning_power": found.pruning_power,
        **{f"{name}_ns": time for name, time in times.items()},
        "best_rival": best,
        "reads": times["auto"] / times["read"],
        "lead": times[best] / times["auto"],
    }


def measure(options: Options) -> Iterator[dict[str, Any]]:
    out = np.ones(options.size(POINTS))
    name, read = yardstick.fastest(out)
    cases = (case for source in _SOURCES for case in source(out))
    for case in tqdm(cases, desc="speed", unit="cell"):
        yield {**_measure(_affordable(case), read, options), "read": name}


def summarise(cells: pd.DataFrame) -> pd.DataFrame:
    """Return geometric means over datasets and norms, each beside its worst cell."""
    groups = cells.groupby(["workload", "normalize", "patterns"], sort=False)
    return groups.agg(
        cells=("reads", "size"),
        read_ns=("read_ns", common.geometric_mean),
        auto_ns=("auto_ns", common.geometric_mean),
        reads=("reads", common.geometric_mean),
        most_reads=("reads", "max"),
        lead=("lead", common.geometric_mean),
        least_lead=("lead", "min"),
    ).reset_index()


def draw(cells: pd.DataFrame, options: Options) -> None:
    labels = cells.workload + ", " + cells.normalize
    rows = list(labels.unique())
    measures = {
        "reads": "auto's time, in reads of the stream",
        "lead": "times faster than the best of the paper's\nmethods (raw), or a scalar scan",
    }
    looks = (workloads.TUNED_ON, palette.BLUE, -0.15), (workloads.HELD_OUT, palette.ORANGE, 0.15)
    with style.figure(1, 2, size=(9, 4.4)) as (figure, axes):
        for axis, (column, label) in zip(axes.flat, measures.items(), strict=True):
            for patterns, colour, shift in looks:
                chosen = cells.patterns == patterns
                places = labels[chosen].map(rows.index) + shift
                axis.plot(
                    cells[column][chosen], places, "o", color=colour, alpha=0.5, label=patterns
                )
            axis.axvline(1, color="black", linewidth=1)
            axis.set_yticks(range(len(rows)), rows if column == "reads" else [""] * len(rows))
            axis.set(xscale="log", xlabel=label, ylim=(len(rows) - 0.5, -0.5))
        figure.suptitle("One mark a dataset, pattern and norm", fontsize=9)
        style.legend(figure)
        style.save(figure, options.out / "speed")


def main() -> None:
    options = common.parse_options(__doc__)
    cells = pd.DataFrame(measure(options))
    summary = summarise(cells)
    common.save_table(cells, "speed_cells", options)
    common.save_table(summary, "speed", options)
    draw(cells, options)
    print(summary.to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
