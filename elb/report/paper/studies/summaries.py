"""Table 1 of the paper beside ours, and the summary of the stress study."""

import math
from itertools import product

import pandas as pd

from elb.bench.config.method_names import SCALAR, family_of, has_filter, is_scalar
from elb.bench.results.rows import BASELINES
from elb.bench.results.summary import summary
from elb.methods import METHODS, Family
from elb.report.paper.ratios import advantage, if_measured
from elb.report.paper.studies.paper_figures import not_drawn
from elb.report.paper.study import Study, along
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
_MEASURES = ["total_ns", "pruning_ns", "pruning_power", "speedup"]


def papers_lead(method: str, rival: str, p: float) -> float:
    """Return how many times as fast a method is as a rival, in the paper's Table 1."""
    norm = (1, math.inf).index(p)
    return _PAPER[rival][norm][0] / _PAPER[method][norm][0]


def papers_table() -> pd.DataFrame:
    rows = []
    for method, under_both_norms in _PAPER.items():
        for p, numbers, of_ss in zip((1.0, math.inf), under_both_norms, _PAPER["ss"], strict=True):
            speedup = of_ss[0] / numbers[0]
            rows.append((method, p, *numbers, speedup))
    return pd.DataFrame(rows, columns=["method", "p", *(f"paper_{name}" for name in _MEASURES)])


def table_1_dataset(rows: pd.DataFrame) -> str:
    return "rotor_speed" if "rotor_speed" in set(rows.dataset) else "simulated_wind"


def table_1(rows: pd.DataFrame) -> pd.DataFrame:
    """Return rotor speed (or simulated wind) under L1 and L-inf, beside the paper's numbers."""
    norm = along(rows, "p", scalar=True)
    ours = norm[(norm.dataset == table_1_dataset(norm)) & norm.p.isin([1, math.inf])]
    table = ours[["label", "p", "method", *_MEASURES, "speedup_early"]]
    table = table.merge(papers_table(), how="left")
    # These columns go last, since people's scripts may count the others.
    later = [f"{column}{end}" for column in BASELINES for end in ("", "_low", "_high")]
    later.sort(key=lambda column: column != "speedup_parts")
    later = [column for column in later if column in ours and column not in table]
    table = table.merge(ours[["p", "method", *later]])
    table["order"] = table.method.map({method: place for place, method in enumerate(_PAPER)})
    return table.sort_values(["p", "order"], kind="stable").drop(columns="order")


def table_1_leads(study: Study) -> pd.DataFrame:
    """Return the leads in the cells of Table 1 over each scan, in both kinds of code."""
    rows = study.sweep("table1")
    scans = [name for name in BASELINES.values() if METHODS[name].twin]
    found = []
    for code, scan, method in product(("", SCALAR), scans, ("elb-seq", "elb-ele", "msm-eager")):
        leads = if_measured(advantage, rows, [code + scan], [code + method])
        if leads is not None:
            found.append(leads.assign(is_scalar=bool(code), scan=scan, method=method))
    return pd.concat(found) if found else rows[:0]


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
