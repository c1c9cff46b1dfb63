"""Seeded random problems, and the comparison with the oracle."""

import math

import numpy as np
import oracle

import elb

SCANS = ["ss", "ss-parts", "ss-early"]
METHODS = [*SCANS, "msm-1", "msm-2", "msm-max", "msm-eager", "elb-ele", "elb-seq", "auto"]
NORMS = [1, 1.5, 2, 2.5, 3, 5, 100, math.inf]


def random_case(rng, p, n, size):
    """Return a series with noisy copies of a pattern, whose thresholds admit some of them."""
    smooth = rng.random() < 0.7
    values = rng.normal(size=n).cumsum() if smooth else rng.normal(size=n)
    series = rng.normal(size=size).cumsum() if smooth else rng.normal(size=size)
    if rng.random() < 0.5:
        series = np.sin(series / 5) * np.ptp(values) + values.mean()
    parts = min(n, rng.integers(1, 7))
    cuts = sorted(rng.choice(np.arange(1, n), parts - 1, replace=False).tolist())
    if size >= n:
        for start in [0, size - n, *rng.integers(0, size - n + 1, 4)]:
            shift = rng.normal(0, 0.2)
            series[start : start + n] = values + shift + rng.normal(0, rng.uniform(0, 0.3), n)
    lengths = np.diff([0, *cuts, n])
    thresholds = lengths ** (1 / p) * rng.uniform(0.2, 2, parts) * rng.choice([1, 1, 4])
    return series, elb.Pattern(values, cuts, thresholds, p)


def expected(series, pattern):
    return oracle.matches(series, pattern.values, pattern.cuts, pattern.thresholds, pattern.p)


def assert_exact(series, pattern, block_sizes=(None,)):
    """Check every method against the oracle, and against `ss` bit for bit."""
    starts, distances = expected(series, pattern)
    reference = elb.match(series, pattern, "ss")
    np.testing.assert_array_equal(reference.starts, starts)
    np.testing.assert_allclose(reference.distances, distances, rtol=1e-12)
    for method in METHODS[1:]:
        for block_size in block_sizes if method[:3] in ("msm", "elb") else [None]:
            found = elb.match(series, pattern, method, block_size)
            assert_same(found, reference, f"{method}, w={block_size}, {pattern}")
    return reference


def assert_same(found, reference, note=""):
    assert np.array_equal(found.starts, reference.starts), note
    assert np.array_equal(found.distances, reference.distances), note
