"""The comparison with the oracle."""

import math

import numpy as np
import oracle
import pandas as pd

import elb
from elb.bench.own_methods.problems import NORMS as NORMS
from elb.bench.own_methods.problems import random_case as random_case
from elb.support.arrays import as_floats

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


BEAT_LENGTH = 96


def bump(at, width):
    return np.exp(-(((np.linspace(0, 1, BEAT_LENGTH) - at) / width) ** 2))


BEAT = 3 * bump(0.3, 0.03) - bump(0.4, 0.04) + bump(0.7, 0.08)


def recording(shapes, every=300, seed=0):
    """Return a drifting, noisy series with these events at various sizes, and their starts."""
    rng = np.random.default_rng(seed)
    starts = 150 + every * np.arange(len(shapes)) + rng.integers(0, 10, len(shapes))
    series = rng.normal(0, 0.003, starts[-1] + 300).cumsum()
    series += rng.normal(50, 0.04, len(series))
    for start, shape in zip(starts, shapes, strict=True):
        series[start : start + BEAT_LENGTH] += shape * rng.uniform(0.7, 1.5)
    return series, starts


def beats_and_lookalikes(seed=0):
    """Return a series, the starts of its beats, and those of others that `find` takes for beats."""
    series, starts = recording([BEAT, BEAT + 0.8 * bump(0.88, 0.06)] * 40, 150, seed)
    series += np.random.default_rng(seed).normal(0, 0.15, len(series))
    return series, starts[::2], starts[1::2]


def answer_truly(review, events, count):
    for _ in range(count):
        start = review.ask()
        review.answer(start, np.abs(events - start).min() < 10)
    return review.found


def just_matching(window, values, cuts, p, normalize):
    """Return the pattern whose thresholds are exactly this window's distances."""
    loose = [math.inf] * (len(cuts) + 1)
    distances = oracle.matches(window, values, cuts, loose, p, normalize)[1][0]
    return elb.Pattern(values, cuts, distances, p, normalize)


def left_by_level(run_level, series, plan, n, option):
    """Give all windows to one level of `auto`, and return for each whether it is left."""
    windows = len(series) - n + 1
    out, alive = np.empty((windows, 2), dtype=np.int64), np.zeros(windows, dtype=bool)
    count = run_level(as_floats(series), plan, np.array([[0, windows]]), out, option)
    assert (np.diff(out[:count].ravel()) > 0).all()
    for first, stop in out[:count]:
        alive[first:stop] = True
    return alive


BURST_LENGTH = 250


def bursts(seed=0, count=24):
    """Return simulated sound on two channels, with bursts of high noise and others of low noise.

    Also return the starts of the high ones. No two bursts have the same waveform.
    """
    rng = np.random.default_rng(seed)
    starts = 300 + 700 * np.arange(2 * count) + rng.integers(0, 99, 2 * count)
    sound = rng.normal(0, 0.1, (starts[-1] + 900, 2))
    for number, start in enumerate(starts):
        frequencies = rng.uniform(*((0.04, 0.07) if number % 2 else (0.2, 0.3)), (12, 1))
        phases = frequencies * np.arange(BURST_LENGTH) + rng.random((2, 12, 1))
        burst = np.sin(2 * np.pi * phases).sum(axis=1) * np.hanning(BURST_LENGTH) ** 2
        sound[start : start + BURST_LENGTH] += burst.T * [0.5, 0.3]
    return sound, starts[::2]


def beats_on_two_channels(seed=0):
    """Return a table whose second channel alone tells events from others, and their starts."""
    first, starts = recording([BEAT] * 60, 200, seed)
    second, _ = recording([2 * bump(0.5, 0.1) - bump(0.8, 0.05), 0 * BEAT] * 30, 200, seed)
    second += np.random.default_rng(seed + 1).normal(0, 0.05, len(second))
    return pd.DataFrame({"volts": first, "µm": second * 1e6}), starts[::2]
