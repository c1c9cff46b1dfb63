"""The cascade's three bounds. Each judges eight lanes, and returns the mask of those left *alive*.

A term's *miss* is how far it lies outside its interval. A test adds up the misses of its terms, and
a lane dies when that sum exceeds the test's limit. Each bound begins with the test that last pruned
all of its lanes, since neighbours fail alike.

For a normalised pattern, `move` is a `LaneMoves`. For raw values it is None, and compiles away.

Why they are safe. Let D be the difference between the sums of stream and pattern over a block of
b samples. The margin of docs/exactness.md is taken off each |D|.

- Within a subpattern, |D|^q / b^(q-1) is at most the block's sum of |d|^q, by convexity. Blocks are
  disjoint, so these terms add up to at most the limit.
- Across cuts and under L-inf, c samples of one subpattern add at most c^(1 - 1/p) * reach to |D|.
  The block's radius is the sum of that over the subpatterns that it touches.
- For a group, a block's sum is compared with the hull of its intervals over the group's offsets.
  So it misses by no more than in any one window.
"""

from typing import NamedTuple

from elb.kernels.jit import inline
from elb.kernels.norms import accumulate, accumulate_four, power
from elb.kernels.simd import ALL_LANES, LANES, clamp, count_lanes, item, load, multiply_add, splat
from elb.kernels.vector_type import Vector
from elb.methods.auto.plans import FIRST_TEST, NEXT_TEST, STOP_TEST, UNROLL, Cascade
from elb.support.arrays import Floats, Series

# With fewer lanes alive, the verifier reads a long subpattern faster than lanes of samples do.
_CROWD, _SAMPLES_FOR_FEW = 6, 32


class LaneMoves(NamedTuple):
    """What takes each lane's samples, less `centre`, onto the pattern: x * scale - shift."""

    centre: Vector
    scale: Vector
    shift: Vector
    # A group's windows differ, so its scale is only right within a share, and its shift a distance.
    share: Vector
    distance: Vector
    leeway: Floats  # for each test: the root of its limit, and what those two add to that


@inline
def _moved_sums(sums: Vector, move: LaneMoves | None) -> Vector:
    if move is None:
        return sums
    return multiply_add(sums, move.scale, move.shift * splat(-float(LANES)))


@inline
def _group_limit(cascade: Cascade, test: int, move: LaneMoves | None) -> Vector:
    if move is None:
        return splat(item(cascade.limits, test))
    root = splat(item(move.leeway, 3 * test)) + move.share * splat(item(move.leeway, 3 * test + 1))
    return power(cascade.norm, root + move.distance * splat(item(move.leeway, 3 * test + 2)))


@inline
def _following(cascade: Cascade, stage: int, test: int) -> int:
    stages = cascade.stages
    return test + 1 if test + 1 < stages[stage, STOP_TEST] else stages[stage, FIRST_TEST]


@inline
def _test_count(cascade: Cascade, stage: int) -> int:
    return cascade.stages[stage, STOP_TEST] - cascade.stages[stage, FIRST_TEST]


@inline
def _group_miss(cascade: Cascade, group: int, term: int, move: LaneMoves | None) -> Vector:
    sums = _moved_sums(load(cascade.features, group + item(cascade.positions, term)), move)
    return sums - clamp(sums, splat(item(cascade.lows, term)), splat(item(cascade.highs, term)))


@inline
def surviving_groups(
    cascade: Cascade, level: int, group: int, alive: int, enough: int, move: LaneMoves | None
) -> int:
    """Judge eight groups by their block sums, until at most `enough` of them are left."""
    test = cascade.stages[level, NEXT_TEST]
    for _ in range(_test_count(cascade, level)):
        bound = splat(0.0)
        limit = _group_limit(cascade, test, move)
        term = item(cascade.tests, 2 * test)
        stop = item(cascade.tests, 2 * test + 1)
        while term < stop:
            a = _group_miss(cascade, group, term, move)
            b = _group_miss(cascade, group, term + 1, move)
            c = _group_miss(cascade, group, term + 2, move)
            d = _group_miss(cascade, group, term + 3, move)
            bound = accumulate_four(cascade.norm, bound, a, b, c, d)
            alive &= bound <= limit
            if not alive:
                break
            term += UNROLL
        cascade.work[0] += term - item(cascade.tests, 2 * test)
        if not alive:
            cascade.stages[level, NEXT_TEST] = test
        if count_lanes(alive) <= enough:
            break
        test = _following(cascade, level, test)
    return alive


@inline
def _window_miss(cascade: Cascade, group: int, term: int, move: LaneMoves | None) -> Vector:
    sums = _moved_sums(splat(item(cascade.features, group + item(cascade.positions, term))), move)
    return sums - clamp(sums, load(cascade.lows, term), load(cascade.highs, term))


@inline
def surviving_windows(
    cascade: Cascade, stage: int, group: int, alive: int, move: LaneMoves | None
) -> tuple[int, int]:
    """Judge the eight windows of a group by the same block sums. Also count the terms used."""
    test = cascade.stages[stage, NEXT_TEST]
    used = 0
    for _ in range(_test_count(cascade, stage)):
        bound = splat(0.0)
        limit = splat(item(cascade.limits, test))
        before = alive
        term = item(cascade.tests, 2 * test)
        stop = item(cascade.tests, 2 * test + 1)
        while term < stop:
            a = _window_miss(cascade, group, term, move)
            b = _window_miss(cascade, group, term + LANES, move)
            c = _window_miss(cascade, group, term + 2 * LANES, move)
            d = _window_miss(cascade, group, term + 3 * LANES, move)
            bound = accumulate_four(cascade.norm, bound, a, b, c, d)
            alive &= bound <= limit
            used += UNROLL
            if not alive:
                cascade.stages[stage, NEXT_TEST] = test
                return alive, used
            term += UNROLL * LANES
        if 2 * count_lanes(alive) < count_lanes(before):
            cascade.stages[stage, NEXT_TEST] = test
        if count_lanes(alive) == 1 and used >= _SAMPLES_FOR_FEW:
            break  # the verifier takes no longer over one window than the remaining tests would
        test = _following(cascade, stage, test)
    return alive, used


@inline
def _sample_miss(
    series: Series, cascade: Cascade, start: int, term: int, move: LaneMoves | None
) -> Vector:
    samples = load(series, start + item(cascade.positions, term))
    if move is not None:
        samples = multiply_add(samples - move.centre, move.scale, splat(-0.0) - move.shift)
    return samples - splat(item(cascade.lows, term))


@inline
def _add_samples(
    series: Series, cascade: Cascade, start: int, term: int, bound: Vector, move: LaneMoves | None
) -> Vector:
    a = _sample_miss(series, cascade, start, term, move)
    b = _sample_miss(series, cascade, start, term + 1, move)
    c = _sample_miss(series, cascade, start, term + 2, move)
    d = _sample_miss(series, cascade, start, term + 3, move)
    return accumulate_four(cascade.norm, bound, a, b, c, d)


@inline
def surviving_extremes(series: Series, cascade: Cascade, start: int, move: LaneMoves | None) -> int:
    """Test one subpattern's extremes, which a line's sum would blur."""
    test = cascade.stages[len(cascade.stages) - 1, NEXT_TEST]
    term = item(cascade.tests, 2 * test)
    if cascade.norm.q == 1 or term + UNROLL > item(cascade.tests, 2 * test + 1):
        return ALL_LANES  # under L1, so few samples cannot use up a threshold
    bound = _add_samples(series, cascade, start, term, splat(0.0), move)
    return bound <= splat(item(cascade.limits, test))


@inline
def surviving_samples(
    series: Series, cascade: Cascade, stage: int, start: int, alive: int, move: LaneMoves | None
) -> tuple[int, int]:
    """Judge eight windows by their samples, which sees short subpatterns, cuts and noise."""
    norm = cascade.norm
    test = cascade.stages[stage, NEXT_TEST]
    used = 0
    for _ in range(_test_count(cascade, stage)):
        bound, limit = splat(0.0), splat(item(cascade.limits, test))
        first = item(cascade.tests, 2 * test)
        stop = item(cascade.tests, 2 * test + 1)
        if count_lanes(alive) < _CROWD:
            # A term costs as much as eight samples cost the verifier, which to normalise reads all.
            worth = count_lanes(alive) * (cascade.length >> (5 if move is None else 3))
            stop = min(stop, first + min(_SAMPLES_FOR_FEW, (worth + UNROLL - used) & -UNROLL))
            if stop <= first:
                break
        term = first
        while alive and term + UNROLL <= stop:
            bound = _add_samples(series, cascade, start, term, bound, move)
            alive &= bound <= limit
            term += UNROLL
        while alive and term < stop:
            bound = accumulate(norm, bound, _sample_miss(series, cascade, start, term, move))
            alive &= bound <= limit
            term += 1
        used += term - first
        if not alive:
            cascade.stages[stage, NEXT_TEST] = test
            break
        test = _following(cascade, stage, test)
    return alive, used
