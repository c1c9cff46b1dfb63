"""Judging a window by what its pattern has learnt. Every way of matching uses this code.

A window is first *described*: by how far each of its bins lies from the pattern's, once it has been
normalised, and by the logarithm of its standard deviation. The rule then needs only that
description and the window's score. For kernels, a rule is one array: a head, and then its lessons
and its overrides.
"""

import math

import numpy as np
from numba import int64

from elb.kernels.jit import helper, inline, kernel
from elb.kernels.normalizing import deviation, move_of, moved
from elb.kernels.simd import square_root
from elb.pattern import Pattern
from elb.support.arrays import Flags, Floats, Integers, Series

SOFTNESS = 0.1  # this much distance beyond the limit outweighs a lesson of weight 1

# The entries of a rule's head.
BINS, _UNIT, _IS_NORMALIZED, _SCORE_SCALE, _LIMIT, _SIZE_FACTOR, _LOG_TYPICAL = range(7)
_BIAS, _WIDTH, _LESSONS, _OVERRIDES, _HEAD_SIZE = range(7, 12)


def describing_head(pattern: Pattern, bins: int) -> Floats:
    """Return the first entries of a rule, which are all that `describe` reads."""
    return np.array([bins, deviation(pattern.values), pattern.normalize is not None])


def packed_rule(pattern: Pattern) -> Floats:
    """Return an empty array for a pattern that has learnt nothing."""
    learnt = pattern.learnt
    if learnt is None:
        return np.empty(0)
    numbers: list[float] = [
        *describing_head(pattern, learnt.bins),
        learnt.score_scale,
        learnt.limit,
        math.sqrt(learnt.size_weight),
        math.log(learnt.typical_size),
        learnt.bias,
        learnt.width,
        len(learnt.lessons),
        len(learnt.overrides),
    ]
    for lesson in learnt.lessons:
        numbers += [lesson.weight, *lesson.features]
    for override in learnt.overrides:
        numbers += [override.is_event, override.radius, *override.features]
    return np.array(numbers, dtype=np.float64)


@helper
def describe(
    series: Series, start: int, values: Floats, spread: float, rule: Floats, out: Floats
) -> None:
    """Write one entry a bin, and then the size. `values` and `spread` are the `Target`'s."""
    n = len(values)
    bins = int64(rule[BINS])
    move = (1.0, 0.0, 0.0, 1.0)  # leaves a sample as it is
    if rule[_IS_NORMALIZED]:
        move, _ = move_of(series, start, n, spread)
    for number in range(bins):
        first = number * n // bins
        stop = max((number + 1) * n // bins, first + 1)
        total = 0.0
        for i in range(first, stop):
            total += moved(series[start + i], move) - values[i]
        out[number] = total / rule[_UNIT] / ((stop - first) * square_root(float(bins)))
    gain, _, _, scale = move
    out[bins] = math.log(spread / scale / gain) if spread else 0.0


@inline
def _squared_distance(description: Floats, size: float, features: Floats, bins: int) -> float:
    total = (size - features[bins]) ** 2
    for i in range(bins):
        total += (description[i] - features[i]) ** 2
    return total


@helper
def accepts(rule: Floats, score: float, description: Floats) -> bool:
    bins = int64(rule[BINS])
    size = rule[_SIZE_FACTOR] * (description[len(description) - 1] - rule[_LOG_TYPICAL])
    distance = square_root((score * rule[_SCORE_SCALE]) ** 2 + size**2)
    evidence = (rule[_LIMIT] - distance) / SOFTNESS + rule[_BIAS]
    place = int64(_HEAD_SIZE)
    for _ in range(int64(rule[_LESSONS])):
        apart = _squared_distance(description, size, rule[place + 1 :], bins)
        evidence += rule[place] * math.exp(-apart / (2 * rule[_WIDTH] ** 2))
        place += bins + 2
    is_event = evidence >= 0
    for _ in range(int64(rule[_OVERRIDES])):  # a later one wins
        if _squared_distance(description, size, rule[place + 2 :], bins) <= rule[place + 1] ** 2:
            is_event = rule[place] != 0
        place += bins + 3
    return is_event


@kernel
def describe_all(
    series: Series, starts: Integers, values: Floats, spread: float, rule: Floats, out: Floats
) -> None:
    for row in range(len(starts)):
        describe(series, starts[row], values, spread, rule, out[row])


@kernel
def accept_all(rule: Floats, scores: Floats, descriptions: Floats, out: Flags) -> None:
    for row in range(len(scores)):
        out[row] = accepts(rule, scores[row], descriptions[row])
