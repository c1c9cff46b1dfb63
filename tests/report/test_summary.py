"""Any sweep as a table and as a figure. The rows are published ones, with made-up times."""

import io
import itertools
import math
import shutil
import statistics
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

from elb import DataWarning
from elb.bench import summary
from elb.report import style
from elb.report.figures import block_figure, sweep_figure, threshold_figure
from elb.report.tables import latex

METHODS = "ss", "msm-1", "msm-2", "elb-seq"
STUDENT_FOR_THREE = 4.302653


@pytest.fixture(scope="module")
def published():
    return pd.read_csv(ROOT / "results/published/results.csv")


@pytest.fixture
def rows(published):
    """Two datasets, three block ratios and three seeds. MSM-1 is just as fast as MSM-2."""
    wanted = "dataset in ('meat', 'ecg') and block_ratio in (0.01, 0.1, 0.4) and method in @METHODS"
    one_seed = published.query(wanted)
    made = pd.concat(one_seed.assign(seed=seed) for seed in range(3)).reset_index(drop=True)
    made["cell"] += made.seed.astype(str)
    made["total_ns"] = np.random.default_rng(0).uniform(1, 9, len(made))
    made.loc[made.method == "msm-1", "total_ns"] = made.total_ns[made.method == "msm-2"].to_numpy()
    of_ss = made[made.method == "ss"].set_index("cell").total_ns
    made["speedup"] = made.cell.map(of_ss) / made.total_ns
    return made.assign(speedup_low=made.speedup / 1.1, speedup_high=made.speedup * 1.1)


@pytest.mark.parametrize("baseline", ["ss", "elb-seq"])
def test_seeds_are_pooled_into_a_geometric_mean_with_its_interval(rows, baseline):
    table = summary(rows, by=["dataset", "block_ratio"], baseline=baseline)
    assert list(table) == ["dataset", "block_ratio", "method", "speedup", "low", "high", "seeds"]
    assert len(table) == 2 * 3 * len(METHODS)
    times = rows.set_index(["dataset", "block_ratio", "seed", "method"]).total_ns.to_dict()
    for dataset, ratio, method, *measured, seeds in table.itertuples(index=False):
        logs = [
            math.log(times[dataset, ratio, seed, baseline] / times[dataset, ratio, seed, method])
            for seed in range(3)
        ]
        mean, reach = statistics.mean(logs), STUDENT_FOR_THREE * statistics.stdev(logs) / 3**0.5
        expected = np.exp([mean, mean - reach, mean + reach])
        assert (measured, seeds) == (pytest.approx(expected, rel=1e-3), 3)


def test_pruning_power_gets_a_plain_mean_that_stays_a_percentage(rows):
    rows = rows.query("dataset == 'meat' and block_ratio == 0.1 and method == 'elb-seq'")
    line = summary(rows.assign(pruning_power=[80, 100, 99]), y="pruning_power").iloc[0]
    assert (line.pruning_power, line.high) == (93, 100)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"by": "dataset"}, r"differ in block_ratio \(0.01, 0.1, 0.4\)"),
        ({"by": "block_ratio"}, "differ in dataset"),
        ({"by": "blocks"}, "no column 'blocks'"),
        ({"by": "block_ratio", "pool": "dataset", "baseline": "auto"}, "'auto' is missing"),
        ({"by": "block_ratio", "pool": "dataset", "y": "label"}, "column of numbers"),
    ],
)
def test_what_cannot_be_summed_up_is_named(rows, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        summary(rows, **arguments)


def test_the_figure_is_fit_for_a_paper(rows):
    figure = sweep_figure(rows, x="block_ratio", panels="dataset", size=(3.3, 2.4))
    assert tuple(figure.get_size_inches()) == (3.3, 2.4)
    assert [axis.get_title() for axis in figure.axes] == ["(a) ECG", "(b) Meat"]
    first = figure.axes[0]
    assert (first.get_xlabel(), first.get_ylabel()) == ("block ratio", "speed-up over SS")
    pdf = io.BytesIO()
    figure.savefig(pdf, format="pdf")
    assert (b"/Type3" in pdf.getvalue(), b"/FontFile2" in pdf.getvalue()) == (False, True)

    lines = {drawn.get_label(): drawn[0] for drawn in first.containers}
    table = summary(rows.query("dataset == 'ecg' and method == 'elb-seq'"), by="block_ratio")
    np.testing.assert_allclose(lines["ELB-SEQ"].get_xydata(), table[["block_ratio", "speedup"]])
    marks = [line.get_transform().transform(line.get_xydata()) for line in lines.values()]
    assert all(np.abs(a - b).max() > 2 for a, b in itertools.combinations(marks, 2))


def test_looks_restyle_our_methods_and_ones_own(rows, monkeypatch):
    monkeypatch.setitem(style.LOOKS, "elb-seq", ("Theirs", "#123456", "x"))
    monkeypatch.setitem(style.LOOKS, "mine.plan", ("Ours", "#654321", "+"))
    rows = rows.replace({"method": {"msm-1": "mine.plan"}})
    axis = sweep_figure(rows, x="block_ratio", pool="dataset").axes[0]
    looks = {
        (each.get_label(), each[0].get_color(), each[0].get_marker()) for each in axis.containers
    }
    assert {style.LOOKS["elb-seq"], style.LOOKS["mine.plan"]} < looks


def test_the_papers_figures_pool_seeds_and_say_what_they_leave_out(rows):
    with pytest.warns(DataWarning, match="returns None: 72 rows .*block_ratio"):
        assert threshold_figure(rows) is None
    with pytest.warns(DataWarning, match=r"leaves out some rows: 72 rows .*\bp\b"):
        figure = block_figure(pd.concat([rows, rows.assign(p=1.0, cell=rows.cell + "L1")]))
    drawn = {each.get_label(): each[0].get_ydata() for each in figure.axes[0].containers}
    table = summary(rows.query("dataset == 'meat' and method == 'elb-seq'"), by="block_ratio")
    np.testing.assert_allclose(drawn["ELB-SEQ"].astype(float), table.speedup)


def test_latex_has_bare_numbers_and_compiles(rows):
    rows = rows.query("dataset == 'meat' and method == 'elb-seq'")
    text = latex(summary(rows.assign(total_ns=2.34567), by="block_ratio", y="total_ns"))
    assert r"Block ratio & Method & Time per window (ns) & 95\% low & 95\% high & Seeds" in text
    assert "0.01 & ELB-SEQ & 2.35 & 2.35 & 2.35 & 3" in text
    if shutil.which("pdflatex"):
        document = rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}"
        Path("paper.tex").write_text(document)
        subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, timeout=60)
