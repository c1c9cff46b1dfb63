"""Table 1 of the paper beside ours, and the summary of the stress study."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from elb.bench.results.rows import BASELINES
from elb.report.paper.study import along, dataset_label

# The paper's Table 1: total ns, pruning ns and pruning power, under L1 and then L-inf.
_PAPER = {
    "elb-seq": ((13.04, 0.52, 97.16), (8.78, 0.41, 97.43)),
    "elb-ele": ((146.10, 0.51, 6.48), (10.78, 0.30, 96.18)),
    "msm-1": ((556.39, 543.15, 98.20), (691.11, 667.34, 87.05)),
    "msm-2": ((548.42, 547.40, 99.89), (670.51, 668.73, 99.21)),
    "msm-max": ((549.43, 548.94, 99.96), (682.40, 682.00, 99.97)),
    "ss": ((562.84, math.nan, math.nan), (413.34, math.nan, math.nan)),
}
_MEASURES = ["total_ns", "pruning_ns", "pruning_power", "speedup"]


def table_1(rows: pd.DataFrame) -> pd.DataFrame:
    """Return rotor speed (or simulated wind) under L1 and L-inf, beside the paper's numbers."""
    norm = along(rows, "p", scalar=True)
    name = "rotor_speed" if "rotor_speed" in set(norm.dataset) else "simulated_wind"
    ours = norm[(norm.dataset == name) & norm.p.isin([1, math.inf])]
    paper = pd.DataFrame(
        [
            (method, p, *numbers, _PAPER["ss"][column][0] / numbers[0])
            for method, both in _PAPER.items()
            for column, (p, numbers) in enumerate(zip((1.0, math.inf), both, strict=True))
        ],
        columns=["method", "p", *(f"paper_{measure}" for measure in _MEASURES)],
    )
    table = ours[["label", "p", "method", *_MEASURES, "speedup_early"]].merge(paper, how="left")
    later = ["speedup_parts", *(f"{c}_{side}" for c in BASELINES for side in ("low", "high"))]
    table = table.merge(ours[["p", "method", *later]])
    order = table.method.map({method: place for place, method in enumerate(_PAPER)})
    return (
        table.assign(order=order).sort_values(["p", "order"], kind="stable").drop(columns="order")
    )


def interval(values: pd.Series) -> tuple[float, float, float]:
    """Return the geometric mean with its 95% Student interval, which needs two values."""
    logs = np.log(values.to_numpy(dtype=float))
    half = stats.t.ppf(0.975, len(logs) - 1) * stats.sem(logs) if len(logs) > 1 else math.nan
    return math.exp(logs.mean()), math.exp(logs.mean() - half), math.exp(logs.mean() + half)


def stress_summary(stress: pd.DataFrame) -> pd.DataFrame:
    """Average each seed over the datasets, then give the interval over the seeds."""
    summary = []
    filters = stress[~stress.method.str.fullmatch(r"(ss|msm|scalar)[^.]*")]
    for (stream, p, method), group in filters.groupby(["stream", "p", "method"], sort=False):
        # A seed that lacks a dataset would move the mean, so only those that all seeds have count.
        group = group[group.groupby("dataset").seed.transform("nunique") == group.seed.nunique()]
        if group.empty:
            continue
        row = {"stream": stream, "p": p, "method": method, "seeds": group.seed.nunique()}
        row["datasets"] = ", ".join(
            dataset_label(g) for _, g in group.groupby("dataset", sort=False)
        )
        for column in ("speedup", "speedup_early"):
            seeds = np.exp(np.log(group[column]).groupby(group.seed).mean())
            row |= dict(
                zip([column, f"{column}_low", f"{column}_high"], interval(seeds), strict=True)
            )
        power = group.pruning_power
        summary.append({**row, "pruning_power_min": power.min(), "pruning_power_max": power.max()})
    if not summary:
        return pd.DataFrame()
    return pd.DataFrame(summary).sort_values(
        ["stream", "p"], ascending=[False, True], kind="stable"
    )
