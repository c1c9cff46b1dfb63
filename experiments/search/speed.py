"""`auto` against one read of the stream, the paper's methods, and our scans."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.methods import Family, names_in
from elb.report import style
from elb.support import palette
from elb.support.arrays import as_floats
from experiments import common, timing
from experiments.common import Options
from experiments.search import scalar_scan, workloads, yardstick
from experiments.search.workloads import Case

POINTS = 4e7
ROUNDS = 7
RIVALS = ("ss-early", "ss-vector", *names_in(Family.MSM, Family.ELB, only_the_papers=True))
_CHECKED = 1_000_000  # points on which normalised answers are checked
_SAMPLED = 40  # rivals are first tried on one window in so many
_TRIAL_ROUNDS = 3
_CONTENDS = 2  # a rival that takes at most this many times as long as auto there is timed in full
_LONGEST_PASS_NS = 0.25e9  # a slower cell gets a shorter stream
_FEWEST_POINTS = 1_000_000
_SOURCES = (
    workloads.papers_streams,
    workloads.bounded_walks,
    workloads.wind,
    workloads.heartbeats,
    workloads.lengths,
    workloads.noise,
    workloads.kinds_tuned_on,
    workloads.kinds_set_aside,
)


def _suits_scalar_scan(case: Case) -> bool:
    """A gap spoils the running sums with which it normalises."""
    return not case.pattern.normalize or bool(np.isfinite(case.series).all())


def _check(case: Case, found: elb.Matches) -> None:
    if case.pattern.normalize:
        series = case.series[:_CHECKED]
        scanned = elb.match(series, case.pattern, "ss-early")
        if _suits_scalar_scan(case):
            theirs = scalar_scan.plan(case.pattern)(as_floats(series))
            common.check_close("the scalar scan", theirs, scanned.starts)
    else:
        series = case.series
        scanned = elb.match(series, case.pattern, "elb-seq")
    within = found.ends <= len(series)
    common.check_equal(found.starts[within], scanned.starts)
    common.check_equal(found.distances[within], scanned.distances)


def _affordable(case: Case) -> Case:
    """Shorten the stream until one pass of `auto` takes no longer than we allow."""
    head = case.series[:_FEWEST_POINTS]
    elb.match(head, case.pattern)  # compiles the verifier, which a short warm-up may not reach
    auto = {"auto": timing.method("auto", case.pattern)}
    trial = timing.ns_a_window(auto, head, len(case.pattern), count=1)
    points = max(int(_LONGEST_PASS_NS / trial["auto"]), len(head))
    return case._replace(series=case.series[:points])


def _rivals(case: Case) -> dict[str, timing.PassMaker]:
    pattern = case.pattern
    names = ["ss-early"] if pattern.normalize else RIVALS
    rivals = {name: timing.method(name, pattern) for name in names}
    if _suits_scalar_scan(case):
        rivals["scalar scan"] = partial(scalar_scan.plan, pattern)
    return rivals


def _measure(case: Case, read: timing.Pass, options: Options) -> dict[str, object]:
    """Time a read, `auto` and any close rival in full, and the others on a sample."""
    found = elb.match(case.series, case.pattern)
    _check(case, found)

    n = len(case.pattern)
    ours = {
        "read": timing.without_planning(read),
        "auto": timing.method("auto", case.pattern),
    }
    rivals = _rivals(case)
    sample = len(case.series) // _SAMPLED
    times = timing.ns_a_window(ours | rivals, case.series, n, _TRIAL_ROUNDS, sample)
    close_rivals = {
        name: maker
        for name, maker in rivals.items()
        if times[name] < _CONTENDS * times["auto"] or case.workload == "ECG"
    }
    times |= timing.ns_a_window(ours | close_rivals, case.series, n, options.rounds(ROUNDS))

    best_rival = min(rivals, key=lambda name: times[name])
    return {
        **case.labels,
        "matches": len(found),
        "pruning_power": found.pruning_power,
        **{f"{name}_ns": time for name, time in times.items()},
        "best_rival": best_rival,
        "reads": times["auto"] / times["read"],
        "lead": times[best_rival] / times["auto"],
    }


def measure(options: Options) -> Iterator[dict[str, object]]:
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
        "lead": "times faster than the best\nother method or scan",
    }
    looks = (
        (workloads.TUNED_ON, palette.BLUE, -0.15),
        (workloads.HELD_OUT, palette.ORANGE, 0.15),
        (workloads.SET_ASIDE, palette.GREEN, 0.15),
    )
    with style.figure(1, 2, size=(9, 5.2)) as (figure, axes):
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
