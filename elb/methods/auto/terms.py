"""Arranging the terms of a test."""

import math

from elb.kernels.jit import helper, inline
from elb.methods.auto.plans import Cascade


@helper
def put_extremes_first(cascade: Cascade, first: int, stop: int, count: int) -> None:
    """Lead with the highest and lowest terms in turn: a steady signal is far from one of them."""
    positions = cascade.positions
    lows = cascade.lows
    highs = cascade.highs
    for slot in range(first, min(first + count, stop)):
        wants_lowest = (slot - first) % 2 == 1
        best = slot
        for term in range(slot + 1, stop):
            if wants_lowest:
                if highs[term] < highs[best]:
                    best = term
            elif lows[term] > lows[best]:
                best = term
        positions[slot], positions[best] = positions[best], positions[slot]
        lows[slot], lows[best] = lows[best], lows[slot]
        highs[slot], highs[best] = highs[best], highs[slot]


@helper
def pad(cascade: Cascade, first: int, stop: int, multiple: int) -> int:
    """Fill a test up with terms that accept every sum, and return its new stop."""
    while (stop - first) % multiple:
        cascade.positions[stop] = cascade.positions[first]
        cascade.lows[stop] = -math.inf
        cascade.highs[stop] = math.inf
        stop += 1
    return stop


@inline
def close_test(cascade: Cascade, test: int, first: int, stop: int, limit: float) -> int:
    if stop == first:
        return test
    cascade.tests[test, 0], cascade.tests[test, 1] = first, stop
    cascade.limits[test] = limit
    return test + 1
