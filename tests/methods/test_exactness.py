import math

import numpy as np
import pandas as pd
import pytest
from cases import METHODS, NORMS, assert_exact, assert_same, random_case

import elb
from elb.methods import auto


@pytest.fixture(autouse=True)
def always_plan(monkeypatch):
    # Otherwise `auto` would hand most of these short series straight to the verifier.
    monkeypatch.setattr(auto, "_WORTH_PLANNING", 0)


@pytest.mark.parametrize("p", NORMS)
def test_random_problems(p):
    rng = np.random.default_rng(1)
    matches = 0
    for _ in range(60):
        n = int(rng.choice([1, 2, 7, 15, 16, 23, 40, 48, 55, 77, 130, 200]))
        series, pattern = random_case(rng, p, n, n + int(rng.integers(0, 1500)))
        sizes = {1, n // 2 + 1, n, int(rng.integers(1, n + 1)), max(1, n // 7)}
        matches += len(assert_exact(series, pattern, sizes))
    assert matches > 100


@pytest.mark.parametrize("p", [1, 2, 3, math.inf])
@pytest.mark.parametrize("n", [600, 1100, 3600])
def test_long_patterns(p, n):
    rng = np.random.default_rng(n)
    assert sum(len(assert_exact(*random_case(rng, p, n, n + 2500))) for _ in range(2))


@pytest.mark.parametrize("p", [1, 2, math.inf])
def test_every_series_length_around_the_block_boundaries(p):
    rng = np.random.default_rng(2)
    for size in range(110):
        assert_exact(*random_case(rng, p, 33, size), block_sizes=[1, 4, 5, 17, 33])


@pytest.mark.parametrize("p", [1, 2, 3, math.inf])
@pytest.mark.parametrize("n", [3, 50, 250, 700])
def test_long_series_with_many_near_matches_on_one_thread_and_several(p, n):
    rng = np.random.default_rng(n)
    series, pattern = random_case(rng, p, n, 200_000)
    for start in rng.integers(0, len(series) - n, 700):
        series[start : start + n] = pattern.values + rng.normal(0, rng.uniform(0, 0.3), n)
    reference = elb.match(series, pattern, "ss")
    assert len(reference)
    for method in METHODS[1:]:
        assert_same(elb.match(series, pattern, method), reference, method)
        assert_same(elb.match(series, pattern, method, threads=3), reference, method)


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("n", [9, 64, 640])
@pytest.mark.parametrize(
    ("scale", "offset"), [(1, 0), (1, 1e9), (2.0**-40, 0), (2.0**40, 0), (1e-200, 0), (1e200, 0)]
)
def test_a_reported_distance_reused_as_the_threshold_matches(p, n, scale, offset):
    rng = np.random.default_rng(3)
    cuts = [1, n // 2]
    for shape in ("constant", "spike", "noise"):  # the first two make the bounds tight
        values = (rng.normal(size=n).cumsum() if shape == "noise" else np.full(n, 0.1)) * scale
        error = {"constant": np.full(n, 0.3), "spike": np.eye(n)[-2], "noise": rng.normal(size=n)}
        series = rng.normal(50, 1, 3 * n) * scale + offset
        start = int(rng.integers(0, 2 * n))
        series[start : start + n] = values + error[shape] * scale + offset
        loose = elb.Pattern(values + offset, cuts, [math.inf] * 3, p)
        distances = elb.match(series[start : start + n], loose).distances[0]
        below = np.where(distances == distances.max(), np.nextafter(distances, 0), distances)
        for method in METHODS:
            found = elb.match(series, elb.Pattern(loose.values, cuts, distances, p), method)
            assert np.array_equal(found.distances[found.starts == start], [distances]), method
            tighter = elb.Pattern(loose.values, cuts, below, p)
            assert start not in elb.match(series, tighter, method).starts


@pytest.mark.parametrize(
    ("p", "gaps", "distance"),
    [(1, [3, 4], 7), (2, [3, 4], 5), (3, [3, 4, 5], 6), (math.inf, [3, 4], 4), (1.5, [4] * 8, 16)],
)
def test_a_distance_equal_to_its_threshold_matches(p, gaps, distance):
    pattern = elb.Pattern(np.zeros(len(gaps)), [], [distance], p)
    for method in METHODS:
        assert elb.match([99, *gaps, 99], pattern, method).distances.tolist() == [[distance]]


@pytest.mark.parametrize("p", NORMS)
def test_the_distance_of_one_point_is_its_difference(p):
    series = np.random.default_rng(4).lognormal(0, 5, 5000)
    found = elb.match(series, elb.Pattern([0], [], [math.inf], p))
    assert np.array_equal(found.distances[:, 0], series)


@pytest.mark.parametrize("p", NORMS)
def test_threshold_zero_on_constant_stretches(p):
    series = np.repeat([0.1, 0.7, 0.1, 0.1 + 1e-16], 100)
    found = assert_exact(series, elb.Pattern([0.1] * 50, [20], [0, 0], p), [1, 7])
    assert len(found) == 102


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("poison", [1e16, -1e308, math.nan, math.inf, -math.inf])
def test_a_bad_sample_spoils_only_its_own_windows(p, poison):
    rng = np.random.default_rng(5)
    values = rng.normal(size=60).cumsum()
    spoilt = values.copy()
    spoilt[41] = poison
    series = np.concatenate([np.r_[poison, values + 0.01] for _ in range(17)] + [spoilt])
    found = assert_exact(series, elb.Pattern(values, [9, 40], [0.5] * 3, p), [1, 3, 8, 31])
    assert len(found) == 17


@pytest.mark.parametrize("p", NORMS)
def test_an_infinite_threshold_accepts_any_finite_values(p):
    series = np.zeros(400)
    series[100:102], series[300] = 8e307, math.nan
    found = assert_exact(series, elb.Pattern(np.zeros(90), [30, 60], [1, math.inf, 1], p), [4, 9])
    assert 60 in found.starts
    assert 260 not in found.starts


@pytest.mark.parametrize("p", [1, 2, 100, math.inf])
def test_values_near_overflow(p):
    values = np.linspace(1e308, 1.5e308, 40)
    series = np.concatenate([-values, values, values[::-1]])
    assert assert_exact(series, elb.Pattern(values, [9], [1e300] * 2, p)).starts.tolist() == [40]


def _read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert",
    [
        list,
        pd.Series,
        _read_only,
        lambda x: x.astype(np.uint8),
        lambda x: x.astype(np.int64),
        lambda x: x.astype(np.float16),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: x[::-1].copy()[::-1],
        lambda x: pd.Series(x).astype("Int64"),
    ],
)
def test_input_types(convert):
    series = np.random.default_rng(6).integers(0, 4, 140_000).astype(float)
    pattern = elb.Pattern(series[2**17 - 10 : 2**17 + 20].astype(np.uint8), [9], [4, 6.5])
    reference = elb.match(series, pattern, "ss")
    assert len(reference) > 10
    for method in METHODS:
        assert_same(elb.match(convert(series.copy()), pattern, method), reference, method)


def test_missing_values_are_gaps():
    pattern = elb.Pattern([1, 1], [], [0])
    masked = np.ma.array([1.0, 1, 1, 1], mask=[0, 0, 1, 0])
    for series in (masked, pd.Series([1, 1, None, 1], dtype="Float64"), [1, 1, None, 1]):
        assert elb.match(series, pattern).starts.tolist() == [0]


@pytest.mark.parametrize("method", METHODS)
def test_a_series_shorter_than_the_pattern(method):
    for series in ([], [1, 2]):
        found = elb.match(series, elb.Pattern([1, 2, 3], [1], [9, 9]), method)
        assert found.starts.dtype == np.int64
        assert found.distances.shape == (0, 2)
