"""The comparison with the oracle."""

import numpy as np
import oracle

import elb
from elb.bench.own_methods.problems import NORMS as NORMS
from elb.bench.own_methods.problems import random_case as random_case

SCANS = ["ss", "ss-parts", "ss-early"]
METHODS = [
    *SCANS,
    "ss-vector",
    "msm-1",
    "msm-2",
    "msm-max",
    "msm-eager",
    "elb-ele",
    "elb-seq",
    "auto",
]


def expected(series, pattern):
    shape = pattern.values, pattern.cuts
    return oracle.matches(series, *shape, pattern.thresholds, pattern.p, pattern.normalize)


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
