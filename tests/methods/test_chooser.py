"""`auto` takes the fastest of its filters, and gives the same answer whichever that is."""

import math
import random

import numpy as np
import pytest
from cases import assert_same, random_case

import elb
from elb.methods.auto import chooser
from elb.methods.auto.chooser import Chooser, Way
from elb.pattern import with_thresholds

WINDOWS = 200_000_000


class Race:
    """Filters that take no real time. Each moves a clock by what its windows are said to cost."""

    def __init__(self, monkeypatch, **costs):
        self.now = 0
        self.planned = []
        monkeypatch.setattr(chooser, "perf_counter_ns", lambda: int(self.now))
        self.ways = [Way(name, self._planner(name, cost)) for name, cost in costs.items()]

    def _planner(self, name, cost):
        def step(series, first, stop):
            stop = min(stop, first + int(8e6 / cost(first)))  # as a kernel limits its work
            self.now += 5000 + cost(first) * (stop - first)
            return np.empty((0, 2), dtype=np.int64), stop

        return lambda: self.planned.append(name) or step

    def clear(self):
        self.verified = 0

    def add_some(self, *_):
        """As the verifier, it has nothing to do."""

    def ns_a_window(self, push=WINDOWS):
        choice = Chooser(self.ways, 1, self)
        for _ in range(WINDOWS // push):
            list(choice.candidates(np.broadcast_to(0.0, push)))
        return self.now / WINDOWS


@pytest.mark.parametrize("push", [WINDOWS, 50_000])
@pytest.mark.parametrize("costs", [(1, 3, 50), (3, 1, 50), (50, 3, 1), (1.3, 1.2, 1)])
def test_it_costs_little_more_than_the_fastest_way(monkeypatch, costs, push):
    race = Race(monkeypatch, **{str(cost): lambda _, cost=cost: cost for cost in costs})
    assert race.ns_a_window(push) < 1.1 * (1 + 5000 / push)


def test_it_looks_again_when_the_data_changes(monkeypatch):
    def is_noisy(window):
        return window // (WINDOWS // 10) % 2

    race = Race(
        monkeypatch,
        cascade=lambda window: 12 if is_noisy(window) else 0.2,
        scan=lambda window: 4 if is_noisy(window) else 1,
    )
    assert race.ns_a_window() < 1.1 * (0.2 + 4) / 2


@pytest.mark.parametrize(("later_ns", "champion"), [(0, "all"), (10, "few")])
def test_what_matches_cost_later_counts_against_the_way_that_proposes_them(
    monkeypatch, later_ns, champion
):
    race = Race(monkeypatch, all=lambda _: 5, few=lambda _: 8)
    step = race.ways[0].step

    def proposing_all(series, first, stop):
        _, stop = step(series, first, stop)
        return np.array([[first, stop]]), stop

    race.ways[0].step = proposing_all
    choice = Chooser(race.ways, 1, race, later_ns)
    list(choice.candidates(np.broadcast_to(0.0, 10_000_000)))
    assert choice.champion.name == champion


def test_a_way_that_could_save_nothing_is_not_even_planned(monkeypatch):
    race = Race(monkeypatch, cascade=lambda _: 1, slow=lambda _: 9, unfiltered=lambda _: 9)
    race.ways[1].least_ns = 2
    race.ways[2].least_share = 0.1
    race.ns_a_window()
    assert race.planned == ["cascade"]


@pytest.fixture
def at_random(monkeypatch):
    """Make spells short, and give the lead to any way after each. Return the champions' names."""
    rng, champions = random.Random(0), set()
    real_trial = Chooser._wins_trial

    def hold_trial(self, _, series, done):
        way = rng.choice(self._challengers)
        way.champions_ns = way.champions_windows = 1
        real_trial(self, way, series, done, min(done + 64, len(series) - self._length + 1))
        self._appoint(way)
        self._spell_size = rng.choice([1, 64, 700, 3000])
        champions.add(way.name)

    monkeypatch.setattr(Chooser, "_hold_due_trials", hold_trial)
    monkeypatch.setattr(chooser, "_FIRST_SPELL", 64)
    monkeypatch.setattr("elb.methods.fft._SPACINGS_A_STRETCH", 1)
    monkeypatch.setattr("elb.methods.fft._SHORTEST_STRETCH", 1)
    monkeypatch.setattr("elb.methods.fft._FEWEST_WINDOWS", 2**12)
    return champions


@pytest.mark.parametrize("normalize", [None, "offset", "zscore"])
@pytest.mark.parametrize("p", [1, 2, math.inf])
def test_the_answer_is_the_same_however_the_ways_take_turns(at_random, p, normalize):
    rng = np.random.default_rng(0)
    for n in (20, 77, 200):
        series, raw = random_case(rng, p, n, 40_000)
        series[rng.integers(0, len(series), 5)] = np.nan
        shape = elb.Pattern(raw.values, raw.cuts, raw.thresholds * math.inf, p, normalize)
        distances = elb.match(series, shape, "ss").distances
        pattern = with_thresholds(shape, np.quantile(distances, 0.6, axis=0, method="lower"))
        every = elb.match(series, pattern, "ss")
        assert_same(elb.match(series, pattern), every)
        for spacing in (1, 30, 1500):
            expected = elb.match(series, pattern, "ss", overlap="peaks", spacing=spacing)
            assert_same(elb.match(series, pattern, overlap="peaks", spacing=spacing), expected)
        assert len(every) > len(expected) > 0
    ways = {"cascade", "none", "none" if normalize else "ss-vector", "fft" if p == 2 else "none"}
    assert at_random == ways
