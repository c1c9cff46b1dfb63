"""What is inside the timed region, and for how long it runs, on a clock that only tasks move."""

import gc

import pytest

from elb.bench.timing import stopwatch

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
