"""The archive study, on made-up TRAIN files."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elb
from elb.bench import load_results
from elb.bench.config import grids
from elb.bench.data import datasets
from elb.bench.data.streams import Workload
from elb.bench.results.stream_facts import facts_of
from elb.report.paper.studies.cut_off import best_cut_off, held_out_cut_off
from elb.report.paper.studies.stress import expected_share_in_range


def write_train(name, rows, labels):
    folder = Path("data/ucr", name)
    folder.mkdir(parents=True)
    table = pd.DataFrame(rows, labels)
    table.to_csv(folder / f"{name}_TRAIN.tsv", sep="\t", header=False)


def walks(seed, length=90):
    return 7 + 3 * np.random.default_rng(seed).normal(size=(6, length)).cumsum(axis=1)


def test_a_train_file_alone_gives_the_pattern_and_three_streams():
    write_train("Made", walks(0), [4, 2, 4, 2, 2, 4])
    words = "dataset=archive", "dataset.archive=Made", "stream=joined,walk", "scale.limit=1000"
    joined, walk = grids.expand([*words, "occurrence_probability=0.005"]).cells
    data = datasets.load(joined.dataset)
    normalised = (walks(0).T - walks(0).mean(axis=1)) / walks(0).std(axis=1)
    pattern = datasets.pattern_of(joined, data)
    assert (joined.dataset.name, len(pattern.cuts), joined.scale.points) == ("Made", 5, 1000)
    np.testing.assert_allclose(pattern.values, normalised[:, 0])

    series = datasets.workload_of(joined, data, np.empty(1000)).series
    np.testing.assert_allclose(series, np.resize(normalised.T, 1000))
    workload = datasets.workload_of(walk, data, np.empty(1000))
    firsts = set(workload.series[workload.embedded].round(9))
    assert firsts
    assert firsts <= set(normalised[0, [0, 2, 5]].round(9))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (walks(0, 59), "its series have 59 points"),
        (np.r_[walks(0)[:5], np.ones((1, 90))], "a flat series"),
        (np.c_[walks(0), np.zeros((6, 90))], "a flat part"),
        (np.c_[walks(0), [1, 1, 1, np.nan, 1, 1]], "missing values"),
    ],
)
def test_a_dataset_that_cannot_be_used_is_refused_with_the_reason(command, rows, cause):
    write_train("Made", rows, [1] * 6)
    result = command("elb-bench", "dataset=archive", "dataset.archive=Made", "scale=smoke")
    assert (result.code, cause in result.err) == (1, True)


def test_the_study_is_reported_and_stays_out_of_the_papers_figures(command):
    names = ["Adiac", "Beef", "Car"]
    for seed, name in enumerate(names):
        write_train(name, walks(seed), [1] * 6)
    small = "scale=smoke", "scale.min_repetitions=1", "results_dir=out", "p=2"
    result = command(
        "elb-bench", "experiment=archive", f"dataset.archive={','.join(names)}", *small
    )
    assert result.code == 0
    assert command("elb", "report", "out").code == 0
    assert {path.stem for path in Path("out/figures").glob("*.png")} == {"archive_counts"}
    page = Path("out/APPENDIX.md").read_text()
    for text in ("here are 3 of the UCR", "ELB-SEQ beats MSM on counts", "DodgerLoopDay"):
        assert text in page
    assert "Least time" not in page  # these streams are too short

    rows = load_results("out")
    work = rows.set_index(["dataset", "stream", "method"]).counted_speedup.dropna()
    winners = pd.read_csv("out/archive_winners.csv")
    assert len(winners) == 9
    for cell in winners.itertuples():
        own = work[cell.dataset, cell.stream]
        assert own[cell.least_work] == own.max()


def test_a_glob_of_datasets_leaves_the_archive_out():
    assert all(cell.dataset.source != "archive" for cell in grids.expand(["dataset=glob(*)"]).cells)


def test_facts_of_a_worked_example():
    pattern = elb.Pattern([0, 1, 2, 3], [], [0.5], math.inf)
    series = np.array([0.0, 1, 2, 3, 1, 9, 9, 9])
    facts = facts_of(Workload(series, embedded=np.array([0])), pattern, block_size=2)
    assert facts["share_in_range"] == 1 / 4
    # ELB-ELE: a block spans 1. ELB-SEQ: the second block's means are 1.5 and 2.5.
    width = (1 + 2 * 0.5) / series.std()
    assert facts["bound_widths"] == pytest.approx({"elb-ele": width, "elb-seq": width})


def test_the_expected_share_in_range_is_that_of_simulated_walks():
    steps = np.random.default_rng(0).random((400, 40_000), np.float32) - 0.5
    share = (np.abs(steps.cumsum(axis=1)) <= 3).mean()
    assert expected_share_in_range(40_000) == pytest.approx(share, rel=0.12)


@pytest.mark.parametrize(
    ("wins", "cut_off"), [([1, 1, 0, 0], 8**0.5), ([0, 0, 0, 0], 0), ([1, 1, 1, 1], math.inf)]
)
def test_the_best_cut_off(wins, cut_off):
    assert best_cut_off(np.array([1.0, 2, 4, 8]), np.array(wins, bool)) == pytest.approx(cut_off)


def test_a_cut_off_is_tested_only_on_groups_that_did_not_choose_it():
    # One cut-off fits all six cases. But a and b alone would put it at 4, and so miss c's win.
    numbers = np.array([1.0, 8, 2, 9, 5, 10])
    wins = numbers < 6
    tested = held_out_cut_off(numbers, wins, np.array(list("aabbcc")))
    assert tested == pytest.approx((40**0.5, 5 / 6, 3 / 6))
