"""The cascade's three bounds. Each judges eight lanes, and returns those that stay alive.

Each begins with the test that last pruned all of its lanes, since neighbours fail alike. For a
normalised pattern, `move` is a `Moves`; for raw values it is None, and compiles to nothing.
"""

from typing import Any, NamedTuple

from elb.arrays import Floats, Series
from elb.kernels.jit import inline
from elb.kernels.norms import Norm, accumulate, power
from elb.kernels.simd import ALL_LANES, LANES, clamp, count_lanes, item, load, multiply_add, splat
from elb.methods.auto.plans import FIRST_TEST, NEXT_TEST, STOP_TEST, UNROLL, Cascade

# With fewer lanes alive, the verifier reads a long subpattern faster than lanes of samples do.
_CROWD, _SAMPLES_FOR_FEW = 6, 32


class Moves(NamedTuple):
    """What takes each lane's samples, less `centre`, onto the pattern: x * scale - shift."""

    centre: Any
    scale: Any
    shift: Any
    # A group's windows differ, so its scale is only right within a share, and its shift a distance.
    share: Any
    distance: Any
    leeway: Floats  # for each test: the root of its limit, and what those two add to that


@inline
def _moved_sums(sums: Any, move: Any) -> Any:
    if move is None:
        return sums
    return multiply_add(sums, move.scale, move.shift * splat(-float(LANES)))


@inline
def _group_limit(tables: Cascade, test: int, move: Any) -> Any:
    if move is None:
        return splat(item(tables.limits, test))
    root = splat(item(move.leeway, 3 * test)) + move.share * splat(item(move.leeway, 3 * test + 1))
    return power(tables.norm, root + move.distance * splat(item(move.leeway, 3 * test + 2)))


@inline
def _following(tables: Cascade, stage: int, test: int) -> int:
    stages = tables.stages
    return test + 1 if test + 1 < stages[stage, STOP_TEST] else stages[stage, FIRST_TEST]


@inline
def _test_count(tables: Cascade, stage: int) -> int:
    return tables.stages[stage, STOP_TEST] - tables.stages[stage, FIRST_TEST]


@inline
def _add_four(norm: Norm, bound: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return accumulate(norm, accumulate(norm, accumulate(norm, accumulate(norm, bound, a), b), c), d)


@inline
def _group_gap(tables: Cascade, group: int, term: int, move: Any) -> Any:
    sums = _moved_sums(load(tables.features, group + item(tables.positions, term)), move)
    return sums - clamp(sums, splat(item(tables.lows, term)), splat(item(tables.highs, term)))


@inline
def surviving_groups(
    tables: Cascade, level: int, group: int, alive: int, enough: int, move: Any
) -> int:
    """Judge eight groups by their block sums, until at most `enough` of them are left."""
    test = tables.stages[level, NEXT_TEST]
    for _ in range(_test_count(tables, level)):
        bound, limit = splat(0.0), _group_limit(tables, test, move)
        term, stop = item(tables.tests, 2 * test), item(tables.tests, 2 * test + 1)
        while term < stop:
            a, b = _group_gap(tables, group, term, move), _group_gap(tables, group, term + 1, move)
            c, d = (
                _group_gap(tables, group, term + 2, move),
                _group_gap(tables, group, term + 3, move),
            )
            bound = _add_four(tables.norm, bound, a, b, c, d)
            alive &= bound <= limit
            if not alive:
                tables.stages[level, NEXT_TEST] = test
                return alive
            term += UNROLL
        if count_lanes(alive) <= enough:
            break
        test = _following(tables, level, test)
    return alive


@inline
def _window_gap(tables: Cascade, group: int, term: int, move: Any) -> Any:
    sums = _moved_sums(splat(item(tables.features, group + item(tables.positions, term))), move)
    return sums - clamp(sums, load(tables.lows, term), load(tables.highs, term))


@inline
def surviving_windows(
    tables: Cascade, stage: int, group: int, alive: int, move: Any
) -> tuple[int, int]:
    """Judge the eight windows of a group by the same block sums. Also count the terms used."""
    test, used = tables.stages[stage, NEXT_TEST], 0
    for _ in range(_test_count(tables, stage)):
        bound, limit, before = splat(0.0), splat(item(tables.limits, test)), alive
        term, stop = item(tables.tests, 2 * test), item(tables.tests, 2 * test + 1)
        while term < stop:
            a, b = (
                _window_gap(tables, group, term, move),
                _window_gap(tables, group, term + LANES, move),
            )
            c = _window_gap(tables, group, term + 2 * LANES, move)
            d = _window_gap(tables, group, term + 3 * LANES, move)
            bound = _add_four(tables.norm, bound, a, b, c, d)
            alive &= bound <= limit
            used += UNROLL
            if not alive:
                tables.stages[stage, NEXT_TEST] = test
                return alive, used
            term += UNROLL * LANES
        if 2 * count_lanes(alive) < count_lanes(before):
            tables.stages[stage, NEXT_TEST] = test
        if count_lanes(alive) == 1 and used >= _SAMPLES_FOR_FEW:
            break  # the verifier takes no longer over one window than the remaining tests would
        test = _following(tables, stage, test)
    return alive, used


@inline
def _sample_gap(series: Series, tables: Cascade, start: int, term: int, move: Any) -> Any:
    samples = load(series, start + item(tables.positions, term))
    if move is not None:
        samples = multiply_add(samples - move.centre, move.scale, splat(-0.0) - move.shift)
    return samples - splat(item(tables.lows, term))


@inline
def _add_samples(
    series: Series, tables: Cascade, start: int, term: int, bound: Any, move: Any
) -> Any:
    a = _sample_gap(series, tables, start, term, move)
    b = _sample_gap(series, tables, start, term + 1, move)
    c = _sample_gap(series, tables, start, term + 2, move)
    return _add_four(
        tables.norm, bound, a, b, c, _sample_gap(series, tables, start, term + 3, move)
    )


@inline
def surviving_extremes(series: Series, tables: Cascade, start: int, move: Any) -> int:
    """Glance at one subpattern's extremes, which a line's sum would blur."""
    test = tables.stages[len(tables.stages) - 1, NEXT_TEST]
    term = item(tables.tests, 2 * test)
    if tables.norm.q == 1 or term + UNROLL > item(tables.tests, 2 * test + 1):
        return ALL_LANES  # under L1, so few samples cannot use up a threshold
    bound = _add_samples(series, tables, start, term, splat(0.0), move)
    return bound <= splat(item(tables.limits, test))


@inline
def surviving_samples(
    series: Series, tables: Cascade, stage: int, start: int, alive: int, move: Any
) -> tuple[int, int]:
    """Judge eight windows by their samples, which sees short subpatterns, cuts and noise."""
    norm, test, used = tables.norm, tables.stages[stage, NEXT_TEST], 0
    for _ in range(_test_count(tables, stage)):
        bound, limit = splat(0.0), splat(item(tables.limits, test))
        first, stop = item(tables.tests, 2 * test), item(tables.tests, 2 * test + 1)
        if count_lanes(alive) < _CROWD:
            # A term costs as much as eight samples cost the verifier, which to normalise reads all.
            worth = count_lanes(alive) * (tables.length >> (5 if move is None else 3))
            stop = min(stop, first + min(_SAMPLES_FOR_FEW, (worth + UNROLL - used) & -UNROLL))
            if stop <= first:
                break
        term = first
        while alive and term + UNROLL <= stop:
            bound = _add_samples(series, tables, start, term, bound, move)
            alive &= bound <= limit
            term += UNROLL
        while alive and term < stop:
            bound = accumulate(norm, bound, _sample_gap(series, tables, start, term, move))
            alive &= bound <= limit
            term += 1
        used += term - first
        if not alive:
            tables.stages[stage, NEXT_TEST] = test
            break
        test = _following(tables, stage, test)
    return alive, used
