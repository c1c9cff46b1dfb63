import math
import pickle
import tracemalloc

import numpy as np
import oracle
import pytest
from cases import assert_same, expected, random_case

import elb


def push_randomly(matcher, series, rng, sizes):
    """Push in random chunks, through pickles, and check that each match comes in its own call."""
    results, position = [], 0
    while position < len(series):
        chunk = series[position : position + int(rng.choice(sizes))].copy()
        found = matcher.push(chunk[0] if len(chunk) == 1 and rng.random() < 0.7 else chunk)
        assert ((position < found.ends) & (found.ends <= position + len(chunk))).all()
        position += len(chunk)
        chunk[:] = 1e9  # the matcher must have kept no reference
        results.append(found)
        if rng.random() < 0.05:
            matcher = pickle.loads(pickle.dumps(matcher))
    assert matcher.samples_seen == len(series)
    starts = np.concatenate([found.starts for found in results])
    distances = np.concatenate([found.distances for found in results])
    return elb.Matches(starts, distances, 0, results[0].pattern)


@pytest.mark.parametrize("p", [1, 2, 2.5, math.inf])
@pytest.mark.parametrize("overlap", ["all", "first"])
def test_any_chunking_gives_the_batch_answer(p, overlap):
    rng = np.random.default_rng(0)
    for n in [1, 2, 17, 47, 48, 300] * 3:
        series, pattern = random_case(rng, p, n, 9000)
        series[rng.integers(0, len(series), 3)] = math.nan
        sizes = [0, 1, 1, 2, 16, 17, max(n - 1, 1), n, n + 1, int(rng.choice([30, 3000]))]
        live = push_randomly(elb.StreamMatcher(pattern, overlap=overlap), series, rng, sizes)
        assert_same(live, elb.match(series, pattern, overlap=overlap))
        starts = expected(series, pattern)[0].tolist()
        wanted = starts if overlap == "all" else oracle.first_events(starts, n)
        assert live.starts.tolist() == wanted


@pytest.mark.parametrize("dtype", [np.float32, np.int32])
@pytest.mark.parametrize("threshold", [6.5, 100])
def test_long_chunks_of_other_types_and_with_many_matches(dtype, threshold):
    rng = np.random.default_rng(1)
    series = rng.integers(0, 3, 700_000).astype(dtype)
    pattern = elb.Pattern(series[:50], [], [threshold])
    live = push_randomly(elb.StreamMatcher(pattern), series, rng, [1, 19, 50_000, 300_000])
    assert_same(live, elb.match(series, pattern, "ss"))


@pytest.mark.parametrize("bad", ["7", [[1.0, 2.0]] * 2, [1.0, "x"], [1j], iter([3]), 10**400])
def test_a_refused_chunk_changes_nothing(bad):
    matcher = elb.StreamMatcher(elb.Pattern([1, 2, 3], [], [0]))
    matcher.push([1, 2])
    with pytest.raises((TypeError, ValueError)):
        matcher.push(bad)
    assert matcher.push(3).starts.tolist() == [0]


def test_best_is_refused_live():
    with pytest.raises(ValueError, match="cannot answer live"):
        elb.StreamMatcher(elb.Pattern([1], [], [0]), overlap="best")


def test_nothing_accumulates():
    matcher = elb.StreamMatcher(elb.Pattern(np.zeros(50), [], [1]))
    matcher.push(np.zeros(100))
    tracemalloc.start()
    for _ in range(3000):
        matcher.push(np.zeros(100))
        matcher.push(0.0)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 50_000
