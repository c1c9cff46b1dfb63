"""The level of `auto` that tests segments' means, alone, so that no later stage covers for it."""

import math

import numpy as np
import pytest
from cases import just_matching, left_by_level

import elb
from elb.kernels.jit import kernel
from elb.kernels.target import widen
from elb.methods.auto import means, normalized, planning

EVERY_KIND = pytest.mark.parametrize("normalize", [None, "offset", "zscore"])


@kernel
def _run(series, plan, runs, out, scaled):
    return means.run_level(series, plan, runs, len(runs), out, scaled)


def survivors(series, pattern):
    target = widen(pattern)
    tables = (
        normalized.make_plan(target).cascade
        if pattern.normalize
        else planning.build_cascade(target)
    )
    scaled = pattern.normalize == "zscore" or None
    return left_by_level(_run, series, tables.means, len(pattern), scaled)


@EVERY_KIND
@pytest.mark.parametrize("p", [1, 1.5, 2, math.inf])
def test_it_keeps_a_window_that_spends_its_thresholds_on_shifting_means(p, normalize):
    rng, pruned = np.random.default_rng(0), []
    for _ in range(300):
        n = int(rng.choice([23, 40, 95, 240]))
        cuts = sorted(set(rng.integers(1, n, rng.integers(4)).tolist()))
        sizes, start = np.diff([0, *cuts, n]), int(rng.integers(20, 500))
        # Level subpatterns are the same for a whole group, which leaves no slack to hide in.
        values = np.repeat(rng.normal(size=len(sizes)), sizes) + rng.normal(0, 1e-3, n)
        shifts = np.repeat(rng.normal(0, 0.3, len(sizes)), sizes)
        inner = np.concatenate(
            [np.minimum(np.arange(size), np.arange(size)[::-1]) for size in sizes]
        )
        series = rng.normal(0, rng.choice([0.01, 1, 9]), n + 800) + rng.normal(0, 3)
        series[start : start + n] = values + shifts * (inner >= rng.choice([0, 7, 14]))
        series[start + rng.choice([0, n - 1])] += rng.choice([0, 0, 20])
        if normalize:
            series = series * (1e3 if normalize == "zscore" else 1) + rng.choice([0, 1e9])
        pattern = just_matching(series[start : start + n], values, cuts, p, normalize)
        alive = survivors(series, pattern)
        assert alive[start], pattern
        pruned.append(1 - alive.mean())
    assert np.mean(pruned) > 0.2


@EVERY_KIND
@pytest.mark.parametrize("poison", [[math.nan], [math.inf], [1e12], [1e30, -1e30], [1e300]])
def test_a_gap_or_spike_costs_no_match_and_only_its_neighbours_stay(poison, normalize):
    rng = np.random.default_rng(1)
    values = np.repeat([0.0, 5, 1], 32)
    series, starts = rng.normal(9, 1, 200_000), np.arange(1000, 199_000, 20_011)
    for start in starts:
        series[start : start + 96] = values
        series[start - len(poison) :][: len(poison)] = series[start + 96 :][: len(poison)] = poison
    alive = survivors(series, elb.Pattern(values, [32, 64], [0.1] * 3, normalize=normalize))
    assert alive[starts].all()
    # A spike's square drowns the rest of its tile, which the next level then deals with.
    assert alive.mean() < (0.95 if normalize == "zscore" and abs(poison[0]) < 1e60 else 0.1)


@EVERY_KIND
def test_it_keeps_a_match_on_both_sides_of_its_tile(normalize):
    pattern = elb.Pattern(np.repeat([0, 5], 24), [24], [0.1, 0.1], normalize=normalize)
    edge = 8 * planning.build_cascade(widen(pattern)).means.tile.lines
    for start in range(edge - 100, edge + 20):
        series = np.resize([9.0, 10], edge + 300)
        series[start : start + 48] = pattern.values
        alive = survivors(series, pattern)
        assert alive[start] and alive.mean() < 0.05
