"""The level of `auto` that looks at four samples, alone, so that no later stage covers for it."""

import math

import numpy as np
import oracle
import pytest
from cases import just_matching, left_by_level

import elb
from elb.kernels.jit import kernel
from elb.kernels.target import widen
from elb.methods.auto import glance, planning

BOTH_KINDS = pytest.mark.parametrize("normalize", [None, "offset"])


@kernel
def _run(series, cascade, runs, out, shifts):
    return glance.run_level(series, cascade, runs, len(runs), out, shifts)


def survivors(series, pattern):
    """Planned without the cascade's own tolerance, so that only the glance's margin is left."""
    shifts = pattern.normalize == "offset"
    cascade = planning.build_cascade(widen(pattern), normalized=shifts)
    return left_by_level(_run, series, cascade, len(pattern), shifts or None)


@BOTH_KINDS
@pytest.mark.parametrize("p", [1, 1.5, 2, math.inf])
def test_it_keeps_a_window_that_spends_its_thresholds_on_the_extremes(p, normalize):
    rng, pruned = np.random.default_rng(0), []
    for _ in range(300):
        n = int(rng.choice([2, 5, 14, 15, 40, 240]))
        cuts = sorted(set(rng.integers(1, n, rng.integers(4)).tolist()))
        values = rng.normal(size=n)
        misses = np.zeros(n)
        misses[[values.argmax(), values.argmin()]] = rng.choice([-0.3, 0.3]) * np.array([1, -1])
        start = int(rng.integers(700))
        series = rng.normal(0, 0.01, n + 800)
        series[start : start + n] = values + misses
        if normalize:
            series += rng.choice([0, 1e9])
        pattern = just_matching(series[start : start + n], values, cuts, p, normalize)
        alive = survivors(series, pattern)
        assert alive[start], pattern
        pruned.append(1 - alive.mean())
    assert np.mean(pruned) > 0.7


@BOTH_KINDS
@pytest.mark.parametrize("poison", [math.nan, math.inf, -1e300])
def test_a_gap_or_spike_beside_a_match_costs_nothing(poison, normalize):
    values = np.array([0.0, 0, 9, 0, -4, 0])
    series, starts = np.zeros(50_000), np.arange(1000, 49_000, 2_003)
    for start in starts:
        series[start - 1 : start + 7] = [poison, *values, poison]
    alive = survivors(series, elb.Pattern(values, [], [0.1], math.inf, normalize))
    assert alive[starts].all()
    assert alive.mean() < 0.05


@BOTH_KINDS
@pytest.mark.parametrize("n", [6, 40, 60])
def test_matches_are_kept_while_it_works_and_while_it_rests(n, normalize):
    """Dense matches put it in debt. They shift by a sample at a time, past each step and stint."""
    values = np.zeros(n)
    values[[1, 4]] = 9, -4
    series = np.zeros(120_000)
    for start in [*range(0, 40_000, 1025), *range(40_000, 60_000, n + 1)]:
        series[start : start + n] = values
    series[-n:] = values
    expected = oracle.matches(series, values, [], [0.1], math.inf, normalize)[0]
    pattern = elb.Pattern(values, [], [0.1], math.inf, normalize)
    alive = survivors(series, pattern)
    assert alive[expected].all()
    assert alive[-10_000:].mean() < 0.05
    assert elb.match(series, pattern).starts.tolist() == list(expected)
