"""A pattern as the kernels see it, with thresholds widened so that rounding loses no match.

The verifier decides by a distance that it computes in floating point. A filter adds up other
numbers in another order, and so rounds differently. So that it never drops a window that the
verifier would accept, it tests against two margins, each a little wider than the threshold:

- The *reach* is the furthest that an accepted window can truly be from a subpattern.
- The *limit* is the largest sum of |difference| ** q that such a window can give, in any order.

docs/exactness.md derives them.
"""

import math
from typing import NamedTuple

import numpy as np

from elb.kernels.normalizing import centred, deviation
from elb.kernels.norms import Norm, screening_norm
from elb.kernels.references import by_reference
from elb.pattern import Pattern
from elb.pattern.validation import frozen
from elb.support.arrays import Floats, Integers

TINY = 1e-300  # covers what underflow can lose
HUGE = 1e280  # sums of smaller values cannot overflow; larger ones are left to the verifier
SMALLEST, LARGEST = 1e-60, 1e60  # sizes whose squares and cubes are safe


@by_reference
class Target(NamedTuple):
    """What the kernels know of a pattern."""

    norm: Norm
    values: Floats  # less their mean, if windows are normalised
    edges: Integers  # subpattern k is values[edges[k] : edges[k + 1]]
    thresholds: Floats
    reach: Floats  # no match is further than this from subpattern k, in exact arithmetic
    limits: Floats  # no match has a larger sum of |difference| ** q, however it is added up
    slack: float  # exceeds the relative error of any sum over a window
    magnitude: float  # the largest |value|
    spread: float = 0.0  # under zscore, the deviation that windows are scaled to


def sum_limits(norm: Norm, edges: Integers, reach: Floats, slack: float) -> Floats:
    if norm.q == math.inf:
        return reach
    # Hoelder's inequality: |d|_q ** q <= length ** (1 - q/p) * |d|_p ** q, for q <= p.
    lengths = edges[1:] - edges[:-1]
    with np.errstate(over="ignore", under="ignore"):
        return reach**norm.q * (lengths ** (1 - norm.q / norm.p) * (1 + slack)) + TINY


def spread_of(pattern: Pattern) -> float:
    return deviation(pattern.values) if pattern.normalize == "zscore" else 0.0


def widen(pattern: Pattern) -> Target:
    """Return the pattern with its safe bounds."""
    norm = screening_norm(pattern.p)
    spread = spread_of(pattern)
    # Moved as a window is, so that a copy of the pattern is at distance 0.
    values = frozen(centred(pattern.values, spread)) if pattern.normalize else pattern.values
    edges = np.array([0, *pattern.cuts, len(values)], dtype=np.int64)
    slack = (len(values) + 32) * 2.0**-50
    with np.errstate(over="ignore", under="ignore"):
        reach = pattern.thresholds * (1 + slack) + TINY
    limits = sum_limits(norm, edges, reach, slack)
    magnitude = float(np.abs(values).max())
    return Target(norm, values, edges, pattern.thresholds, reach, limits, slack, magnitude, spread)
