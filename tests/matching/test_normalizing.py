import io
import math
import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import oracle
import pandas as pd
import pytest
from cases import METHODS, SCANS, assert_same, expected, random_case
from test_stream import push_randomly

import elb
from elb.bench.results.rows import load_results
from elb.methods import auto
from elb.methods.auto.normalized import STRETCH
from elb.pattern import with_thresholds

BOTH = pytest.mark.parametrize("normalize", ["offset", "zscore"])


@pytest.fixture(autouse=True)
def always_plan(monkeypatch):
    monkeypatch.setattr(auto, "_WORTH_PLANNING", 0)


def case(rng, p, n, size, normalize):
    series, raw = random_case(rng, p, n, size)
    return series, elb.Pattern(raw.values, raw.cuts, raw.thresholds, p, normalize)


def assert_exact(series, pattern):
    starts, distances = expected(series, pattern)
    reference = elb.match(series, pattern, "ss")
    np.testing.assert_array_equal(reference.starts, starts)
    size = np.ptp(pattern.values) * len(pattern)
    np.testing.assert_allclose(reference.distances, distances, rtol=1e-10, atol=1e-13 * size)
    for method in ("ss-parts", "ss-early", "auto"):
        assert_same(elb.match(series, pattern, method), reference, f"{method}, {pattern}")
    return reference


def test_the_definitions_on_a_worked_example():
    for normalize, distances in (("offset", [2, 0, 2]), ("zscore", [0, 0, 0])):
        pattern = elb.Pattern([1, 2, 3], [1, 2], [9] * 3, normalize=normalize)
        assert elb.match([7, 10, 13], pattern).distances[0] == pytest.approx(distances)
    assert elb.match([13, 10, 7], pattern).distances[0] == pytest.approx([2, 0, 2])


@BOTH
@pytest.mark.parametrize("p", [1, 1.5, 2, 3, 100, math.inf])
def test_random_problems(p, normalize):
    rng = np.random.default_rng(1)
    lengths = [2, 7, 14, 15, 16, 22, 23, 40, 77, 200, 1100] * 3
    found = [assert_exact(*case(rng, p, n, n + rng.integers(1200), normalize)) for n in lengths]
    assert sum(map(len, found)) > 100


@BOTH
@pytest.mark.parametrize("p", [1, 2, math.inf])
@pytest.mark.parametrize("n", [5, 16, 30, 67, 300])
def test_auto_keeps_any_window_whose_distances_are_the_thresholds(p, n, normalize):
    """Steps and spikes at a window's ends move it the furthest from its neighbours."""
    rng = np.random.default_rng(n)
    for _ in range(150):
        series = rng.standard_t(rng.choice([1, 2, 30]), 2 * n + 200)
        series = series.cumsum() if rng.random() < 0.7 else series
        start = int(rng.integers(16, n + 150))
        series[start + rng.choice([-1, 0, 1, n - 2, n - 1, n])] += rng.normal(0, 5) * series.std()
        window = series[start : start + n]
        values = window + rng.normal(0, rng.choice([0, 0.01, 0.3]) * window.std(), n)
        values = values * rng.choice([1, 0.9]) + np.arange(n) * rng.choice([0, window.std() / n])
        loose = elb.Pattern(values, [1, n // 2], [math.inf] * 3, p, normalize)
        series = series + rng.choice([0, 1e9])
        own = elb.match(series[start : start + n], loose).distances[0]
        assert start in elb.match(series, with_thresholds(loose, own)).starts


@BOTH
@pytest.mark.parametrize("n", [9, 60])
@pytest.mark.parametrize("poison", [1e9, 1e16, -1e308, math.nan, math.inf])
def test_a_bad_sample_or_an_offset_next_door_does_no_harm(poison, n, normalize):
    rng = np.random.default_rng(5)
    values = rng.normal(size=n).cumsum()
    copies = [np.r_[poison, values + rng.normal(0, 0.01, n) + 1e9 * (k % 3)] for k in range(17)]
    pattern = elb.Pattern(values, [4], [0.3, 0.3], normalize=normalize)
    assert len(assert_exact(np.concatenate(copies), pattern)) == 17


@BOTH
def test_auto_prunes_again_soon_after_a_gap_or_spike(normalize):
    series = np.random.default_rng(0).normal(size=200_000).cumsum() + 1e9
    pattern = elb.Pattern.from_ratio(series[99:199], [50], 0.1, normalize=normalize)
    series[1000::4000], series[3000::4000] = math.nan, 1e16
    assert elb.match(series, pattern).pruning_power > 85


@BOTH
@pytest.mark.parametrize("scale", [2.0**-1000, 1e-200, 1e-59, 1e59, 1e200, 1e305])
def test_any_size(scale, normalize):
    series, pattern = case(np.random.default_rng(2), 2, 40, 400, normalize)
    scaled = elb.Pattern(
        pattern.values * scale, pattern.cuts, pattern.thresholds * scale, 2, normalize
    )
    starts = elb.match(series, pattern).starts.tolist()
    assert assert_exact(series * scale, scaled).starts.tolist() == starts != []
    if normalize == "zscore":
        assert assert_exact(series * scale, pattern).starts.tolist() == starts


@pytest.mark.parametrize("n", [4, 50])
@pytest.mark.parametrize("level", [0, 0.1, 1e9])
def test_a_flat_window_never_matches_by_zscore_and_a_nearly_flat_one_does(level, n):
    bump = np.eye(n)[n // 2]
    series = np.full(3000, level, dtype=float)
    series[2000] = np.nextafter(level, math.inf)
    anything = elb.Pattern(bump, [], [math.inf], normalize="zscore")
    assert assert_exact(series, anything).starts.tolist() == list(range(2001 - n, 2001))
    assert assert_exact(series, with_thresholds(anything, [1e-9])).starts == [2000 - n // 2]
    flat = elb.Pattern(np.full(n, 7), [], [0], normalize="offset")
    assert len(assert_exact(series, flat)) == 3001 - 2 * n


@BOTH
@pytest.mark.parametrize("n", [6, 20, 250])
def test_no_window_is_skipped_or_repeated_in_any_tile_or_batch(n, normalize):
    ramp = elb.Pattern(np.arange(n), [], [1e-6], normalize=normalize)
    for dtype in (np.float32, np.int32):
        assert len(elb.match(np.arange(150_000, dtype=dtype), ramp)) == 150_001 - n
    zigzag = elb.Pattern(np.arange(n) % 3, [], [1e-6], normalize=normalize)
    assert elb.match(np.arange(30_000.0) % 3, zigzag).starts.tolist() == [*range(0, 30_001 - n, 3)]
    for start in range(STRETCH - 9, STRETCH + 9):
        series = -np.arange(STRETCH + 999.0)
        series[start : start + n] = ramp.values
        assert elb.match(series, ramp).starts.tolist() == [start]


@BOTH
def test_the_same_bits_under_any_chunking(normalize):
    rng = np.random.default_rng(0)
    for n in (3, 17, 120):
        series, pattern = case(rng, 2, n, 70_000, normalize)
        series[rng.integers(0, len(series), 3)] = math.nan
        whole = elb.match(series, pattern, "ss")
        assert_same(elb.match(series, pattern, threads=2), whole)
        assert_same(elb.match(da.from_array(series, 7001), pattern), whole)
        sizes = [0, 1, 16, 17, n, 3000]
        assert_same(push_randomly(elb.StreamMatcher(pattern), series, rng, sizes), whole)
        everything = oracle.all_distances(series[:5000], pattern.values, pattern.cuts, 2, normalize)
        scores = (everything / pattern.thresholds).max(axis=1)
        assert elb.nearest(series[:5000], pattern).starts == [np.nanargmin(scores)]


def test_what_is_refused():
    pattern = elb.Pattern([1, 2], [], [1], normalize="offset")
    for method in METHODS[len(SCANS) : -1]:
        with pytest.raises(ValueError, match="its bounds hold raw samples"):
            elb.match([1, 2], pattern, method)
    with pytest.raises(ValueError, match="flat pattern"):
        elb.Pattern([0.1] * 3, [], [1], normalize="zscore")
    for bad in (True, "z", ["offset"]):
        with pytest.raises(ValueError, match="normalize must be"):
            elb.Pattern([1, 2], [], [1], normalize=bad)
    with pytest.raises(ValueError, match="example at 2 is flat"):
        elb.cut_pattern([1, 2, 5, 5], 0, 2, examples=[2], normalize="zscore")


def test_files_pickles_commands_and_the_harness_keep_it(command):
    np.savetxt("a.txt", np.r_[0, 1, 5, 2, 0, 0, 10, 12, 20, 14, 10, 3])
    words = "--start", 0, "--length", 5, "--normalize", "zscore", "-o", "a.toml"
    assert command("elb", "pattern", "a.txt", "--parts", 1, *words).code == 0
    pattern = elb.Pattern.load("a.toml")
    assert (
        pickle.loads(pickle.dumps(pattern))
        == pattern
        != elb.cut_pattern([0, 1, 5, 2, 0], 0, 5, parts=1)
    )
    out = command("elb", "match", "a.toml", "a.txt", "--plot", "a.png").out
    assert pd.read_csv(io.StringIO(out)).start.tolist() == [0, 6]

    sweep = (
        "elb-bench",
        "dataset=file",
        "dataset.path=a.txt",
        "dataset.pattern=a.toml",
        "scale=smoke",
    )
    assert "cannot match with normalize" in command(*sweep, "methods=[elb-seq]").err
    assert command(*sweep, "stream=recording").code == 0
    rows = load_results("results/smoke")
    assert (list(rows.method), set(rows.matches)) == ([*SCANS, "auto"], {2})

    Path("a.toml").write_text(
        Path("a.toml").read_text().replace("version = 2", "version = 99\nx = 1")
    )
    assert "upgrade elb" in command("elb", "match", "a.toml", "a.txt").err
