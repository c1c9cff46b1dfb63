"""The keys that ask new questions, and keys that have no effect."""

import re
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest

from elb.bench import load_results, workload

GUNPOINT = "dataset=gunpoint", "scale=smoke", "occurrence_probability=0.002"
SMALL = *GUNPOINT, "results_dir=out", "methods=[elb-seq]"


def test_equal_parts_each_with_its_own_ratio():
    _, pattern = workload(*GUNPOINT, "parts=3", "threshold_ratio=[0.1,0.4,0.2]", "p=inf")
    parts = np.split(pattern.values, 3)
    assert list(pattern.cuts) == [50, 100]
    expected = [ratio * np.ptp(part) for ratio, part in zip((0.1, 0.4, 0.2), parts, strict=True)]
    np.testing.assert_allclose(pattern.thresholds, expected)


@pytest.mark.parametrize("source", [GUNPOINT, ("dataset=simulated_wind", "scale=smoke")])
def test_a_resampled_pattern_keeps_its_shape_and_still_occurs(source):
    _, usual = workload(*source)
    stream, longer = workload(*source, f"pattern_length={2 * len(usual)}", "threshold_ratio=0.01")
    assert (len(longer), list(longer.cuts)) == (2 * len(usual), [2 * cut for cut in usual.cuts])
    assert np.corrcoef(longer.values[::2], usual.values)[0, 1] > 0.98
    windows = np.lib.stride_tricks.sliding_window_view(stream, len(longer))
    assert (windows == longer.values).all(axis=1).any()


def test_the_keys_are_columns_and_workload_is_what_the_cell_searched(command):
    keys = "parts=2", "pattern_length=40", "threshold_ratio=[0.2,0.5]", "scale.length=3000"
    assert command("elb-bench", "-m", *SMALL, *keys, "seed=0,1", "+scale.limit=2000").code == 0
    rows = pd.read_csv("out/results.csv").query("method == 'elb-seq'").set_index("seed")
    columns = ["parts", "pattern_length", "part_ratios", "stream_length", "searched_length"]
    assert rows.loc[1, columns].tolist() == [2, 40, "[0.2,0.5]", 3000, 2000]
    for seed in (0, 1):
        stream, pattern = workload(*GUNPOINT, *keys, f"seed={seed}", "+scale.limit=2000")
        starts, _ = oracle.matches(stream, pattern.values, pattern.cuts, pattern.thresholds, 2)
        assert (len(stream), len(starts)) == (2000, rows.matches[seed])
        assert len(starts) > 0


def test_equal_ratios_in_a_list_are_the_cell_of_the_single_ratio(command):
    command("elb-bench", "-m", *SMALL, "parts=2", "threshold_ratio=0.1,[0.1,0.1]")
    assert load_results("out").cell.nunique() == 1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("parts=0", "parts=0 .* a whole number"),
        ("parts=151", "150 points cannot have 151 parts"),
        ("pattern_length=1.5", "pattern_length=1.5 .* a whole number"),
        ("parts=3 threshold_ratio=[0.1,0.2]", "has 2 ratios, but .* has 3 parts"),
        ("parts=2 threshold_ratio=[0.1,-1]", "threshold_ratio=-1 is out of range"),
        ("+method_options.k=1", "for a method of your own, but none is named"),
        ("method_options.k=1", r"Put a \+ before an option"),
    ],
)
def test_a_bad_key_is_refused_before_anything_is_stored(command, keys, cause):
    result = command("elb-bench", *SMALL, *keys.split())
    assert (result.code, Path("out/cells").exists()) == (1, False)
    assert re.search(cause, result.err)


def test_workload_wants_one_cell():
    with pytest.raises(ValueError, match="stand for 2 cells"):
        workload(*GUNPOINT, "parts=2,3")


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ("dataset=gunpoint", []),
        ("dataset=gunpoint +dataset.length=200", ["dataset.length"]),
        (
            "dataset=archive dataset.archive=GunPoint +dataset.class_label=2",
            ["dataset.class_label"],
        ),
        ("dataset=gunpoint stream=joined seed=3", ["seed"]),
        ("dataset=simulated_wind occurrence_probability=0.1", ["occurrence_probability"]),
        ("dataset=gunpoint methods=[ss-early] block_ratio=0.1", ["block_ratio"]),
        ("dataset=gunpoint parts=2 dataset.cuts=[9]", ["dataset.cuts"]),
    ],
)
def test_a_key_without_effect_gets_a_warning(caplog, keys, idle):
    rows = np.random.default_rng(0).normal(size=(2, 80)).cumsum(axis=1)
    Path("data/ucr/GunPoint").mkdir(parents=True)
    np.savetxt("data/ucr/GunPoint/GunPoint_TRAIN.tsv", np.c_[[1, 2], rows], delimiter="\t")
    workload("scale=smoke", *keys.split())
    assert re.findall(r"(\S+) has no effect", caplog.text) == idle


@pytest.mark.parametrize("name", ["${now:%H%M%S%f}", "${hydra:job.name}-${now:%f}"])
def test_a_sweep_gets_one_folder_whatever_its_name(command, name):
    assert command("elb-bench", "-m", *SMALL, "p=1,2", f"results_dir=r/{name}").code == 0
    (folder,) = Path("r").iterdir()
    assert re.fullmatch(r"(elb-bench-)?\d+", folder.name)
    assert set(pd.read_csv(folder / "results.csv").p) == {1, 2}
