"""What is inside the timed region, and for how long it runs, on a clock that only tasks move."""

import gc

import pytest

from elb.bench.timing import stopwatch
from experiments import timing

MS = 10**6


class Clock:
    def __init__(self):
        self.now, self.calls = 0, []

    def work(self, name, nanoseconds):
        def run(*_):
            self.now += nanoseconds
            self.calls.append(name)
            return name

        return run


@pytest.fixture
def clock(monkeypatch):
    fake = Clock()
    monkeypatch.setattr(stopwatch.time, "perf_counter_ns", lambda: fake.now)
    monkeypatch.setattr(stopwatch, "evict_caches", fake.work("-", 1000 * MS))
    return fake


def test_tasks_take_turns_and_only_they_are_timed(clock):
    tasks = {"a": clock.work("a", 5), "b": clock.work("b", 7)}
    times = stopwatch.time_interleaved(tasks, 0, 3, inspect=clock.work("?", 999))
    assert "".join(clock.calls) == "-a?-b?-a-b-a-b"
    assert times == {"a": [5] * 3, "b": [7] * 3}


def test_warm_caches_are_left_alone(clock):
    stopwatch.time_interleaved({"a": clock.work("a", 5)}, 0, 2, cold_caches=False)
    assert clock.calls == ["a", "a"]


def test_each_task_runs_for_the_least_time_and_the_least_passes(clock):
    tasks = {name: clock.work(name, ms * MS) for name, ms in (("a", 30), ("b", 500), ("c", 9000))}
    times = stopwatch.time_interleaved(tasks, 2, 3)
    assert {name: len(passes) for name, passes in times.items()} == {"a": 67, "b": 4, "c": 3}


def test_the_collector_rests_while_timing_and_comes_back_after_a_failure(clock):
    def task():
        raise RuntimeError(f"collecting: {gc.isenabled()}")

    with pytest.raises(RuntimeError, match="collecting: False"):
        stopwatch.time_interleaved({"a": task}, 0, 1)
    assert gc.isenabled()


@pytest.mark.parametrize(("cold_caches", "order"), [(True, "-a-b-a-b"), (False, "abab")])
def test_a_studys_whole_calls_take_turns(clock, cold_caches, order):
    calls = {"a": clock.work("a", 5 * MS), "b": clock.work("b", 7 * MS)}
    times = timing.whole_calls(calls, 2, cold_caches)
    assert "".join(clock.calls) == order
    assert times == {"a": timing.Timed([0.005] * 2, "a"), "b": timing.Timed([0.007] * 2, "b")}


def test_a_studys_quick_call_gets_further_turns(clock):
    calls = {"a": clock.work("a", 30 * MS), "b": clock.work("b", 9000 * MS)}
    times = timing.whole_calls(calls, 3, least_seconds=2)
    assert {name: len(timed.seconds) for name, timed in times.items()} == {"a": 67, "b": 3}


def test_each_small_call_has_its_own_time(clock):
    assert timing.latencies(lambda ms: clock.work("a", ms * MS)(), [2, 1]).tolist() == [
        0.002,
        0.001,
    ]
