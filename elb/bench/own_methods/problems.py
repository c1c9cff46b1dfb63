"""Seeded problems on which a filter is likely to lose a match."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elb.matching.search import Search
from elb.pattern import Pattern
from elb.support.arrays import Floats, Series

NORMS = [1, 1.5, 2, 2.5, 3, 5, 100, math.inf]


class Problem(NamedTuple):
    kind: str
    series: Series
    pattern: Pattern


def random_case(rng: np.random.Generator, p: float, n: int, size: int) -> tuple[Floats, Pattern]:
    """Return a series with noisy copies of a pattern, whose thresholds admit some of them."""
    smooth = rng.random() < 0.7
    values = rng.normal(size=n).cumsum() if smooth else rng.normal(size=n)
    series = rng.normal(size=size).cumsum() if smooth else rng.normal(size=size)
    if rng.random() < 0.5:
        series = np.sin(series / 5) * np.ptp(values) + values.mean()
    parts = min(n, int(rng.integers(1, 7)))
    cuts = sorted(rng.choice(np.arange(1, n), parts - 1, replace=False).tolist())
    if size >= n:
        for start in [0, size - n, *rng.integers(0, size - n + 1, 4)]:
            shift = rng.normal(0, 0.2)
            series[start : start + n] = values + shift + rng.normal(0, rng.uniform(0, 0.3), n)
    lengths = np.diff([0, *cuts, n])
    thresholds = lengths ** (1 / p) * rng.uniform(0.2, 2, parts) * rng.choice([1, 1, 4])
    return series, Pattern(values, cuts, thresholds, p)


def _sizes(rng: np.random.Generator, p: float) -> Iterator[Problem]:
    for n in np.repeat([1, 2, 7, 16, 23, 40, 77, 200, 1100], 3).tolist():
        yield Problem("a random series", *random_case(rng, p, n, n + int(rng.integers(1500))))
    for size in range(33, 70):
        yield Problem("a series little longer than the pattern", *random_case(rng, p, 33, size))
    series, pattern = random_case(rng, p, 50, 140_000)
    for start in [*rng.integers(0, len(series) - 50, 300), 2**16 - 1, 2**17]:
        series[start : start + 50] = pattern.values + rng.normal(0, rng.uniform(0, 0.3), 50)
    yield Problem("a long series", series, pattern)
    yield Problem("a series of float32", series[:5000].astype(np.float32), pattern)


def _ties(rng: np.random.Generator, p: float) -> Iterator[Problem]:
    """Make a window's own distances the thresholds. A constant error or one spike is tightest."""
    for n in (9, 64):
        errors = [np.full(n, 0.3), rng.normal(size=n), *np.eye(n)[[0, n // 2, -2, -1]]]
        for scale, offset in ((1, 0), (1, 1e9), (2.0**-40, 0), (1e-200, 0), (1e200, 0)):
            for number, error in enumerate(errors):
                values = (rng.normal(size=n).cumsum() if number % 2 else np.full(n, 0.1)) * scale
                series = rng.normal(50, 1, 3 * n) * scale + offset
                start = int(rng.integers(2 * n))
                series[start : start + n] = values + rng.choice([-1, 1]) * error * scale + offset
                loose = Pattern(values + offset, [3, n // 2], [math.inf] * 3, p)
                own = Search(loose, "ss", 1).run(series[start : start + n]).distances[0]
                kind = (
                    f"distances equal to the thresholds, at scale {scale:g} and offset {offset:g}"
                )
                yield Problem(kind, series, Pattern(loose.values, loose.cuts, own, p))


def _extremes(rng: np.random.Generator, p: float) -> Iterator[Problem]:
    values = rng.normal(size=60).cumsum()
    for poison in (1e16, -1e308, math.nan, math.inf, -math.inf):
        series = np.concatenate([np.r_[poison, values + 0.01] for _ in range(17)])
        yield Problem(f"matches next to {poison:g}", series, Pattern(values, [9, 40], [0.7] * 3, p))
    levels = np.repeat([0.1, 0.7, 0.1], 100)
    yield Problem("thresholds of 0", levels, Pattern([0.1] * 50, [20], [0, 0], p))
    spike = np.r_[np.zeros(100), 1e300, np.zeros(100)]
    yield Problem("an infinite threshold", spike, Pattern([0] * 90, [30, 60], [1, math.inf, 1], p))


def problems(p: float) -> Iterator[Problem]:
    rng = np.random.default_rng(0)
    for family in (_sizes, _ties, _extremes):
        yield from family(rng, p)
