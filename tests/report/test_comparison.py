import math
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

from elb.bench.results import store
from elb.bench.results.rows import load_results
from elb.cli.commands import reproduce
from elb.report.compare import comparison_text
from elb.report.compare.comparison import Comparison

SPEEDUPS = ["speedup", "speedup_low", "speedup_high"]
TIMES = ["total_ns", "total_ns_low", "total_ns_high"]


@cache
def published():
    return load_results(ROOT / "results/published")


def slowed(rows, method, factor):
    rows = rows.copy()
    rows.loc[rows.method == method, TIMES] *= factor
    rows.loc[rows.method == method, SPEEDUPS] /= factor
    return rows


def test_only_a_change_beyond_the_intervals_is_significant():
    rows = published().query("dataset == 'meat' and stream == 'bounded'")
    means = Comparison(rows, slowed(slowed(rows, "elb-seq", 2), "auto", 1.02)).by_method()
    means = means.set_index("method")[["time_ratio", "time_change", "speedup_change"]]
    assert means.loc["elb-seq"].tolist() == [pytest.approx(2), "higher", "lower"]
    assert means.loc["auto"].tolist() == [pytest.approx(1.02), *["not significant"] * 2]
    once = rows.assign(speedup_high=math.nan)
    assert set(Comparison(rows, once).pairs.speedup_change) == {"no interval"}


def test_other_data_or_another_length_is_not_compared():
    rows = published().query("stream == 'bounded' and experiment == 'stress'")
    other = rows.assign(data_checksum=rows.data_checksum.where(rows.dataset != "meat", "x"))
    other = other.assign(windows=other.windows - (other.dataset == "ecg"))
    comparison = Comparison(rows, other)
    assert (set(comparison.pairs.dataset), comparison.other_data) == (
        {"strawberry", "mallat"},
        ["Meat"],
    )


def test_verdicts_that_differ_are_listed_and_stand_ins_are_not_compared():
    rows = slowed(published(), "elb-seq", 1000)
    rows["dataset"] = rows.dataset.replace("active_power", "simulated_wind")
    comparison = Comparison(published(), rows)
    compared = {a.number for a, _ in comparison.verdicts}
    assert (1 in compared, 2 in compared) == (False, True)  # claim 2 needs no wind
    text = comparison_text.as_plain_text(comparison_text.against_published(comparison))
    assert "Verdicts that differ" in text
    assert f"The other {22 - len(compared)} were not judged" in text


@pytest.mark.parametrize("comparable", [True, False])
def test_reproduce_offers_the_full_comparison_only_if_it_works(command, monkeypatch, comparable):
    small = "scale=smoke", "dataset=gunpoint", "methods=[elb-seq]"
    command("elb-bench", *small, "results_dir=results/published")
    command("elb-bench", *small, "results_dir=out", f"seed={0 if comparable else 1}")
    monkeypatch.setattr(reproduce, "run_sweep", lambda *overrides: [])
    monkeypatch.setattr(reproduce, "checkout", Path.cwd)
    result = command("elb", "reproduce", "--scale", "smoke", "--out", "out")
    assert (result.code, "Beside the published run" in result.out) == (0, True)
    assert ("In full: elb compare" in result.out) == comparable
    assert (command("elb", "compare", "results/published", "out").code == 0) == comparable


def test_two_machines_in_one_folder_and_a_count_that_differs(command):
    shutil.copytree(ROOT / "tests/released/results-2", "a")
    next(Path("a/cells").glob("simulated*")).unlink()
    shutil.copytree("a", "both")
    (record,) = store.load_all(Path("a"))
    record["machine"]["cpu"] = "Z80 & co"
    filtered = record["methods"]["elb-seq"]
    filtered["slices_us"] = (np.array(filtered["slices_us"]) * 3).tolist()
    store.save_cell(Path("both/cells/new.json"), record)
    for first in ("a", "both"):
        result = command("elb", "compare", first, "both", "--out", "c")
        assert (result.code, "Z80 & co" in result.out) == (0, True)
        ratio = pd.read_csv("c/comparison.csv").speedup_ratio.iloc[1]
        assert max(ratio, 1 / ratio) == pytest.approx(3)
    assert Path("c/comparison/all.tex").exists()

    filtered["counts"]["bounds_compared"] += 1
    store.save_cell(Path("both/cells/new.json"), record)
    result = command("elb", "compare", "a", "both")
    assert (result.code, "bounds_compared" in result.out) == (1, True)
    assert "no set-up 3" in command("elb", "compare", "a", "both", "--setups", 1, 3).err
    assert (
        "nothing in common" in command("elb", "compare", "a", ROOT / "tests/released/results-1").err
    )
