"""The steady protocol: its schedule, what it times, what it checks and what it estimates."""

import math
from collections import Counter

import numpy as np
import oracle
import pytest
from cases import random_case

import elb
from elb.bench.config.cell import Scale
from elb.bench.config.method_names import shipped_names
from elb.bench.data.streams import Workload
from elb.bench.faults import MethodError
from elb.bench.results.estimates import estimate, ratio_margin
from elb.bench.timing import answers, cell_round, schedule, stopwatch
from elb.bench.timing.cell_round import CellRound
from elb.bench.timing.contenders import Contest
from elb.methods import METHODS, Method
from experiments import timing

NONE = np.empty(0, dtype=np.int64)


@pytest.mark.parametrize(("runners", "slices", "copies"), [(1, 1, 1), (10, 50, 1), (7, 4, 3)])
def test_everyone_gets_every_slice_once_and_never_finds_it_warm(runners, slices, copies):
    turns = Counter()
    for lap in schedule.laps(runners, slices, copies, shift=3):
        owners = {}
        for turn in lap:
            assert owners.setdefault((turn.slice, turn.copy), turn.runner) == turn.runner
            turns[turn.runner, turn.slice, turn.stint] += 1
    assert len(turns) == turns.total() == runners * slices * schedule.stints_in(slices)


@pytest.mark.parametrize("windows", [1, schedule.SLICE, schedule.SLICE + 1, 10**8 - 7])
def test_slices_hold_every_window_once_in_whole_groups(windows):
    firsts, stops = zip(*schedule.slices_of(windows, 37), strict=True)
    assert [*firsts, windows] == [0, *stops]
    assert all(first % 37 == 0 for first in firsts)


def measure(series, pattern, methods, rounds=1, min_seconds=0):
    scale, workload = Scale("x", len(series), min_seconds, rounds, True), Workload(series, NONE)
    contest = Contest(workload, pattern, dict.fromkeys(methods), 7)
    results, found = CellRound(contest).find_answers()
    for _ in range(rounds):
        CellRound(contest).time([series, series.copy()], scale, results)
    return results, found


@pytest.fixture
def long_case(monkeypatch):
    monkeypatch.setattr(schedule, "SLICE", 40_000)
    monkeypatch.setattr(stopwatch, "evict_caches", lambda: None)
    return random_case(np.random.default_rng(5), 2, 100, 120_099)


def test_slices_find_and_prune_what_one_pass_does(long_case):
    results, found = measure(*long_case, shipped_names())
    assert found["matches"] == len(elb.match(*long_case, "ss")) > 0
    for method in ("msm-2", "elb-ele", "elb-seq"):
        power = elb.match(*long_case, method, 7).pruning_power
        for name in (method, f"scalar-{method}"):
            assert 100 * (1 - results[name]["verified"] / 120_000) == pytest.approx(power)
    sampled = {name for name, result in results.items() if result["timed_windows"] < 120_000}
    assert sampled == {"ss", "ss-parts", "msm-eager"} | {
        f"scalar-{name}" for name in ("ss", "ss-parts", "ss-early", "msm-eager")
    }


@pytest.mark.parametrize("method", ["elb-ele", "msm-eager"])
def test_a_lost_match_is_caught_even_outside_a_sample(long_case, monkeypatch, method):
    pattern, series = long_case[1], np.full(120_099, 1e6)
    series[-100:] = pattern.values
    monkeypatch.setitem(
        METHODS, method, METHODS[method]._replace(plan=lambda *_: lambda _: iter([]))
    )
    with pytest.raises(MethodError, match=f"{method} disagrees"):
        measure(series, pattern, ["ss", method])


@pytest.fixture
def costs(long_case, monkeypatch):
    """A clock on which planning, emptying caches and each window have a known cost."""
    now = [0]

    def spend(nanoseconds):
        now[0] += nanoseconds

    def plan(target, _):
        def candidates(series):
            spend(2 * (len(series) - 99))
            yield np.array([[0, len(series) - 99]])

        spend(7000)
        return candidates

    def verify(series, target, runs, *_):
        windows = int(np.diff(runs).sum())
        spend(6 * windows)
        return 0, len(runs), windows

    monkeypatch.setattr(stopwatch.time, "perf_counter_ns", lambda: now[0])
    monkeypatch.setattr(stopwatch, "evict_caches", lambda: spend(10**9))
    monkeypatch.setattr("elb.methods.verifier.verify", verify)
    monkeypatch.setitem(METHODS, "msm-1", Method(plan))
    return now


def test_only_the_scan_is_timed_and_a_sample_is_scaled_up(long_case, costs):
    results, _ = measure(*long_case, ["ss", "ss-early", "msm-1"], rounds=5)
    assert costs[0] // 10**9 == 5 * 2  # three methods on two copies take two laps
    times = estimate(results, "steady")
    totals = {name: time.total / 120_000 for name, time in times.items()}
    assert totals == pytest.approx({"ss": 6, "ss-early": 6, "msm-1": 8}, rel=1e-3)
    assert times["msm-1"].filtering / 120_000 == pytest.approx(2, rel=1e-3)
    assert (times["msm-1"].planning, times["ss"].filtering) == (7000, 0)


def test_a_least_time_is_spread_over_the_rounds(long_case, costs, monkeypatch):
    monkeypatch.setattr(stopwatch, "evict_caches", lambda: None)
    timed = []
    add_to = cell_round._MethodRunner.add_to

    def noting_the_time(runner, measurement):
        timed.append(runner.spent_ns)
        add_to(runner, measurement)

    monkeypatch.setattr(cell_round._MethodRunner, "add_to", noting_the_time)
    measure(*long_case, ["ss", "ss-early"], rounds=2, min_seconds=0.004)
    assert len(timed) == 4
    assert all(2e6 <= spent < 2e6 + 6 * 120_000 for spent in timed)


@pytest.mark.parametrize("sample", [None, 9000])
def test_the_benchmarks_time_their_functions_by_the_same_rounds(long_case, costs, sample):
    series, pattern = long_case
    makers = {name: timing.method(name, pattern) for name in ("ss", "msm-1")}
    times = timing.ns_a_window(makers, series, len(pattern), 5, sample)
    assert times == pytest.approx({"ss": 6, "msm-1": 8 + 7000 / 120_000}, rel=1e-3)
    assert costs[0] // 10**9 == 5 * 2  # the caches are emptied for each method in each round


def simulated(rng, rounds):
    """Two methods whose times differ by 3, on a machine that drifts and is often interrupted."""
    machine = rng.lognormal(0, 0.3, (rounds, 1))

    def times(cost):
        noise = rng.lognormal(0, 0.05, (rounds, 1)) * rng.lognormal(0, 0.05, (rounds, 8))
        stalls = np.where(rng.random((rounds, 8)) < 0.05, 10, 1)
        slices = (cost * np.arange(1, 9) * machine * noise * stalls).tolist()
        return {"slices_us": slices, "filter_shares": [0], "planning_ns": [0]}

    return estimate({"slow": times(3), "fast": times(1)}, "steady").values()


@pytest.mark.parametrize("rounds", [6, 8, 14])
def test_intervals_cover_the_true_ratio_about_as_often_as_they_claim(rounds, monkeypatch):
    monkeypatch.setattr("elb.bench.results.estimates.DRIFT", 0)  # this machine has none
    rng = np.random.default_rng(0)
    pairs = [simulated(rng, rounds) for _ in range(400)]
    misses = np.array(
        [(abs(math.log(a.total / b.total / 3)), ratio_margin(a, b)) for a, b in pairs]
    )
    assert np.median(misses[:, 0]) < 0.03
    assert 0.88 < (misses[:, 0] <= np.log(misses[:, 1])).mean() < 0.995


def test_whole_passes_take_the_mean_and_one_pass_has_no_interval():
    passes = {"a": [1, 2, 9], "b": [5]}
    methods = {name: {"passes_ns": ns, "filter_passes_ns": []} for name, ns in passes.items()}
    a, b = estimate(methods, "paper").values()
    assert (a.total, estimate(methods, "passes")["a"].total) == (4, 2)
    assert math.isnan(ratio_margin(a, b))


def test_events_are_chains_counted_once_however_often_they_are_replayed():
    starts = np.array([10, 11, 14, 18, 50])
    replayed = Workload(np.empty(0), NONE, period=100, origin=11)
    found = answers.count_matches(np.concatenate([starts, starts + 100]), replayed, 4)
    assert len(oracle.best_events(starts, np.zeros((5, 1)), [1], 4)) == found["events"] == 3
    assert (found["matches"], found["other_events"]) == (10, 2)
