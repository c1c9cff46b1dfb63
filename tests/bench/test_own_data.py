"""`dataset=file`: a user's recording, and a pattern with its own threshold for each part."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import expected, random_case

import elb
from elb.bench.results.rows import load_results

FILE = "dataset=file", "dataset.path=a.csv", "dataset.pattern=a.toml"
SMALL = *FILE, "scale=smoke", "results_dir=out"


@pytest.fixture
def case():
    series, pattern = random_case(np.random.default_rng(3), 1, 40, 3000)
    pattern.save("a.toml")
    pd.DataFrame({"x": series}).to_csv("a.csv", index=False)
    return series, pattern


def test_every_method_finds_what_the_oracle_does_with_the_files_own_thresholds(command, case):
    series, pattern = case
    series[[500, 1500]] = np.nan
    pd.DataFrame({"a": 1, "x y": series}).to_csv("a.csv", index=False, sep=";", decimal=",")
    words = "stream=recording", "dataset.column='x y'", "dataset.threshold_scale=1,3"
    assert command("elb-bench", "-m", *SMALL, *words).code == 0
    for scale, rows in load_results("out").groupby("dataset.threshold_scale"):
        scaled = elb.Pattern(pattern.values, pattern.cuts, pattern.thresholds * scale, 1)
        assert set(rows.matches) == {len(expected(series, scaled)[0])} != {0}
        assert (len(rows), set(rows.p), rows.threshold_ratio.isna().all()) == (11, {1}, True)
    Path("a.csv").rename("b.csv")
    assert "2 cells over dataset.threshold_scale" in command("elb", "report", "out").out
    assert "2 cells searched the same" in command("elb", "compare", "out", "out").out
    refused = command(
        "elb-bench", "-m", *SMALL, *words, "methods=[scalar-ss]", "dataset.path=b.csv"
    )
    assert "cannot handle the gaps" in refused.err


def test_new_thresholds_are_a_new_cell_and_new_samples_are_measured_again(command, case):
    series, pattern = case
    words = "elb-bench", *SMALL, "methods=[ss]"
    assert "3,000 samples, repeated to 30,000" in command(*words).err
    elb.Pattern(pattern.values, pattern.cuts, pattern.thresholds * 2, 1).save("a.toml")
    command(*words)
    before = load_results("out")
    np.savetxt("a.csv", np.r_[series, np.full(40_000, 1e6)])
    assert "the first 30,000 are used" in command(*words).err
    after = load_results("out")
    assert list(after.cell) == list(before.cell)
    assert (after.data_checksum != before.data_checksum).tolist().count(True) == 1


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("threshold_ratio=0.2", "dataset.threshold_scale"),
        ("experiment=threshold", "has its own thresholds"),
        ("p=1,2", "distances under p=1"),
        ("+dataset.cuts=[3]", "edit that file"),
        ("dataset.pattern=null", "dataset.pattern is missing"),
        ("dataset.path=none.csv", "none.csv: No such file"),
        ("dataset.path=-", "must be a file"),
        ("dataset.path=two.csv", "give dataset.column one of 'a', 'b'"),
        ("dataset.path=short.csv", "with 2 samples, is shorter than the 40 points"),
        ("dataset.decimal=x", "dataset.decimal must be"),
        ("dataset.threshold_scale=0", "out of range"),
    ],
)
def test_what_has_no_meaning_is_refused_before_any_work(command, case, override, cause):
    Path("two.csv").write_text("a,b\n1,2\n")
    Path("short.csv").write_text("1\n2\n")
    result = command("elb-bench", "-m", *SMALL, override)
    assert (result.code, Path("out").exists()) == (1, False)
    assert cause in result.err
