"""The filters themselves: the paper's equations, the lower bounding property, and their reads."""

import ctypes
import math
import mmap
import sys
from itertools import pairwise

import numpy as np
import pytest
from cases import METHODS, NORMS, SCANS, assert_same, expected, random_case

import elb
from elb.kernels.target import widen
from elb.methods.elb import block_bounds, element_envelope, sequence_envelope

VALUES = [1, 3, 2, 6, 4, 8]


def test_element_envelope_of_a_worked_example():
    envelope = element_envelope(widen(elb.Pattern(VALUES, [3], [1, 2])))
    np.testing.assert_allclose(envelope, [[0, 2, 1, 4, 2, 6], [2, 4, 3, 8, 6, 10]], atol=1e-9)
    np.testing.assert_allclose(block_bounds(envelope, 2), [[0, 1, 2], [4, 8, 10]], atol=1e-9)
    np.testing.assert_allclose(block_bounds(envelope, 4), [[0], [8]], atol=1e-9)


@pytest.mark.parametrize(
    ("p", "radii"),
    [
        (1, [1.5, 1.5, 3.5, 2, 2]),
        (2, np.array([3, 3, 5, 4, 4]) / math.sqrt(2)),
        (math.inf, [3, 3, 4, 4, 4]),
    ],
)
def test_sequence_envelope_of_a_worked_example(p, radii):
    lower, upper = sequence_envelope(widen(elb.Pattern(VALUES, [3], [3, 4], p)), 2)
    means = np.array([2, 2.5, 4, 5, 6])
    np.testing.assert_allclose([lower[1:], upper[1:]], [means - radii, means + radii], atol=1e-9)
    assert (lower[0], upper[0]) == (-math.inf, math.inf)


def features(series, t, w, blocks, method):
    rows = series[t : t + blocks * w].reshape(blocks, w)
    return rows[:, -1] if method == "elb-ele" else rows.mean(axis=1)


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("method", ["elb-ele", "elb-seq"])
def test_lower_bounding_property_and_the_groups_it_prunes(p, method):
    rng = np.random.default_rng(0)
    checked = 0
    for _ in range(15):
        series, pattern = random_case(rng, p, 45, 700)
        w, target = int(rng.integers(1, 24)), widen(pattern)
        envelope = element_envelope(target) if method == "elb-ele" else sequence_envelope(target, w)
        lower, upper = (bound[method == "elb-seq" :] for bound in block_bounds(envelope, w))
        windows = len(series) - 44
        inside = []
        for t in range(windows):
            feature = features(series, t, w, 45 // w, method)[method == "elb-seq" :]
            inside.append(((lower <= feature) & (feature <= upper)).all())
        for start in expected(series, pattern)[0]:
            assert all(inside[max(start - w + 1, 0) : start + 1])
            checked += 1
        verified = sum(inside[t // w * w] for t in range(windows))
        power = elb.match(series, pattern, method, w).pruning_power
        assert power == pytest.approx(100 * (1 - verified / windows))
    assert checked


@pytest.mark.parametrize("p", [1, 2, 2.5, math.inf])
@pytest.mark.parametrize(
    ("method", "levels"), [("msm-1", 1), ("msm-2", 2), ("msm-max", 9), ("msm-eager", 9)]
)
def test_msm_prunes_what_its_definition_prunes(p, method, levels):
    series, pattern = random_case(np.random.default_rng(3), p, 45, 600)
    gaps = np.lib.stride_tricks.sliding_window_view(series, 45) - pattern.values
    alive = np.ones(len(gaps), dtype=bool)
    for part, threshold in zip(pattern.slices, pattern.thresholds, strict=True):
        length = part.stop - part.start
        for count in (2**j for j in range(levels) if 2**j <= length):
            edges = part.start + np.arange(count + 1) * length // count
            terms = [(b - a) ** (1 / p) * gaps[:, a:b].mean(axis=1) for a, b in pairwise(edges)]
            alive &= np.linalg.norm(terms, p, axis=0) <= threshold
    assert elb.match(series, pattern, method, 7).pruning_power == pytest.approx(
        100 * (1 - alive.mean())
    )


def test_elb_seq_with_one_block_verifies_everything():
    pattern = elb.Pattern(np.zeros(10), [], [1])
    assert elb.match(np.full(99, 50.0), pattern, "elb-seq", 6).pruning_power == 0
    assert elb.match(np.full(99, 50.0), pattern, "elb-seq", 5).pruning_power == 100


@pytest.mark.parametrize("p", [1, 2, math.inf])
def test_a_block_that_touches_a_loose_subpattern_by_one_point(p):
    for cut in range(1, 24):
        for thresholds, point in (([0, 5], cut), ([5, 0], cut - 1)):
            pattern = elb.Pattern(np.zeros(24), [cut], thresholds, p)
            for start in range(5):
                series = np.r_[np.full(start, 99.0), 5 * np.eye(24)[point]]
                assert elb.match(series, pattern, "elb-seq", 5).starts.tolist() == [start]


def test_auto_prunes_on_short_subpatterns_and_survives_scattered_candidates():
    series = np.random.default_rng(0).integers(0, 2, 300_000).astype(float)
    for length in (3, 50):
        pattern = elb.Pattern(np.r_[1.0, 0, np.zeros(length - 2)], [2], [0, 99])
        assert_same(elb.match(series, pattern), elb.match(series, pattern, "ss"))
        assert elb.match(series, pattern).pruning_power > 50


@pytest.mark.skipif(sys.platform == "win32", reason="needs mprotect")
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_nothing_is_read_outside_the_series(dtype):
    page = mmap.PAGESIZE
    memory = np.frombuffer(mmap.mmap(-1, 18 * page), dtype=np.uint8)
    for guard in (memory[:page], memory[-page:]):
        assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(guard.ctypes.data), page, 0) == 0
    room = memory[page:-page].view(dtype)
    for n in (5, 15, 37, 49, 333, 1601):
        pattern = elb.Pattern(np.zeros(n), [n // 2], [1, 1])
        moved = elb.Pattern(np.zeros(n), [n // 2], [1, 1], normalize="offset")
        stairs = np.arange(n) // (n // 2) + 9  # everything is pruned, so no level rests
        for trim in range(1, 10):
            for series in (room[trim:], room[:-trim]):
                for normalize in (None, "offset", "zscore"):
                    assert not elb.match(series, elb.Pattern(stairs, [], [0.1], 2, normalize))
                for method in METHODS[len(SCANS) :]:
                    assert len(elb.match(series, pattern, method)) == len(series) - n + 1
                assert len(elb.match(series, moved)) == len(series) - n + 1
