import doctest
import importlib
import math
import os
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import METHODS, expected, random_case

import elb
from elb.learning.segmentation import place_cuts

PATTERN = elb.Pattern([0, 5, 0], [1, 2], [0.5, 2, 0.5], names=["a", None, "c"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"values": [1, math.nan, 3]}, "NaN"),
        ({"values": []}, "empty"),
        ({"values": np.zeros(1_000_001)}, "1,000,000"),
        ({"values": [[1, 2, 3]] * 2}, "one-dimensional"),
        ({"thresholds": [1, -1]}, "negative"),
        ({"thresholds": [math.nan, 1]}, "NaN"),
        ({"thresholds": [1]}, "need 2 thresholds"),
        ({"cuts": [2, 1], "thresholds": [1] * 3}, "ascending"),
        ({"cuts": [1, 1], "thresholds": [1] * 3}, "ascending"),
        ({"cuts": [0]}, "out of range"),
        ({"cuts": [3]}, "out of range"),
        ({"cuts": [1.5]}, "integers"),
        ({"p": 0.5}, "at least 1"),
        ({"p": math.nan}, "at least 1"),
        ({"names": ["x"]}, "need 2 names"),
    ],
)
def test_a_bad_pattern_is_refused_with_its_cause(changes, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        elb.Pattern(**{"values": [1, 2, 3], "cuts": [1], "thresholds": [1, 1], **changes})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"series": np.zeros((4, 4))}, "one-dimensional"),
        ({"series": ["1", "2"]}, "real numbers"),
        ({"series": [1j]}, "real numbers"),
        ({"pattern": [0, 5, 0]}, "elb.Pattern"),
        ({"method": "fast"}, "unknown method 'fast'"),
        ({"block_size": 0}, "at least 1"),
        ({"block_size": 4}, "exceeds"),
        ({"overlap": "last"}, "unknown overlap"),
        ({"threads": 1.5}, "integer"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(changes, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        elb.match(**{"series": [1, 2, 3], "pattern": PATTERN, **changes})


@pytest.mark.parametrize(("p", "thresholds"), [(1, [4, 9]), (2, [2, 3]), (math.inf, [1, 1])])
def test_thresholds_from_a_ratio(p, thresholds):
    pattern = elb.Pattern.from_ratio([0, 1, 2, 4, *range(5), 0, 0, 0, 0], [4], 0.25, p)
    assert pattern.thresholds.tolist() == thresholds


def test_a_ratio_warns_of_a_flat_subpattern():
    with pytest.warns(elb.DataWarning, match="subpattern 2 is flat"):
        elb.Pattern.from_ratio([0, 1, 3, 3], [2])


def test_a_pattern_is_immutable_and_pickles():
    values = np.array([1.0, 2.0])
    pattern = elb.Pattern(values, [], [1])
    values[0] = 9
    assert pattern.values.ctypes.data % 64 == 0  # or speed would vary with where it happens to lie
    assert pattern.values[0] == 1
    assert pickle.loads(pickle.dumps(PATTERN)) == PATTERN
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(pattern)).values[0] = 9


def test_events_and_the_nearest_window_agree_with_the_oracle():
    rng = np.random.default_rng(0)
    for _ in range(40):
        series, pattern = random_case(rng, 2, 12, 2000)
        starts, distances = expected(series, pattern)
        first, best = (elb.match(series, pattern, overlap=m).starts for m in ("first", "best"))
        assert first.tolist() == oracle.first_events(starts, 12)
        assert best.tolist() == oracle.best_events(starts, distances, pattern.thresholds, 12)
        tight = elb.Pattern(pattern.values, pattern.cuts, pattern.thresholds / 100)
        scores = oracle.all_distances(series, tight.values, tight.cuts, 2) / tight.thresholds
        assert elb.nearest(series, tight).starts.tolist() == [scores.max(axis=1).argmin()]


def test_a_pandas_index_carries_through():
    times = pd.date_range("2026-01-01", periods=5, freq="s", tz="Europe/Oslo")
    frame = elb.match(pd.Series([9, 0, 4, 0, 9], times), PATTERN).to_frame()
    assert frame.index.tolist() == [times[1]]
    assert frame.to_dict("records") == [
        {"start": 1, "end": 4, "start_time": times[1], "end_time": times[3], "score": 0.5}
        | {"distance_a": 0, "distance_2": 1, "distance_c": 0}
    ]


def test_repeated_names_keep_their_own_columns():
    frame = elb.match([0, 1], elb.Pattern([0, 0], [1], [2, 2], names=["dip", "dip"])).to_frame()
    assert frame[["distance_dip_1", "distance_dip_2"]].to_numpy().tolist() == [[0, 1]]


def test_cuts_fall_on_the_corners():
    values = np.r_[np.zeros(30), np.arange(20) + 5, np.full(50, -3)]
    assert place_cuts(values, 3) == [30, 50]
    assert np.abs(np.subtract(place_cuts(np.repeat(values, 50), 3), [1500, 2500])).max() < 10
    assert place_cuts(values[:4], 4) == [1, 2, 3]


def test_examples_set_the_smallest_thresholds_that_admit_them():
    times = pd.date_range("2026-01-01", periods=300, freq="min")
    series = pd.Series(np.random.default_rng(0).normal(size=300), times)
    pattern = elb.cut_pattern(
        series, times[10], end=times[29], examples=[100, times[200]], margin=0
    )
    distances = oracle.all_distances(series, series[10:30], pattern.cuts, 2)[[100, 200]]
    np.testing.assert_allclose(pattern.thresholds, distances.max(axis=0))
    assert {10, 100, 200} <= set(elb.match(series, pattern).starts)
    with pytest.raises(ValueError, match="past the end"):
        elb.cut_pattern(series, 290, 20)


@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_a_mapped_file_is_matched_without_a_full_copy(dtype):
    np.save("long.npy", np.ones(4_000_000, dtype))
    series, pattern = np.load("long.npy", mmap_mode="r"), elb.Pattern(np.arange(99), [], [1])
    for method in METHODS[1:]:
        elb.match(series[:50_000], pattern, method)
        tracemalloc.start()
        elb.match(series, pattern, method)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 4e6


@pytest.mark.parametrize(
    "module",
    [
        "pattern",
        "matching.batch",
        "matching.live.matcher",
        "matching.live.monitor",
        "learning.cutting",
        "learning.finding",
        "learning.reviewing",
    ],
)
def test_docstring_examples(module):
    result = doctest.testmod(importlib.import_module(f"elb.{module}"))
    assert result.attempted
    assert not result.failed


def test_matching_loads_no_heavy_library_and_survives_a_bad_compile_cache(tmp_path):
    script = (
        "import sys, elb\n"
        "assert elb.match([1, 2], elb.Pattern([2], [], [0])).starts.tolist() == [1]\n"
        "assert not {'hydra', 'aeon', 'pandas', 'matplotlib'} & set(sys.modules)"
    )

    def run(cache):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
        subprocess.run([sys.executable, "-c", script], env=environment, check=True)

    run(tmp_path / "cache")
    files = list(tmp_path.rglob("*.nb[ic]"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:40])
    run(tmp_path / "cache")
    run(files[0] / "cannot be made")
