"""Timing any function of a stretch of a series, by the harness's own rounds."""

import math
import time
from collections.abc import Callable, Mapping

from elb.bench.results.estimates import estimate
from elb.bench.timing import rounds, schedule
from elb.bench.timing.measurements import Measurement
from elb.bench.timing.rounds import Place, Runner, Stint
from elb.matching.search import Search, block_size_for
from elb.pattern import Pattern
from elb.support.arrays import Series, as_floats

Pass = Callable[[Series], object]
PassMaker = Callable[[], Pass]  # calling it is the planning

_SLICE = 2_000_000  # windows, as in a sweep at the paper's scale
_SHORTEST_SUBSET = 32  # pattern lengths in each slice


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
