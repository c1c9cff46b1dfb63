"""Table 1 of the paper beside ours, and the summary of the stress study."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from elb.bench.config.method_names import family_of, is_scalar
from elb.bench.results.rows import BASELINES
from elb.methods import Family
from elb.report.paper.study import along
from elb.report.shared.dataset_rows import dataset_labels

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


def _papers_table() -> pd.DataFrame:
    rows = []
    for method, under_both_norms in _PAPER.items():
        for p, numbers, of_ss in zip((1.0, math.inf), under_both_norms, _PAPER["ss"], strict=True):
            speedup = of_ss[0] / numbers[0]
            rows.append((method, p, *numbers, speedup))
    return pd.DataFrame(rows, columns=["method", "p", *(f"paper_{name}" for name in _MEASURES)])


def table_1(rows: pd.DataFrame) -> pd.DataFrame:
    """Return rotor speed (or simulated wind) under L1 and L-inf, beside the paper's numbers."""
    norm = along(rows, "p", scalar=True)
    name = "rotor_speed" if "rotor_speed" in set(norm.dataset) else "simulated_wind"
    ours = norm[(norm.dataset == name) & norm.p.isin([1, math.inf])]
    table = ours[["label", "p", "method", *_MEASURES, "speedup_early"]]
    table = table.merge(_papers_table(), how="left")
    # These columns go last, since people's scripts may count the others.
    intervals = [f"{column}_{side}" for column in BASELINES for side in ("low", "high")]
    table = table.merge(ours[["p", "method", "speedup_parts", *intervals]])
    table["order"] = table.method.map({method: place for place, method in enumerate(_PAPER)})
    return table.sort_values(["p", "order"], kind="stable").drop(columns="order")


def interval(values: pd.Series) -> tuple[float, float, float]:
    """Return the geometric mean with its 95% Student interval, which needs two values."""
    logs = np.log(values.to_numpy(dtype=float))
    half = stats.t.ppf(0.975, len(logs) - 1) * stats.sem(logs) if len(logs) > 1 else math.nan
    return math.exp(logs.mean()), math.exp(logs.mean() - half), math.exp(logs.mean() + half)


def stress_summary(stress: pd.DataFrame) -> pd.DataFrame:
    """Average each seed over the datasets, then give the interval over the seeds."""
    summary = []
    is_baseline = stress.method.map(family_of).isin([Family.SCAN, Family.MSM])
    filters = stress[~(is_baseline | stress.method.map(is_scalar).astype(bool))]
    for (stream, p, method), group in filters.groupby(["stream", "p", "method"], sort=False):
        # A seed that lacks a dataset would move the mean, so only those that all seeds have count.
        group = group[group.groupby("dataset").seed.transform("nunique") == group.seed.nunique()]
        if group.empty:
            continue
        row = {"stream": stream, "p": p, "method": method, "seeds": group.seed.nunique()}
        row["datasets"] = ", ".join(dataset_labels(group))
        for column in ("speedup", "speedup_early"):
            seeds = np.exp(np.log(group[column]).groupby(group.seed).mean())
            row[column], row[f"{column}_low"], row[f"{column}_high"] = interval(seeds)
        power = group.pruning_power
        summary.append({**row, "pruning_power_min": power.min(), "pruning_power_max": power.max()})
    if not summary:
        return pd.DataFrame()
    return pd.DataFrame(summary).sort_values(
        ["stream", "p"], ascending=[False, True], kind="stable"
    )
