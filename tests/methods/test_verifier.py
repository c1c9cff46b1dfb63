"""The verifier gives the same bits however it goes about it, and no kernel keeps Python waiting."""

import math
import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest
from cases import assert_same

import elb
from elb.kernels.runs import MOST_WORK
from elb.kernels.target import widen
from elb.matching.search import Search
from elb.methods import METHODS, verifier
from elb.methods.auto import AutoFilter
from elb.pattern import with_thresholds
from elb.support.arrays import as_floats
from elb.support.threads import thread_pool


def awkward_series(rng, size):
    series = np.sin(np.arange(size) / 90) + rng.normal(0, 0.02, size)
    series[500:900] = series[500]
    series[1200:1500] *= 1e-140
    series[1800:2100] *= 1e160
    series[[2500, 2903]] = np.nan, np.inf
    return series


@pytest.mark.parametrize(
    ("p", "normalize"), [(1, None), (2, None), (math.inf, None), (2, "offset"), (2, "zscore")]
)
def test_crowds_of_matches_keep_their_bits(monkeypatch, p, normalize):
    rng = np.random.default_rng(0)
    series = awkward_series(rng, 4000)
    for n in (2, 8, 17, 32, 47, 64, 131):
        cuts = sorted(set(rng.integers(1, n, n % 3).tolist()))
        shape = elb.Pattern(series[100 : 100 + n], cuts, [math.inf] * (len(cuts) + 1), p, normalize)
        monkeypatch.setattr(verifier, "_WORTH_COMPILING_CROWDS", math.inf)
        distances = elb.match(series, shape, "ss").distances
        patterns = shape, with_thresholds(shape, np.quantile(distances, 0.7, 0, method="lower"))
        one_by_one = [elb.match(series, pattern, "ss-early") for pattern in patterns]
        monkeypatch.setattr(verifier, "_WORTH_COMPILING_CROWDS", 0)
        for pattern, expected in zip(patterns, one_by_one, strict=True):
            assert len(expected) > 500
            assert_same(elb.match(series, pattern, "ss-early"), expected, n)


@pytest.mark.parametrize("crowds_after", [0, math.inf])
@pytest.mark.parametrize("normalize", [None, "zscore"])
def test_a_call_measures_no_more_windows_than_it_is_allowed(monkeypatch, normalize, crowds_after):
    monkeypatch.setattr(verifier, "_WORTH_COMPILING_CROWDS", crowds_after)
    series = as_floats(np.random.default_rng(0).normal(size=1000))
    pattern = elb.Pattern(series[:50], [], [99], 2, normalize)
    judge = verifier.Verifier(widen(pattern), normalize is not None)
    runs = np.array([[0, 300], [400, 951]])
    while len(runs):
        before = judge.verified
        runs = judge.add_some(series, runs, 0, 37)
        assert judge.verified - before <= 37
    assert judge.take()[0].tolist() == [*range(300), *range(400, 951)]


@pytest.mark.parametrize(
    ("method", "normalize"),
    [
        *((name, None) for name in ("ss-vector", "elb-ele", "msm-max", "msm-eager", "auto")),
        ("auto", "offset"),
    ],
)
def test_a_filter_returns_in_the_midst_of_long_work_and_goes_on_there(method, normalize):
    n, windows = 2**13, 2**14
    assert n * windows // 8 > 2 * MOST_WORK
    series = as_floats(np.zeros(windows + n - 1))
    target = widen(elb.Pattern(np.zeros(n), [], [1], 2, normalize))
    if method == "auto":
        step = AutoFilter(target, normalize is not None)._plan_cascade()
    else:
        step = METHODS[method].plan(target, 1).step
    edges = [0]
    while edges[-1] < windows:
        runs, done = step(series, edges[-1], windows)
        assert runs.tolist() == [[edges[-1], min(done, windows)]]
        edges.append(done)
    assert len(edges) > 3


@pytest.mark.parametrize("method", ["ss", "elb-seq", "auto"])
def test_a_search_in_a_thread_ends_when_its_pool_is_left(method):
    search = Search(elb.Pattern(np.arange(64), [], [1]), method, 4)
    has_begun = threading.Event()

    def search_for_ever():
        has_begun.set()
        for _ in range(100_000):
            search.run(np.zeros(10_000))

    with thread_pool(1) as pool:
        task = pool.submit(search_for_ever)
        has_begun.wait()
    with pytest.raises(CancelledError):
        task.result()
