"""Table 1 of the paper beside ours, and the summary of the stress study."""

import math

import pandas as pd

from elb.bench.config.method_names import family_of, has_filter, is_scalar
from elb.bench.results.rows import BASELINES
from elb.bench.results.summary import summary
from elb.methods import Family
from elb.report.paper.studies.paper_figures import not_drawn
from elb.report.paper.study import along
from elb.report.shared.dataset_rows import dataset_labels
from elb.report.shared.setups import cell_count

# The paper's Table 1: total ns, pruning ns and pruning power, under L1 and then L-inf.
_PAPER = {
    "elb-seq": ((13.04, 0.52, 97.16), (8.78, 0.41, 97.43)),
    "elb-ele": ((146.10, 0.51, 6.48), (10.78, 0.30, 96.18)),
    "msm-1": ((556.39, 543.15, 98.20), (691.11, 667.34, 87.05)),
    "msm-2": ((548.42, 547.40, 99.89), (670.51, 668.73, 99.21)),
    "msm-max": ((549.43, 548.94, 99.96), (682.40, 682.00, 99.97)),
    "ss": ((562.84, math.nan, math.nan), (413.34, math.nan, math.nan)),
}
PAPERS_SPEEDUP = _PAPER["ss"][0][0] / _PAPER["elb-seq"][0][0]  # of ELB-SEQ, under L1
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
    later = [f"{column}{end}" for column in BASELINES for end in ("", "_low", "_high")]
    later.sort(key=lambda column: column != "speedup_parts")
    later = [column for column in later if column in ours and column not in table]
    table = table.merge(ours[["p", "method", *later]])
    table["order"] = table.method.map({method: place for place, method in enumerate(_PAPER)})
    return table.sort_values(["p", "order"], kind="stable").drop(columns="order")


def stressed_methods(stress: pd.DataFrame) -> pd.DataFrame:
    """Leave out the methods of ours that only the cells which other sweeps share have."""
    cells = cell_count(stress)
    in_all_cells = stress.groupby("method").method.transform("size") == cells
    return stress[in_all_cells | (stress.method.map(family_of) == Family.OWN)]


def with_all_seeds(stress: pd.DataFrame) -> pd.DataFrame:
    """A seed that lacks a dataset would move the mean, so only those that all seeds have count."""
    line = ["stream", "p", "method"]
    seeds = stress.groupby(line).seed.transform("nunique")
    return stress[stress.groupby([*line, "dataset"]).seed.transform("nunique") == seeds]


def _over_seeds(rows: pd.DataFrame, column: str) -> dict[str, float]:
    if rows[column].isna().all():  # the sweep ran without that scan
        return dict.fromkeys([column, f"{column}_low", f"{column}_high"], math.nan)
    (line,) = summary(rows, y=column, pool=["dataset", *not_drawn(rows)]).itertuples(index=False)
    _, mean, low, high, seeds = line
    if seeds == 1:  # the interval would be that of the timing, and not over seeds
        low = high = math.nan
    return {column: mean, f"{column}_low": low, f"{column}_high": high}


def stress_summary(stress: pd.DataFrame) -> pd.DataFrame:
    """Average each seed over the datasets, then give the interval over the seeds."""
    lines = []
    stress = stressed_methods(stress)
    filters = stress[[has_filter(name) and not is_scalar(name) for name in stress.method]]
    if filters.empty:
        return pd.DataFrame()
    filters = with_all_seeds(filters)
    for (stream, p, method), group in filters.groupby(["stream", "p", "method"], sort=False):
        row = {"stream": stream, "p": p, "method": method, "seeds": group.seed.nunique()}
        row["datasets"] = ", ".join(dataset_labels(group))
        row |= _over_seeds(group, "speedup") | _over_seeds(group, "speedup_early")
        row["pruning_power_min"] = group.pruning_power.min()
        row["pruning_power_max"] = group.pruning_power.max()
        if "speedup_vector" in group and group.speedup_vector.notna().all():
            row |= _over_seeds(group, "speedup_vector")
        lines.append(row)
    if not lines:
        return pd.DataFrame()
    table = pd.DataFrame(lines)
    return table.sort_values(["stream", "p"], ascending=[False, True], kind="stable")
