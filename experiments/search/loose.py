"""Loose thresholds and many results under L2: `peaks` and `nearest`, beside SciPy's FFT.

SciPy is timed only until it has every window's distance and knows which ones match. Its peaks are
left out, which is in its favour. Whole calls are timed, and each one's fastest counts.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.pattern import with_thresholds
from elb.support.arrays import Floats
from experiments import common, timing
from experiments.common import Options
from experiments.search import peer_calls, workloads
from experiments.search.workloads import Case

POINTS = 1e6
SHARES = (1e-4, 0.01, 0.05, 0.5, 0.99)  # of all windows that match
COUNTS = (1, 2000)  # for nearest


def _cases(out: Floats) -> Iterator[Case]:
    """Yield patterns of one part."""
    beats = partial(workloads.heartbeats, normalizations=[None, "zscore"])
    for source in (beats, workloads.wind, workloads.papers_streams):
        for case in source(out):
            pattern = case.pattern
            is_chosen = case.workload == "ECG" or case.patterns == workloads.HELD_OUT
            if is_chosen and pattern.p == 2 and pattern.normalize != "offset":
                # Some noise, since a copy of it in the series would end the search of nearest.
                noise = (
                    np.random.default_rng(0).normal(0, 0.05, len(pattern)) * pattern.values.std()
                )
                whole = elb.Pattern(pattern.values + noise, [], [1], 2, pattern.normalize)
                yield case._replace(pattern=whole)


def _measure(case: Case, options: Options) -> Iterator[dict[str, object]]:
    series = case.series
    distances = elb.match(series, with_thresholds(case.pattern, [math.inf])).distances
    calls: dict[str, Callable[[], object]] = {}
    for share in SHARES:
        pattern = with_thresholds(case.pattern, [np.quantile(distances, share)])
        calls[f"peaks, {share:.2%} match"] = partial(elb.match, series, pattern, overlap="peaks")
        expected = elb.match(series, pattern, "ss-early", overlap="peaks")
        common.check_equal(
            elb.match(series, pattern, overlap="peaks").distances, expected.distances
        )
    for count in COUNTS:
        calls[f"nearest, k = {count}"] = partial(elb.nearest, series, case.pattern, count)
    few = with_thresholds(case.pattern, [np.quantile(distances, SHARES[0])])
    calls["scipy"] = partial(peer_calls.match_with, peer_calls.scipy, series, few)
    times = timing.whole_calls(calls, options.rounds(3), cold_caches=True, least_seconds=0.05)
    theirs = times.pop("scipy").fastest * 1e9 / len(series)
    for task, timed in times.items():
        ours = timed.fastest * 1e9 / len(series)
        yield {
            "task": task,
            **case.labels,
            "elb_ns": ours,
            "scipy_ns": theirs,
            "lead": theirs / ours,
        }


def main() -> None:
    options = common.parse_options(__doc__)
    out = np.empty(max(options.size(POINTS), 20_000))
    cases = tqdm(_cases(out), "loose", unit="pattern")
    cells = pd.DataFrame(row for case in cases for row in _measure(case, options))
    common.save_table(cells, "loose", options)
    summary = cells.groupby(["task", "normalize"], sort=False).agg(
        elb_ns=("elb_ns", common.geometric_mean),
        most_ns=("elb_ns", "max"),
        lead=("lead", common.geometric_mean),
        least_lead=("lead", "min"),
    )
    print(summary.to_string(float_format="%.2f"))


if __name__ == "__main__":
    main()
