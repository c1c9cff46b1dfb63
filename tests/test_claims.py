"""The rules, on made-up rows in which every claim is true, and then one is made false."""

import math

import pandas as pd
import pytest

from elb.bench.config import EXPERIMENTS, experiment_cells
from elb.bench.rows import COORDINATES, SETUP
from elb.report.claims import judge_all
from elb.report.study import Study
from elb.report.tables import interval


def as_the_paper_says(cell):
    w = 1000 * cell.block_ratio
    time = (1 + 1 / cell.p) * (1 + cell.threshold_ratio) * (1 + 1e3 * cell.occurrence_probability)
    time *= 1 + abs(math.log(cell.block_ratio / 0.065))
    for method, total, pruning, power in (
        ("ss", 5000, 0, 0),
        ("msm-1", 4000, 3900, 98),
        ("msm-2", 3950, 3900, 99),
        ("msm-max", 3990, 3900, 99.9),
        ("elb-ele", time, 1 / w, 6 if cell.p == 1 else 96),
        ("elb-seq", time, 0.5, 97),
        ("auto", 1e9, 1e9, 0),  # must sway nothing
    ):
        yield dict(zip(COORDINATES, cell.coordinates, strict=True)) | {
            "method": method,
            "block_size": w,
            "total_ns": float(total),
            "pruning_ns": float(pruning),
            "pruning_power": float(power),
            "matches": 5,
            "same_as_ss": method != "auto",
        }


def verdicts(where="p < 0", timed=True, keep="p > 0", **changes):
    sweeps = {}
    for name in EXPERIMENTS:
        rows = pd.DataFrame([row for c in experiment_cells(name) for row in as_the_paper_says(c)])
        for column, value in changes.items():
            rows.loc[rows.eval(where), column] = value
        sweeps[name] = rows.query(keep)
    return {verdict.number: verdict.verdict for verdict in judge_all(sweeps, timed)}


def test_all_hold_when_the_paper_is_right():
    assert verdicts() == dict.fromkeys(range(1, 11), "holds")


ELB = "method in ['elb-ele', 'elb-seq']"


@pytest.mark.parametrize(
    ("claim", "where", "changes", "verdict"),
    [
        (1, "method == 'msm-2' and seed == 2 and p == 1", {"same_as_ss": False}, "does not hold"),
        (1, "method == 'elb-seq' and p == 3", {"matches": 4}, "does not hold"),
        (2, ELB, {"total_ns": 100}, "does not hold"),
        (2, "method == 'msm-1'", {"total_ns": 20}, "partly"),
        (3, f"{ELB} and p > 3", {"total_ns": 50}, "does not hold"),
        (4, "method == 'elb-ele'", {"pruning_power": 90, "total_ns": 50}, "does not hold"),
        (4, "method == 'elb-ele'", {"pruning_power": 90}, "partly"),
        (5, "method == 'elb-seq'", {"total_ns": 50}, "does not hold"),
        (6, f"{ELB} and threshold_ratio == 0.3", {"total_ns": 50}, "does not hold"),
        (6, "method == 'elb-ele' and threshold_ratio == 0.3", {"total_ns": 50}, "partly"),
        (7, ELB, {"total_ns": 1}, "does not hold"),
        (8, f"{ELB} and block_ratio == 0.25", {"total_ns": 1}, "does not hold"),
        (9, "method == 'msm-2'", {"pruning_power": 50, "pruning_ns": 1}, "does not hold"),
        (9, "method == 'msm-2'", {"pruning_ns": 1}, "partly"),
        (10, "method == 'elb-ele'", {"pruning_ns": 1}, "partly"),
    ],
)
def test_a_false_claim_is_caught(claim, where, changes, verdict):
    assert verdicts(where, **changes)[claim] == verdict


def test_a_filter_that_costs_w_fails_claim_10():
    def rising(name):
        rows = pd.DataFrame([row for c in experiment_cells(name) for row in as_the_paper_says(c)])
        return rows.assign(pruning_ns=rows.block_size)

    assert (
        judge_all({name: rising(name) for name in EXPERIMENTS}, True)[9].verdict == "does not hold"
    )


def test_what_is_not_measured_gets_no_verdict():
    assert verdicts(timed=False) == {1: "holds"} | dict.fromkeys(range(2, 11), "not measured")
    assert set(verdicts(keep="p < 0").values()) == {"not measured"}
    assert verdicts(keep="p < 3")[3] == "not measured"
    assert verdicts(keep="method != 'msm-2'")[9] == "not measured"


def test_drift_is_the_variation_of_work_that_never_changes():
    cells = [cell for cell in experiment_cells("block") if cell.dataset.name == "meat"]
    rows = pd.DataFrame([cell.coordinates for cell in cells], columns=COORDINATES)
    rows = rows.assign(**dict.fromkeys(SETUP, 1), method="ss-early", speedup=[30] + [20] * 8)
    assert Study(rows).drift().to_dict() == {"meat": 1.5}


def test_interval_of_a_worked_example():
    half = 4.302653 / math.sqrt(3)
    found = interval(pd.Series([1, math.e, math.e**2]))
    assert found == pytest.approx([math.exp(1), math.exp(1 - half), math.exp(1 + half)])
