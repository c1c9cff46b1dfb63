"""The steady protocol, which times several methods fairly on a machine whose pace varies.

- A *runner* is one method, or any function of a stretch of the stream.
- The stream is cut into *slices*. In a *round*, every runner is timed on every slice.
- A *turn* is one timed call. Turns are short and the runners alternate, so that they all meet the
  same state of the machine.
- A *stint* is the windows of one turn: a slice, or for a slow runner a part of one.
- A *lap* is a series of turns that share no data. The caches are emptied before each.

A cell has several rounds, which sweep.py spreads over the whole run. results/estimates.py makes
one time of them. The harness uses this through cell_round.py, and the benchmarks directly.
"""

import statistics
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from elb.bench.timing import schedule, stopwatch
from elb.kernels.runs import Runs
from elb.support.arrays import Series, as_floats

_WARM_UP_WINDOWS = 4096

Place = tuple[int, int]  # the number of a slice, and of a stint within it
Answer = TypeVar("Answer")


class Stint(NamedTuple):
    first: int
    stop: int
    subset: Runs | None = None  # the windows that are timed, counted from `first`; None for all

    @property
    def windows(self) -> int:
        return self.stop - self.first

    @property
    def timed_windows(self) -> int:
        if self.subset is None:
            return self.windows
        return int(np.diff(self.subset).sum())


def warm_up_stretch(series: Series, length: int) -> Series:
    """Return a copy of the stream's head, so that warming up leaves the stream itself cold."""
    return as_floats(series[: length + _WARM_UP_WINDOWS].copy())


class Runner(ABC, Generic[Answer]):
    """Something that is timed in one round. Its windows have `length` samples."""

    def __init__(self, stints: dict[Place, Stint], length: int) -> None:
        self.stints = stints
        self.spent_ns = 0
        self._length = length
        self._times_ns: dict[Place, list[float]] = {place: [] for place in stints}

    @abstractmethod
    def warm_up(self, stint: Stint) -> None:
        """Bring its code and plan back into the caches, from which the other runners drove them."""

    @abstractmethod
    def run(self, stretch: Series, stint: Stint) -> Answer:
        """Do the work that is timed."""

    def inspect(self, place: Place, answer: Answer) -> None:
        """Look at what a turn gave, after the clock has stopped."""

    def take_turn(self, series: Series, place: Place) -> None:
        stint = self.stints[place]
        stretch = series[stint.first : stint.stop + self._length - 1]
        self.warm_up(stint)
        began = time.perf_counter_ns()
        answer = self.run(stretch, stint)
        spent_ns = max(time.perf_counter_ns() - began, 1)
        self.spent_ns += spent_ns
        self._times_ns[place].append(spent_ns * stint.windows / stint.timed_windows)
        self.inspect(place, answer)

    def stint_times_us(self) -> list[float]:
        """Return each stint's time to four digits. A subset's is scaled up to the whole stint."""
        medians = [statistics.median(times) for times in self._times_ns.values()]
        return [float(f"{ns / 1000:.4g}") for ns in medians]


def time_round(
    runners: Sequence[Runner[Answer]],
    copies: Sequence[Series],
    slices: int,
    number: int,
    cold_caches: bool = True,
    least_ns: float = 0,
) -> None:
    """Give every runner all its turns, and again until it has been timed for `least_ns`.

    `copies` each hold the whole stream, and `number` counts the rounds from 0.
    """
    with stopwatch.without_collector():
        while runners:
            for lap in schedule.laps(len(runners), slices, len(copies), shift=number):
                if cold_caches:
                    stopwatch.evict_caches()
                for turn in lap:
                    runner = runners[turn.runner]
                    place = turn.slice, turn.stint
                    if place in runner.stints:
                        runner.take_turn(copies[turn.copy], place)
            runners = [runner for runner in runners if runner.spent_ns < least_ns]
