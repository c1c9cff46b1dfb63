"""Arranging the terms of a test."""

import math

from elb.kernels.jit import helper, inline
from elb.methods.auto.plans import Cascade


@helper
def put_extremes_first(tables: Cascade, first: int, stop: int, count: int) -> None:
    """Lead with the highest and lowest terms in turn: a steady signal is far from one of them."""
    positions, lows, highs = tables.positions, tables.lows, tables.highs
    for slot in range(first, min(first + count, stop)):
        best = slot
        for term in range(slot + 1, stop):
            if highs[term] < highs[best] if (slot - first) % 2 else lows[term] > lows[best]:
                best = term
        positions[slot], positions[best] = positions[best], positions[slot]
        lows[slot], lows[best] = lows[best], lows[slot]
        highs[slot], highs[best] = highs[best], highs[slot]


@helper
def pad(tables: Cascade, first: int, stop: int, multiple: int) -> int:
    """Fill a test up with terms that accept every sum, and return its new stop."""
    while (stop - first) % multiple:
        tables.positions[stop] = tables.positions[first]
        tables.lows[stop], tables.highs[stop] = -math.inf, math.inf
        stop += 1
    return stop


@inline
def close_test(tables: Cascade, test: int, first: int, stop: int, limit: float) -> int:
    if stop == first:
        return test
    tables.tests[test, 0], tables.tests[test, 1] = first, stop
    tables.limits[test] = limit
    return test + 1
