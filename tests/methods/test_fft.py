"""The FFT's filter leaves most windows unverified, and still gives the same matches and peaks."""

import math
from itertools import pairwise

import dask.array as da
import numpy as np
import oracle
import pytest
from cases import assert_same

import elb
from elb.kernels.target import widen
from elb.methods import fft
from elb.methods.auto import AutoFilter
from elb.methods.fft.leaders import propose_contenders
from elb.methods.fft.score_intervals import ScoreIntervals
from elb.pattern import with_thresholds
from elb.support.arrays import as_floats

NORMALIZATIONS = [None, "offset", "zscore"]
KINDS = ["walk", "noise", "few levels", "periodic", "gaps", "spikes", "flat", "far", "tiny", "huge"]


@pytest.fixture(autouse=True)
def only_the_fft(monkeypatch):
    """Wherever it can take the pattern, so that these tests do not depend on the clock."""
    all_ways = AutoFilter._ways
    monkeypatch.setattr(AutoFilter, "_ways", lambda self: list(all_ways(self))[-1:])


def series_of(kind, rng, size):
    walk = rng.normal(size=size).cumsum()
    places = rng.integers(0, size, size // 700)
    if kind == "noise":
        return rng.normal(size=size)
    if kind == "few levels":
        return (rng.random(size) < 0.02).astype(float)
    if kind == "periodic":
        return np.resize(rng.normal(size=7), size)
    if kind == "gaps":
        walk[places] = rng.choice([np.nan, np.inf, -np.inf], len(places))
    if kind == "spikes":
        walk[places] = rng.choice([1e9, -1e30, 1e200, 1.7e308], len(places))
    if kind == "flat":
        for place in places:
            walk[place : place + 300] = walk[place]
    return walk * {"tiny": 1e-170, "huge": 1e55}.get(kind, 1) + {"far": 1e12}.get(kind, 0)


def problem(kind, normalize, seed, size=9000):
    """Return a series, and a pattern that a good share of its windows match."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    series = series_of(kind, rng, size)
    n = int(rng.choice([8, 23, 64, 171]))
    values = series_of(kind if kind in ("far", "tiny", "huge") else "walk", rng, n)
    cuts = [[], [n // 2], [1, n - 3]][seed % 3]
    shape = elb.Pattern(values, cuts, [math.inf] * (len(cuts) + 1), 2, normalize)
    distances = elb.match(series, shape, "ss").distances
    thresholds = np.quantile(distances, rng.choice([0.4, 0.7, 1]), axis=0, method="lower")
    if seed % 6 == 5:
        thresholds[0] = math.inf
    return series, with_thresholds(shape, thresholds)


@pytest.mark.parametrize("normalize", NORMALIZATIONS)
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "tiny"])
def test_the_intervals_hold_the_verifiers_scores(kind, normalize):
    for seed in range(3):
        series, pattern = problem(kind, normalize, seed, 3000)
        pattern = with_thresholds(pattern, np.clip(pattern.thresholds, 1e-9, 1e58))
        every = elb.match(series, with_thresholds(pattern, pattern.thresholds * math.inf), "ss")
        intervals = ScoreIntervals(widen(pattern), normalize is not None, len(series))
        with np.errstate(all="ignore"):
            lows, highs = (ends[every.starts] for ends in intervals.of(as_floats(series)))
            squares = (every.distances / pattern.thresholds).max(axis=1) ** 2
        assert ((lows <= squares) & (squares <= highs)).all()
        if kind in ("walk", "gaps"):
            assert np.median((highs - lows) / squares) < 1e-3


@pytest.mark.parametrize("seed", range(40))
def test_the_leaders_give_the_peaks_of_all_windows_however_wide_the_intervals(seed):
    rng = np.random.default_rng(seed)
    spacing = int(rng.integers(4, 30))
    scores = np.abs(rng.normal(size=900).cumsum() * 0.1).round(seed % 3 + 1)
    lows, highs = (scores**2 + sign * rng.exponential(0.01 * (seed % 4), 900) for sign in (-1, 1))
    proposed = []
    for first, stop in pairwise([0, *np.unique(rng.integers(1, 900, 25)).tolist(), 900]):
        ends = np.pad(lows[first:], (0, 8)), np.pad(highs[first:], (0, 8))
        runs = propose_contenders(*ends, stop - first, spacing, 1.0, (first > 0, stop < 900))
        proposed += [first + start for run in runs for start in range(*run)]

    def peaks_of(starts):
        starts = [start for start in starts if scores[start] <= 1]
        return oracle.peaks(starts, scores[starts, None], [1], spacing)

    assert peaks_of(proposed) == peaks_of(range(900))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("normalize", NORMALIZATIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_matches_peaks_and_nearest_keep_their_bits(monkeypatch, kind, normalize):
    monkeypatch.setattr(fft, "_SHORTEST_STRETCH", 2**11)
    monkeypatch.setattr(fft, "_FEWEST_WINDOWS", 2**11)
    monkeypatch.setattr(fft, "_SPACINGS_A_STRETCH", 8)
    for seed in range(6):
        series, pattern = problem(kind, normalize, seed)
        assert_same(elb.match(series, pattern), elb.match(series, pattern, "ss"))
        spacing = [None, 3, 3000][seed // 2]
        found = elb.match(series, pattern, overlap="peaks", spacing=spacing)
        assert_same(found, elb.match(series, pattern, "ss", overlap="peaks", spacing=spacing))
        if kind == "walk" and not pattern.cuts and spacing is None and len(pattern) > 60:
            assert found.pruning_power > 80
        if (pattern.thresholds > 0).all():
            ranked = found.starts[found.scores.argsort(kind="stable")][:70]
            assert elb.nearest(series, pattern, len(ranked), spacing).starts.tolist() == list(
                ranked
            )


@pytest.mark.parametrize("normalize", [None, "zscore"])
def test_dense_and_sparse_stretches_in_turn_however_the_series_is_cut(normalize):
    rng = np.random.default_rng(0)
    wave = np.sin(np.arange(400_000) / 30) + rng.normal(0, 0.2, 400_000)
    is_sparse = np.arange(len(wave)) // 70_001 % 2 == 0
    series = np.where(is_sparse, rng.normal(9, 1, len(wave)), wave).astype(np.float32)
    pattern = elb.Pattern(
        np.sin(np.arange(100) / 30), [], [7 if normalize is None else 3], 2, normalize
    )
    everything = elb.match(series, pattern)
    expected = elb.match(series, pattern, "ss-early", overlap="peaks")
    found = elb.match(series, pattern, overlap="peaks")
    assert_same(found, expected)
    assert 100 - found.pruning_power < (100 - everything.pruning_power) / 4
    assert_same(elb.match(series, pattern, overlap="peaks", threads=2), expected)
    assert_same(elb.match(da.from_array(series, 30_011), pattern, overlap="peaks"), expected)
    matcher = elb.StreamMatcher(pattern, overlap="peaks")
    live = [*map(matcher.push, np.array_split(series, 7)), matcher.finish()]
    assert np.concatenate([each.starts for each in live]).tolist() == expected.starts.tolist()


@pytest.mark.parametrize("kind", ["noise", "walk"])
def test_few_windows_of_a_very_long_pattern_are_verified(kind):
    n = 2**18 + 2
    series = series_of(kind, np.random.default_rng(0), 600_000)
    pattern = elb.Pattern(series[9000 : 9000 + n], [], [1e9], 2, "zscore")
    found = elb.match(series, pattern, overlap="peaks")
    assert 9000 in found.starts
    assert found.pruning_power > 99.9


def test_a_spacing_beyond_any_integer_type_gives_the_one_best_peak():
    series, pattern = problem("walk", None, 0)
    best = elb.nearest(series, pattern).starts
    assert elb.nearest(series, pattern, 3, spacing=2**64).starts.tolist() == best.tolist()
