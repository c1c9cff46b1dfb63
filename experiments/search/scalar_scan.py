"""A rival written here in the manner of the UCR Suite (Rakthanmanon et al., KDD 2012).

It keeps running sums for a window's mean and deviation, visits each subpattern's most unusual
points first, and abandons a window early. It has the compiler flags of our own kernels. Like the
Suite it allows nothing for rounding or gaps, and it returns starts without distances.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

import elb
from elb.kernels.jit import kernel
from elb.kernels.simd import item, square_root
from elb.support.arrays import Floats, Integers, Series

_EPOCH = 100_000  # windows after which the running sums start afresh


@cache
def _scanner(q: float, normalize: str | None) -> Callable[..., int]:
    """Compile a scan in which the norm and the normalisation are constants."""
    shifts, scales = normalize is not None, normalize == "zscore"

    def scan(
        series: Series,
        order: Integers,
        values: Floats,
        stops: Integers,
        limits: Floats,
        spread: float,
        starts: Integers,
    ) -> int:
        n = len(values)
        found = 0
        per_sample = 1 / n
        windows = len(series) - n + 1
        for first in range(0, windows, _EPOCH):
            sums = squares = 0.0
            for i in range(first, first + n - 1):
                sums = sums + series[i]
                squares = squares + series[i] * series[i]
            for start in range(first, min(first + _EPOCH, windows)):
                mean, scale = 0.0, 1.0
                if shifts:
                    entering, leaving = item(series, start + n - 1), item(series, start)
                    mean = (sums + entering) * per_sample
                    if scales:
                        variance = (squares + entering * entering) * per_sample - mean * mean
                        scale = spread / square_root(variance)
                    sums += entering - leaving
                    squares += entering * entering - leaving * leaving
                k = part = 0
                total = 0.0
                stop = item(stops, 0)
                limit = item(limits, 0)
                while True:
                    sample = (item(series, start + item(order, k)) - mean) * scale
                    size = abs(sample - item(values, k))
                    k = k + 1
                    total = size if q == math.inf else total + (size * size if q == 2 else size)
                    if not total <= limit:
                        break
                    if k == stop:
                        if k == n:
                            starts[found] = start
                            found = found + 1
                            break
                        part += 1
                        total = 0.0
                        stop = item(stops, part)
                        limit = item(limits, part)
        return found

    return kernel(scan)


def plan(pattern: elb.Pattern) -> Callable[[Series], Integers]:
    """Return the scan for a pattern under L1, L2 or L-inf."""
    values = pattern.values - (pattern.values.mean() if pattern.normalize else 0)
    oddness = np.abs(values - values.mean())
    parts = sorted(range(len(pattern.slices)), key=lambda k: -oddness[pattern.slices[k]].mean())
    spans = [pattern.slices[part] for part in parts]
    order = np.concatenate([span.start + np.argsort(-oddness[span]) for span in spans])
    stops = np.cumsum([span.stop - span.start for span in spans])
    limits = pattern.thresholds[parts] ** (2 if pattern.p == 2 else 1)
    scan = _scanner(pattern.p, pattern.normalize)
    ordered = values[order]

    def run(series: Series) -> Integers:
        starts = np.empty(len(series), dtype=np.int64)
        return starts[: scan(series, order, ordered, stops, limits, values.std(), starts)]

    return run
