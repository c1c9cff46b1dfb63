"""Other libraries on the paper's problem, and on their own ground: one part and one call.

Whole calls are timed, and each one's fastest counts. `ucrdtw` is left out unless it is installed.
"""

import logging
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata, util
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.report import style
from elb.support import palette
from elb.support.arrays import Floats, Integers, as_floats
from experiments import common, timing
from experiments.common import Options
from experiments.events import tasks
from experiments.search import scalar_scan, workloads
from experiments.search.peer_calls import PEERS, match_with
from experiments.search.workloads import Case

POINTS = 1e6
OURS, SCAN = "elb", "scalar scan"
_NOISE = 0.05  # of a query's deviation


Call = Callable[[Floats], Integers | list[int]]  # takes the series, and returns starts


class PeerContest(NamedTuple):
    ground: str
    case: Case
    calls: dict[str, Call]
    same_question: bool = True


def _match_contest(ground: str, case: Case) -> PeerContest:
    pattern = case.pattern
    calls: dict[str, Call] = {
        OURS: lambda series: elb.match(series, pattern).starts,
        SCAN: lambda series: scalar_scan.plan(pattern)(as_floats(series)),
    }
    for name in PEERS if pattern.p == 2 else ["wildboar"]:  # the others know only L2
        calls[name] = partial(match_with, PEERS[name], pattern=pattern)
    return PeerContest(ground, case, calls)


def _nearest_contest(case: Case) -> PeerContest:
    """The query gets some noise, since a copy of it in the series would end the search."""
    import stumpy

    values = case.pattern.values
    query = values + np.random.default_rng(0).normal(0, _NOISE * values.std(), len(values))
    shape = elb.Pattern(query, [], [1], normalize="zscore")
    calls: dict[str, Call] = {
        OURS: lambda series: elb.nearest(series, shape).starts,
        "stumpy": lambda series: [stumpy.mass(query, series).argmin()],
    }
    if util.find_spec("_ucrdtw"):
        from _ucrdtw import ucrdtw

        calls["ucrdtw"] = lambda series: [ucrdtw(series, query, 0.0)[0]]
    return PeerContest("best match, zscore", case, calls)


def _find_contest(case: Case) -> PeerContest:
    import stumpy

    task = next(tasks.heartbeats(case.name.split()[-1], "N"))
    start = int(task.events[1])
    n = task.length
    calls: dict[str, Call] = {
        OURS: lambda series: elb.find(series, [start], n).starts,
        "stumpy": lambda series: stumpy.match(series[start : start + n], series)[:, 1],
    }
    return PeerContest("find from one example", case, calls, same_question=False)


def _in_one_part(pattern: elb.Pattern) -> elb.Pattern:
    """Return the pattern with the one threshold that its parts' thresholds imply."""
    threshold = np.linalg.norm(pattern.thresholds, pattern.p)
    return elb.Pattern(pattern.values, [], [threshold], pattern.p, pattern.normalize)


def contests(out: Floats) -> Iterator[PeerContest]:
    beats = partial(workloads.heartbeats, normalizations=[None, "zscore"])
    for source in (workloads.papers_streams, workloads.wind, beats):
        for case in source(out):
            pattern = case.pattern
            is_ecg = case.workload == "ECG"
            if pattern.normalize == "offset" or not (is_ecg or case.patterns == workloads.TUNED_ON):
                continue
            if pattern.cuts and not pattern.normalize and pattern.p == 2:
                yield _match_contest("parts, raw", case)
            whole = case._replace(pattern=_in_one_part(pattern))
            yield _match_contest(f"one part, {pattern.normalize or 'raw'}", whole)
            if pattern.normalize and pattern.p == 2:
                yield _nearest_contest(case)
                if is_ecg:
                    yield _find_contest(case)


def _run(contest: PeerContest, options: Options) -> Iterator[dict[str, object]]:
    series = contest.case.series
    for call in contest.calls.values():
        call(series[:20_000])
    calls = {name: partial(call, series) for name, call in contest.calls.items()}
    times = timing.whole_calls(calls, options.rounds(2), cold_caches=True, least_seconds=0.05)
    found = {name: timed.result for name, timed in times.items()}
    ours = times.pop(OURS).fastest * 1e9 / len(series)
    for name, timed in times.items():
        different = len(np.setxor1d(found[name], found[OURS])) if contest.same_question else None
        theirs = timed.fastest * 1e9 / len(series)
        yield {
            "ground": contest.ground,
            **contest.case.labels,
            "peer": name,
            "version": "" if name == SCAN else metadata.version(name),
            "matches": len(found[OURS]),
            "different": different,
            "peer_ns": theirs,
            "elb_ns": ours,
            "lead": theirs / ours,
        }


def summarise(cells: pd.DataFrame) -> pd.DataFrame:
    """Return our lead over the fastest library of each cell, and over the scalar scan."""
    cells = cells.assign(rival=np.where(cells.peer == SCAN, SCAN, "fastest library"))
    best = cells.groupby(["ground", "workload", "rival", "dataset", "p"], sort=False).lead.min()
    leads = best.groupby(["ground", "workload", "rival"], sort=False)
    return leads.agg(
        cells="size", lead=common.geometric_mean, least="min", most="max"
    ).reset_index()


def draw(cells: pd.DataFrame, options: Options) -> None:
    cells = cells.sort_values("ground", kind="stable", ascending=False)
    labels = cells.ground + ": " + cells.workload
    rows = list(labels.unique())
    peers = [SCAN, *PEERS, "ucrdtw"]
    colours = ["grey", palette.BLUE, palette.ORANGE, palette.GREEN, palette.PURPLE, "black"]
    with style.figure(1, 1, (8, 5)) as (figure, axes):
        axis = axes[0, 0]
        for place, (name, marker, colour) in enumerate(zip(peers, "xos^Dv", colours, strict=True)):
            chosen = cells.peer == name
            if chosen.any():
                places = labels[chosen].map(rows.index) + (place - 2.5) / 9
                axis.plot(cells.lead[chosen], places, marker, color=colour, label=name, alpha=0.7)
        axis.axvline(1, color="black", linewidth=1)
        axis.set_yticks(range(len(rows)), rows)
        axis.set(xscale="log", xlabel="times as long as elb", ylim=(len(rows) - 0.5, -0.5))
        axis.set_title("One mark a dataset and norm; one thread")
        style.legend(figure)
        style.save(figure, options.out / "peers")


def main() -> None:
    options = common.parse_options(__doc__)
    warnings.simplefilter("ignore")  # the peers' deprecations, and find's doubts
    if not util.find_spec("_ucrdtw"):
        logging.warning("ucrdtw is not installed, so it is not timed")
    out = np.empty(max(options.size(POINTS), 20_000))
    rows = [
        row
        for contest in tqdm(contests(out), "peers", unit="cell")
        for row in _run(contest, options)
    ]
    cells = pd.DataFrame(rows)
    common.save_table(cells, "peers_cells", options)
    summary = summarise(cells)
    common.save_table(summary, "peers", options)
    draw(cells, options)
    print(summary.to_string(index=False, float_format="%.1f"))


if __name__ == "__main__":
    main()
