"""The paper's algorithms as scalar code: their answers, their counts, and the fast filters."""

import math
import re

import numba
import numpy as np
import pytest
from cases import expected, random_case

import elb
from elb.bench.timing import counting
from elb.bench.timing.counting import ScalarSearch
from elb.kernels import jit
from elb.matching.search import Search
from elb.methods import METHODS
from elb.methods.entry import Twin
from elb.methods.scalar import common, scalar_elb, scalar_msm, scalar_ss
from elb.support.arrays import as_floats

TWINS = [name for name, method in METHODS.items() if method.twin]


def survivors(search, series):
    return [t for runs in search.candidates(as_floats(series)) for run in runs for t in range(*run)]


def test_every_method_of_the_paper_has_a_twin():
    assert set(TWINS) == set(METHODS) - {"auto", "ss-vector"}  # the latter's is ss-early's


@pytest.mark.parametrize("p", [1, 2, 2.5, 3, math.inf])
@pytest.mark.parametrize("method", TWINS)
def test_a_twin_finds_the_matches_and_the_fast_filter_prunes_the_same_windows(method, p):
    rng = np.random.default_rng(0)
    matches = pruned = 0
    for n in (1, 2, 9, 45, 64, 130) * 2:
        series, pattern = random_case(rng, p, n, 900)
        w = int(rng.choice([1, n, max(1, n // 9), rng.integers(1, n + 1)]))
        twin, starts = ScalarSearch(pattern, method, w), expected(series, pattern)[0]
        assert np.array_equal(twin.run(series).starts, starts)
        kept = survivors(twin, series)
        assert kept == survivors(Search(pattern, method, w), series)
        matches, pruned = matches + len(starts), pruned + 901 - n - len(kept)
    assert matches
    assert bool(pruned) != method.startswith("ss")


@pytest.mark.parametrize("method", TWINS)
def test_across_tiles(method):
    series, pattern = random_case(np.random.default_rng(1), 2, 20, 2 * common.TILE + 99)
    assert survivors(ScalarSearch(pattern, method, 3), series) == survivors(
        Search(pattern, method, 3), series
    )
    everywhere = ScalarSearch(elb.Pattern(np.zeros(20), [], [1]), method, 3)
    assert np.array_equal(everywhere.run(0 * series).starts, np.arange(len(series) - 19))


@pytest.mark.parametrize(
    ("method", "read", "compared", "verified"),
    [
        ("ss", 0, 0, 4 * 4),
        ("ss-parts", 0, 0, 2 + 2 + 4 + 4),
        ("ss-early", 0, 0, 1 + 1 + 4 + 4),
        ("elb-ele", 3, 1 + 2, 4 + 4),
        ("elb-seq", 6, 1 + 1, 1 + 1 + 4 + 4),
        ("msm-1", 7, 1 + 1 + 2 + 2, 4),
        ("msm-2", 7, 1 + 1 + 6 + 2, 4),
        ("msm-eager", 4 * 4, 1 + 1 + 6 + 2, 4),
    ],
)
def test_counts_of_a_worked_example(method, read, compared, verified):
    # Windows 0 and 1 fail at their first sample, 2 matches, and 3 fails at its last.
    series, pattern = np.array([9.0, 9, 0, 0, 0, 0, 9]), elb.Pattern([0] * 4, [2], [1, 1], 1)
    assert counting.count_work(series, pattern, method, 2) == {
        "windows": 4,
        "samples_read": read,
        "bounds_compared": compared,
        "samples_verified": verified,
        "same": True,
    }


def test_counting_is_bounded_and_sees_the_whole_stream():
    series = np.repeat([9.0, 0.0], counting.MOST_WINDOWS)
    counts = counting.count_work(series, elb.Pattern([0] * 3, [], [1]), "ss-early", 1)
    assert counts["windows"] == counting.MOST_WINDOWS
    assert counts["samples_verified"] / counts["windows"] == pytest.approx((1 + 3) / 2, rel=0.01)


def test_a_twin_that_misses_a_match_is_noticed(monkeypatch):
    lossy = Twin(lambda *_: lambda series: iter([]))
    monkeypatch.setitem(METHODS, "elb-ele", METHODS["elb-ele"]._replace(twin=lossy))
    assert not counting.count_work(np.zeros(9), elb.Pattern([0], [], [1]), "elb-ele", 1)["same"]


@pytest.mark.parametrize("kernel", [scalar_ss.verify, scalar_elb._prune, scalar_msm._prune])
def test_the_compiler_leaves_it_scalar(kernel):
    for method in ("elb-seq", "msm-2"):
        ScalarSearch(elb.Pattern([0, 0], [], [1]), method, 1).run(np.zeros(9))
    # Cached code cannot be inspected.
    fresh = numba.njit(**jit._FLAGS)(kernel.py_func)
    fresh.compile(kernel.signatures[0])
    code = fresh.inspect_llvm(kernel.signatures[0])
    assert "fadd double" in code
    assert not re.search(r"f(add|sub|mul|div|cmp \w+) <\d+ x double>", code)
