"""How the studies time things. No other module of theirs reads the clock.

| To time | Use |
|---|---|
| a function of any stretch of a series | `ns_a_window` |
| whole calls or processes | `whole_calls`, or for a single one `one_call` or `python_process` |
| each of many small calls | `latencies` |
| how soon Ctrl-C is heard | `seconds_to_interrupt` |
| a process that goes on running | `Load`, `in_real_time` and `seconds_until` |

The first two go by the harness's own rounds, during which the garbage collector rests.
"""

import math
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np
import psutil

from elb.bench.results.estimates import estimate
from elb.bench.timing import rounds, schedule
from elb.bench.timing.measurements import Measurement
from elb.bench.timing.rounds import Place, Runner, Stint
from elb.matching.search import Search, block_size_for
from elb.pattern import Pattern
from elb.support.arrays import Floats, Series, as_floats

Pass = Callable[[Series], object]
PassMaker = Callable[[], Pass]  # calling it is the planning

_SLICE = 2_000_000  # windows, as in a sweep at the paper's scale
_SHORTEST_SUBSET = 32  # pattern lengths in each slice

_Argument = TypeVar("_Argument")
_Result = TypeVar("_Result")


def method(name: str, pattern: Pattern) -> PassMaker:
    return lambda: Search(pattern, name, block_size_for(len(pattern))).run


def without_planning(ready: Pass) -> PassMaker:
    return lambda: ready


class _PassRunner(Runner[object]):
    def __init__(self, make: PassMaker, stints: dict[Place, Stint], n: int, spare: Series) -> None:
        super().__init__(stints, n)
        self._spare = spare
        # auto waits for a series before it plans. So a first call counts, less a second one.
        began = time.perf_counter_ns()
        self._pass = make()
        self._pass(spare)
        planned = time.perf_counter_ns()
        self._pass(spare)
        second_call_ns = time.perf_counter_ns() - planned
        self.planning_ns = max(planned - began - second_call_ns, 0)

    def warm_up(self, stint: Stint) -> None:
        self._pass(self._spare)

    def run(self, stretch: Series, stint: Stint) -> object:
        return self._pass(stretch)


def _stints(windows: int, n: int, subset: int | None) -> dict[Place, Stint]:
    count = min(math.ceil(windows / _SLICE), schedule.MOST_SLICES)
    slices = schedule.cut(0, windows, count, block_size=1)
    size = windows if subset is None else max(subset // len(slices), _SHORTEST_SUBSET * n)
    return {
        (number, 0): Stint(first, min(stop, first + size))
        for number, (first, stop) in enumerate(slices)
    }


def ns_a_window(
    makers: Mapping[str, PassMaker], series: Series, n: int, count: int, subset: int | None = None
) -> dict[str, float]:
    """Time `count` rounds on windows of n points. One planning for the series is included.

    With `subset`, about so many windows are timed, from the start of every slice.
    """
    series = as_floats(series)
    windows = len(series) - n + 1
    stints = _stints(windows, n, subset)
    spare = rounds.warm_up_stretch(series, n)
    for make in makers.values():
        make()(spare)  # compiles

    measurements = {
        name: Measurement(slices_us=[], planning_ns=[], filter_shares=[0]) for name in makers
    }
    for number in range(count):
        runners = [_PassRunner(make, stints, n, spare) for make in makers.values()]
        rounds.time_round(runners, [series], len(stints), number)
        for measurement, runner in zip(measurements.values(), runners, strict=True):
            measurement["slices_us"].append(runner.stint_times_us())
            measurement["planning_ns"].append(runner.planning_ns)

    timed_windows = sum(stint.windows for stint in stints.values())
    return {
        name: times.total / timed_windows + times.planning / windows
        for name, times in estimate(measurements, "steady").items()
    }


@dataclass
class Timed(Generic[_Result]):
    seconds: list[float]  # of each call
    result: _Result  # of the first

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    @property
    def fastest(self) -> float:
        return min(self.seconds)


class _CallRunner(Runner[_Result]):
    """A call brings its own data. To the rounds, it is one stint of a single window."""

    PLACE = (0, 0)

    def __init__(self, call: Callable[[], _Result]) -> None:
        super().__init__({self.PLACE: Stint(0, 1)}, length=1)
        self._call = call

    def warm_up(self, stint: Stint) -> None:
        """That is left to the study, since a call cannot be shortened here."""

    def run(self, stretch: Series, stint: Stint) -> _Result:
        return self._call()

    def inspect(self, place: Place, answer: _Result) -> None:
        if len(self._times_ns[place]) == 1:
            self._first_result = answer

    def timed(self) -> Timed[_Result]:
        return Timed([ns / 1e9 for ns in self._times_ns[self.PLACE]], self._first_result)


def whole_calls(
    calls: Mapping[str, Callable[[], _Result]],
    count: int,
    cold_caches: bool = False,
    least_seconds: float = 0,
) -> dict[str, Timed[_Result]]:
    """Time `count` rounds, in which the calls take turns in their order. The caller warms them up.

    A quick call gets further turns, until it has been timed for `least_seconds` in all.
    """
    runners = {name: _CallRunner(call) for name, call in calls.items()}
    one_window = np.zeros(1)
    for rounds_done in range(1, count + 1):
        rounds.time_round(
            list(runners.values()),
            [one_window],
            slices=1,
            number=0,  # keeps the order, so that no call follows itself from one round to the next
            cold_caches=cold_caches,
            least_ns=least_seconds * 1e9 * rounds_done / count,
        )
    return {name: runner.timed() for name, runner in runners.items()}


def one_call(call: Callable[[], _Result]) -> tuple[float, _Result]:
    """Return the seconds of a call, and its result."""
    (timed,) = whole_calls({"only": call}, count=1).values()
    return timed.seconds[0], timed.result


def _peak_bytes_of_python(arguments: tuple[str, ...]) -> int:
    most_bytes = 0
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            most_bytes = max(most_bytes, process.memory_info().rss)
        time.sleep(0.02)
    if process.wait():
        raise RuntimeError(f"{arguments} failed")
    return most_bytes


def python_process(*arguments: str) -> dict[str, float]:
    """Return the time and the peak memory of a whole process."""
    seconds, most_bytes = one_call(partial(_peak_bytes_of_python, arguments))
    return {"seconds": seconds, "peak_mb": most_bytes / 1e6}


def latencies(call: Callable[[_Argument], object], arguments: Iterable[_Argument]) -> Floats:
    """Return the seconds of the call on each argument.

    A round's own work would show in so short a call, and the collector's pauses belong to its tail.
    """
    times_ns = []
    for argument in arguments:
        began = time.perf_counter_ns()
        call(argument)
        times_ns.append(time.perf_counter_ns() - began)
    return np.array(times_ns) / 1e9


def seconds_to_interrupt(call: Callable[[], object], after: float) -> float:
    """Press Ctrl-C so many seconds into a call. Return how long it goes on, or 0 if it is done."""
    # A job that a script starts in the background ignores Ctrl-C, and would never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(after, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    pressed = time.perf_counter() + after
    with suppress(KeyboardInterrupt):
        timer.start()
        call()
        timer.cancel()
    return max(time.perf_counter() - pressed, 0)


class Load:
    """What a running process uses, from now on."""

    def __init__(self, process: psutil.Process) -> None:
        self._process = process
        self._began = time.perf_counter(), self._cpu_seconds()

    def _cpu_seconds(self) -> float:
        return sum(self._process.cpu_times()[:2])

    def so_far(self) -> dict[str, float]:
        began, cpu_seconds = self._began
        return {
            "cores": (self._cpu_seconds() - cpu_seconds) / (time.perf_counter() - began),
            "memory_mb": self._process.memory_info().rss / 1e6,
            "open_files": self._process.num_fds(),
        }


def in_real_time(steps: int, seconds_a_step: float) -> Iterator[int]:
    began = time.perf_counter()
    for step in range(steps):
        time.sleep(max(began + step * seconds_a_step - time.perf_counter(), 0))
        yield step


def seconds_until(condition: Callable[[], bool], most_seconds: float = 600) -> float:
    began = time.perf_counter()
    while not condition():
        if time.perf_counter() - began > most_seconds:
            raise RuntimeError(f"it has not happened within {most_seconds} s")
        time.sleep(0.002)
    return time.perf_counter() - began
