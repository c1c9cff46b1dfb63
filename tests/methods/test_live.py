"""The live forms of the paper's methods, and `mode=live`."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import expected, random_case
from conftest import ROOT

import elb
from elb.bench import load_results
from elb.bench.config.method_names import live_names
from elb.bench.own_methods.problems import problems
from elb.bench.timing import counting
from elb.bench.timing.live_search import FLOOR, LiveSearch
from elb.matching.search import Search
from elb.methods import METHODS
from elb.methods.live import live_elb
from elb.methods.live import matcher_kernels as live

LIVE = ["ss", "ss-early", "msm-1", "msm-2", "msm-max", "elb-ele", "elb-seq"]
SMALL = (
    "scale=smoke",
    "results_dir=out",
    "dataset=gunpoint",
    "occurrence_probability=0.005",
    "mode=live",
)


def test_these_have_a_live_form():
    assert live_names() == LIVE


@pytest.mark.parametrize("p", [1, 2, 2.5, 3, math.inf])
@pytest.mark.parametrize("method", LIVE)
def test_it_finds_the_matches_and_prunes_what_the_whole_array_form_does(method, p):
    rng = np.random.default_rng(0)
    matches = 0
    for n in (1, 2, 9, 45, 64, 130) * 2:
        series, pattern = random_case(rng, p, n, 900)
        w = int(rng.choice([1, n, max(1, n // 9), rng.integers(1, n + 1)]))
        search = LiveSearch(pattern, method, w)
        search.run(series[::-1].copy())  # an earlier stream must leave no trace
        found = search.run(series)
        starts, distances = expected(series, pattern)
        assert np.array_equal(found.starts, starts)
        np.testing.assert_allclose(found.distances, distances, rtol=1e-12)
        assert found.verified == Search(pattern, method, w).run(series).verified
        matches += len(starts)
    assert matches


@pytest.mark.parametrize("p", [1, 2, 2.5, 100, math.inf])
@pytest.mark.parametrize("method", ["ss-early", "msm-max", "elb-ele", "elb-seq"])
def test_it_is_exact_on_ties_gaps_and_extreme_values(method, p):
    for kind, series, pattern in problems(p):
        owed = elb.match(series, pattern, "ss")
        for w in {1, max(1, len(pattern) // 7)}:
            with np.errstate(all="ignore"):
                found = LiveSearch(pattern, method, w).run(series)
            assert np.array_equal(found.starts, owed.starts), kind
            assert np.array_equal(found.distances, owed.distances), kind


def test_msm_stays_exact_when_its_running_total_wraps_round():
    pattern = elb.Pattern(np.sin(np.arange(40)), [15], [1e-9, 1e-9])
    series = np.full(2**25 + 99, np.inf)  # each adds 2 ** 39, so the total passes 2 ** 64
    starts = [2**24 - 20, 2**25 + 40]
    for start in starts:
        series[start : start + 40] = pattern.values
    assert LiveSearch(pattern, "msm-2", 2).run(series).starts.tolist() == starts


def test_more_matches_than_one_call_has_room_for():
    found = LiveSearch(elb.Pattern([0] * 5, [], [1]), "elb-seq", 2).run(np.zeros(20_000))
    assert np.array_equal(found.starts, np.arange(19_996))


def test_the_floor_stores_every_point_and_verifies_nothing():
    search = LiveSearch(elb.Pattern([0], [], [1]), FLOOR, 1)
    found = search.run(np.zeros(9))
    assert (len(found.starts), found.verified, search.tally[live.POINTS]) == (0, 0, 9)


@pytest.mark.parametrize(
    ("method", "read", "compared", "verified", "worst", "filter_numbers"),
    [
        ("ss", 0, 0, 4 * 4, 4, 0),
        ("ss-early", 0, 0, 1 + 1 + 4 + 4, 4, 0),
        ("elb-ele", 3, 1 + 2, 4 + 4, 1 + 2 + 4, 4 * 2 + 4),
        ("elb-seq", 7, 1 + 1, 1 + 1 + 4 + 4, 1 + 1 + 4, 4 * 2 + 4),
    ],
)
def test_counts_of_a_worked_example(method, read, compared, verified, worst, filter_numbers):
    # Windows 0 and 1 fail at their first sample, 2 matches, and 3 fails at its last.
    series, pattern = np.array([9.0, 9, 0, 0, 0, 0, 9]), elb.Pattern([0] * 4, [2], [1, 1], 1)
    work, at_worst = counting.count_live_work(series, pattern, method, 2)
    assert list(work.values()) == [4, read, compared, verified, True]
    # Shared by all: 4 values, 3 edges, 3 numbers a part, the window twice, and its place.
    shared_numbers = 4 + 3 + 3 * 2 + 2 * 4 + 1
    assert at_worst == {
        "worst_operations": worst,
        "worst_delay": 0,
        "state_bytes": 8 * (shared_numbers + filter_numbers),
        "filter_bytes": 8 * filter_numbers,
    }


def test_without_a_match_there_is_no_delay():
    _, at_worst = counting.count_live_work(np.ones(9), elb.Pattern([9], [], [1]), "ss", 1)
    assert at_worst["worst_delay"] is None


@pytest.mark.parametrize("protocol", ["steady", "paper"])
def test_a_live_cell_is_stored_beside_its_batch_cell_and_reported(command, protocol):
    grid = *SMALL[:-1], f"protocol={protocol}", "scale.min_seconds=0", "mode=batch,live"
    assert command("elb-bench", "-m", *grid).code == 0
    assert "skipped=2" in command("elb-bench", "-m", *grid).err
    rows = load_results("out")
    batch, lives = (rows[rows["mode"] == mode].set_index("method") for mode in ("batch", "live"))
    assert list(lives.index) == LIVE
    assert lives.same_as_ss.all()
    assert (lives.matches == batch.matches["ss"]).all()
    assert (lives.floor_ns > 0).all()
    assert (lives.worst_operations >= lives.pattern_length).all()
    assert (lives.worst_delay == 0).all()
    assert batch[["floor_ns", "worst_operations", "state_bytes"]].isna().all(axis=None)
    assert "2 cells over mode" in command("elb", "report", "out").out
    assert "Most operations on a point" in Path("out/REPORT.md").read_text()
    assert set(pd.read_csv("out/results.csv")["mode"]) == {"batch", "live"}


def test_a_live_form_that_loses_matches_fails_its_cell(command, monkeypatch):
    def lossy(target, w):
        plan = live_elb.plan_live_ele(target, w)
        return plan._replace(upper=plan.lower - 1)

    monkeypatch.setitem(METHODS, "elb-ele", METHODS["elb-ele"]._replace(plan_live=lossy))
    result = command("elb-bench", *SMALL)
    assert result.code == 1
    assert "elb-ele disagrees with ss" in result.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("methods=[auto]", "mode=live cannot time auto"),
        ("methods=[elb-seq,my_module.plan]", "a filter of your own is handed a whole array"),
        ("mode=stream", "mode must be batch or live"),
        ("dataset=file dataset.path=x.csv dataset.pattern=z.toml", "cannot normalise"),
    ],
)
def test_what_has_no_live_form_is_refused_before_any_work(command, words, cause):
    shutil.copy(ROOT / "tests/released/pattern-2.toml", "z.toml")
    result = command("elb-bench", *SMALL, *words.split())
    assert (result.code, cause in result.err, Path("out").exists()) == (1, True, False)


def test_a_method_that_runs_in_other_cells_only_sits_the_live_ones_out(command):
    result = command("elb-bench", "-m", *SMALL[:-1], "mode=batch,live", "methods=[auto,elb-seq]")
    assert (result.code, "cannot time auto" in result.err) == (0, True)
    methods = load_results("out").groupby("mode").method.agg(list).to_dict()
    assert methods == {"batch": ["ss", "elb-seq", "auto"], "live": ["ss", "elb-seq"]}
