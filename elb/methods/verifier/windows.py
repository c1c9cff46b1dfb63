"""The verifier's kernels, which decide one window at a time.

1. *Screening* is fast. Each subpattern's sum of powers is compared with its limit, which is a
   little wider than the threshold (see kernels/target.py). A window beyond a limit cannot match.
2. The few windows that pass get their distances, which never depend on the thresholds. A window
   matches if each distance is finite and at most its threshold.

`move` normalises a window, and is None for raw values.
"""

import math

from numba import int64

from elb.kernels.jit import helper, inline, kernel
from elb.kernels.normalizing import Move, move_of, moved, moved_lanes
from elb.kernels.norms import LARGEST_SUM, SMALLEST_SUM, Norm, combine, power, total
from elb.kernels.runs import Runs
from elb.kernels.simd import (
    LANES,
    LINES_AHEAD,
    keep_first,
    load,
    load_first,
    prefetch,
    splat,
    square_root,
)
from elb.kernels.target import Target
from elb.kernels.vector_type import Vector
from elb.methods.verifier.crowds import ends_in_a_crowd, verify_crowd
from elb.support.arrays import Floats, Integers, Series

# When a window that fails is given up: never, after the subpattern that fails, or within it.
NEVER, AFTER_A_PART, AT_ONCE = range(3)

_WINDOWS_A_PREFETCH = 64


@inline
def _powers(
    norm: Norm, series: Series, values: Floats, start: int, i: int, move: Move | None
) -> Vector:
    return power(norm, moved_lanes(load(series, start + i), move) - load(values, i))


@inline
def _last_powers(
    series: Series, target: Target, start: int, i: int, n: int, move: Move | None
) -> Vector:
    samples = load_first(series, start + i, n)
    if move is not None:
        samples = keep_first(moved_lanes(samples, move), n)
    return power(target.norm, samples - load_first(target.values, i, n))


@inline
def _power_sum(
    series: Series, target: Target, start: int, part: int, early: bool, move: Move | None
) -> float:
    norm, values = target.norm, target.values
    i, stop = target.edges[part], target.edges[part + 1]
    sums = splat(0.0)
    while i + 4 * LANES <= stop:
        a = _powers(norm, series, values, start, i, move)
        b = _powers(norm, series, values, start, i + LANES, move)
        c = _powers(norm, series, values, start, i + 2 * LANES, move)
        d = _powers(norm, series, values, start, i + 3 * LANES, move)
        sums = combine(norm, sums, combine(norm, combine(norm, a, b), combine(norm, c, d)))
        i += 4 * LANES
        if early and not total(norm, sums) <= target.limits[part]:
            return math.inf
    while i + LANES < stop:
        sums = combine(norm, sums, _powers(norm, series, values, start, i, move))
        i += LANES
    return total(norm, combine(norm, sums, _last_powers(series, target, start, i, stop - i, move)))


@inline
def _raise(value: float, p: float) -> float:
    return value * value * value if p == 3 else value**p


@helper
def _root(power_sum: float, p: float) -> float:
    """Return the p-th root, exact when the sum is the p-th power of a float."""
    root = power_sum ** (1 / p)
    root += root * (power_sum / _raise(root, p) - 1) / p  # undoes the rounding of 1 / p
    rebuilt = _raise(root, p)
    step = root * 0.6 * 2.0**-52  # rounds to one unit in the last place
    neighbour = root + step if rebuilt < power_sum else root - step
    return neighbour if rebuilt != power_sum and _raise(neighbour, p) == power_sum else root


@helper
def _any_distance(
    series: Series, values: Floats, start: int, i: int, stop: int, p: float, move: Move | None
) -> float:
    """Return the distance for any finite p and at any scale, one sample at a time."""
    largest = power_sum = 0.0
    for j in range(i, stop):
        size = abs(moved(series[start + j], move) - values[j])
        if not size < math.inf:
            return math.inf
        largest = max(largest, size)
    if largest == 0:
        return 0.0
    largest_power = largest**p
    if SMALLEST_SUM < largest_power < LARGEST_SUM and p < 1000:
        for j in range(i, stop):
            power_sum += abs(moved(series[start + j], move) - values[j]) ** p
        return largest if power_sum == largest_power else _root(power_sum, p)
    for j in range(i, stop):
        power_sum += (abs(moved(series[start + j], move) - values[j]) / largest) ** p
    return largest * power_sum ** (1 / p)


@inline
def _distance(
    series: Series, target: Target, start: int, part: int, power_sum: float, move: Move | None
) -> float:
    p = target.norm.p
    edges = target.edges
    if p == target.norm.q:
        if p == 1 or p == math.inf:
            return power_sum
        if SMALLEST_SUM < power_sum < LARGEST_SUM:
            return square_root(power_sum) if p == 2 else _root(power_sum, p)
    return _any_distance(series, target.values, start, edges[part], edges[part + 1], p, move)


@inline
def _matches(
    series: Series,
    target: Target,
    start: int,
    gives_up: int,
    distances: Floats,
    row: int,
    move: Move | None,
) -> bool:
    passed = True
    for part in range(len(target.limits)):
        power_sum = _power_sum(series, target, start, part, gives_up == AT_ONCE, move)
        distances[row, part] = power_sum
        passed &= power_sum <= target.limits[part]
        if gives_up != NEVER and not passed:
            return False
    if not passed:
        return False
    for part in range(len(target.limits)):
        distance = _distance(series, target, start, part, distances[row, part], move)
        distances[row, part] = distance
        if not (distance <= target.thresholds[part] and distance < math.inf):
            return False
    return True


@inline
def window_matches(
    series: Series, target: Target, start: int, gives_up: int, distances: Floats, row: int
) -> bool:
    """Do for a single window what `verify` does. A match's distances go into `row`."""
    if gives_up == AT_ONCE:
        head = min(target.edges[1], LANES)
        difference = load_first(series, start, head) - load_first(target.values, 0, head)
        if not total(target.norm, power(target.norm, difference)) <= target.limits[0]:
            return False
    return _matches(series, target, start, gives_up, distances, row, None)


@inline
def moved_window_matches(
    series: Series, target: Target, start: int, distances: Floats, row: int
) -> tuple[bool, int]:
    """Do the same for a pattern that normalises. Also return the next window that could match."""
    move, unmovable = move_of(series, start, len(target.values), target.spread)
    if unmovable:
        return False, start + unmovable
    return _matches(series, target, start, int64(AT_ONCE), distances, row, move), start + 1


@kernel
def verify(
    series: Series,
    target: Target,
    runs: Runs,
    gives_up: int,
    starts: Integers,
    distances: Floats,
    allowance: int,
    crowds: bool | None,
) -> tuple[int, int, int]:
    """Write the matches among `runs`, until `starts` is full or `allowance` windows are measured.

    Returns the numbers of matches written, runs finished and windows verified. An unfinished run
    is shortened in place to what is left of it. If `crowds` is True rather than None, crowds of
    matches are verified eight at a time.
    """
    norm, values = target.norm, target.values
    head = min(target.edges[1], LANES)
    head_limit = target.limits[0]
    # Loaded once, outside the loop. Inside, that was three times slower at one address in 100.
    head_values = load_first(values, 0, head)
    found = verified = int64(0)
    for run in range(len(runs)):
        first, stop = runs[run, 0], runs[run, 1]
        if run + 1 < len(runs) and runs[run + 1, 0] > stop + len(values):
            for sample in range(0, min(len(values), LINES_AHEAD * LANES), LANES):
                prefetch(series, runs[run + 1, 0] + sample)
        batch = first
        while batch < stop:
            if batch + LINES_AHEAD * LANES < stop:  # a scan outruns the processor's own prefetching
                for sample in range(0, _WINDOWS_A_PREFETCH, LANES):
                    prefetch(series, batch + LINES_AHEAD * LANES + sample)
            done = min(batch + _WINDOWS_A_PREFETCH, stop)
            for start in range(batch, done):
                if gives_up == AT_ONCE:
                    opening = power(norm, load_first(series, start, head) - head_values)
                    if not total(norm, opening) <= head_limit:
                        continue
                allowance -= 1
                is_match = _matches(series, target, start, gives_up, distances, found, None)
                if is_match:
                    starts[found] = start
                    found += 1
                if found == len(starts) or allowance <= 0:
                    runs[run, 0] = start + 1
                    return found, run, verified + start + 1 - first
                if crowds is not None and is_match and ends_in_a_crowd(starts, found):
                    rest = start + 1, min(stop, start + allowance)
                    done, found = verify_crowd(series, target, rest, starts, distances, found, None)
                    allowance -= done - rest[0]
                    break
            batch = done
        verified += stop - first
    return found, len(runs), verified


@kernel
def verify_normalized(
    series: Series,
    target: Target,
    runs: Runs,
    gives_up: int,
    starts: Integers,
    distances: Floats,
    allowance: int,
    crowds: bool | None,
) -> tuple[int, int, int]:
    """Do as `verify` does, after moving each window onto the pattern."""
    found = verified = int64(0)
    for run in range(len(runs)):
        first, stop = runs[run, 0], runs[run, 1]
        start = first
        while start < stop:
            move, unmovable = move_of(series, start, len(target.values), target.spread)
            is_match = not unmovable and _matches(
                series, target, start, gives_up, distances, found, move
            )
            if is_match:
                starts[found] = start
                found += 1
            start = min(start + max(unmovable, 1), stop)
            allowance -= 1
            if found == len(starts) or allowance <= 0:
                runs[run, 0] = start
                return found, run, verified + start - first
            if crowds is not None and is_match and ends_in_a_crowd(starts, found):
                rest = start, min(stop, start + allowance - 1)
                start, found = verify_crowd(series, target, rest, starts, distances, found, True)
                allowance -= start - rest[0]
        verified += stop - first
    return found, len(runs), verified
