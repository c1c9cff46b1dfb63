"""Finding the sample at a time, in one pass over a file's column or an array's index.

A start is the earliest sample at or after its time, and an end the latest at or before it. A time
without a zone means local time in the data's own zone. Where the answer could be the wrong sample,
as when a time occurs twice, the lookup is refused.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.support.arrays import Integers
from elb.times.arrow_text import texts
from elb.times.intervals import TimeInterval, intervals_of
from elb.times.time_parser import NUMBERS, ParsedTimes, TimeParser


class WantedTime(NamedTuple):
    time: object  # text, a number, or a time of Python, NumPy or pandas
    is_end: bool = False


class Phrases(NamedTuple):
    """The words for errors, which differ between the command line and the library."""

    data_name: str
    how_to_sort: str
    how_to_take_one_series: str


@dataclass
class _NearestSamples:
    """The samples so far that come nearest to one interval. They all have the same time."""

    interval: TimeInterval
    is_end: bool
    time: float | None = None
    first: int = 0  # their first and last position
    last: int = 0
    last_instant: float | None = None
    lie_apart: bool = False  # whether the time occurs in more than one place
    _some_not_before: bool = False
    _some_not_after: bool = False

    @property
    def is_within_data(self) -> bool:
        return self._some_not_before and self._some_not_after

    @property
    def position(self) -> int:
        return self.last + 1 if self.is_end else self.first

    def _is_nearer(self, time: float) -> bool:
        if self.time is None:
            return True
        return time > self.time if self.is_end else time < self.time

    def take(self, parsed: ParsedTimes, positions: Integers, preceding: int) -> None:
        """Look at the next samples. `preceding` is the position of the last one before them."""
        times = parsed.instants if self.interval.has_zone else parsed.local
        if parsed.kind == NUMBERS:
            times = times.astype(np.float64)
        not_before = times >= self.interval.low
        not_after = times <= self.interval.high
        self._some_not_before |= bool(not_before.any())
        self._some_not_after |= bool(not_after.any())

        eligible = times[not_after] if self.is_end else times[not_before]
        if len(eligible) == 0:
            return
        nearest = eligible.max() if self.is_end else eligible.min()
        rows = np.flatnonzero(times == nearest)
        # Equal local times are different instants where a clock is put back.
        first_instant, last_instant = parsed.instants[rows[[0, -1]]]
        lie_apart = bool(rows[-1] - rows[0] >= len(rows) or first_instant != last_instant)

        if self._is_nearer(nearest):
            self.time = nearest
            self.first = int(positions[rows[0]])
            self.lie_apart = lie_apart
        elif nearest == self.time:
            follows_on = rows[0] == 0 and self.last == preceding
            if lie_apart or not follows_on or self.last_instant != first_instant:
                self.lie_apart = True
        else:
            return
        self.last = int(positions[rows[-1]])
        self.last_instant = last_instant


class _Lookup:
    """Follows every wanted time, in every order that the data's dates can still have."""

    def __init__(self, wanted: Sequence[WantedTime], phrases: Phrases) -> None:
        self._wanted = wanted
        self._phrases = phrases
        self._parser = TimeParser()
        self._nearest: list[dict[str, _NearestSamples]] = []  # for each wanted time, by order
        self._first_text = ""
        self._last_text = ""
        self._last_position = -1
        self._has_zones = False
        self._steps_forwards = 0  # less those backwards
        # A column that cannot be parsed is taken as labels, which must equal the wanted text.
        self._why_unreadable = ""
        self._equal_labels: list[list[int]] = [[] for _ in wanted]

    def take(self, times: pa.Array, positions: Integers) -> None:
        self._first_text = self._first_text or texts(times[:1])[0]
        self._last_text = texts(times[-1:])[0]
        if not self._why_unreadable:
            try:
                by_order = self._parser.parse_in_each_order(times)
            except ValueError as error:
                self._why_unreadable = str(error)
            else:
                self._take_times(by_order, positions)
                return
        labels = np.array(texts(times))
        for wanted, equal in zip(self._wanted, self._equal_labels, strict=True):
            equal += positions[labels == str(wanted.time)].tolist()

    def _take_times(self, by_order: dict[str, ParsedTimes], positions: Integers) -> None:
        parsed = next(iter(by_order.values()))
        self._has_zones = parsed.utc is not None
        self._steps_forwards += int(np.sign(np.diff(parsed.instants)).sum())
        if not self._nearest:
            self._nearest = [self._begin(wanted, parsed) for wanted in self._wanted]
        for nearest in self._nearest:
            for order in nearest.keys() & by_order.keys():
                nearest[order].take(by_order[order], positions, self._last_position)
        self._last_position = int(positions[-1])

    def _begin(self, wanted: WantedTime, parsed: ParsedTimes) -> dict[str, _NearestSamples]:
        intervals = intervals_of(wanted.time, parsed, self._parser.orders)
        if not intervals:
            raise ValueError(
                f"{wanted.time!r} is neither a position nor a time like those of "
                f"{self._phrases.data_name}, which are {parsed.kind} such as {self._first_text}"
            )
        return {order: _NearestSamples(each, wanted.is_end) for order, each in intervals.items()}

    def position(self, number: int) -> int:
        """Return the answer for one of the wanted times, once all samples have been taken."""
        if self._why_unreadable or not self._nearest:
            return self._position_of_label(number)
        time = self._wanted[number].time
        name = self._phrases.data_name
        if self._steps_forwards < 0:
            raise ValueError(
                f"{name} runs newest first, so what follows {time} lies before it; "
                f"{self._phrases.how_to_sort}"
            )
        answers = [
            nearest
            for order, nearest in self._nearest[number].items()
            if order in self._parser.orders and nearest.is_within_data
        ]
        if not answers:
            raise ValueError(
                f"{time} is not in {name}, which runs from {self._first_text} to {self._last_text}"
            )
        answer = answers[-1]
        if any(other.position != answer.position for other in answers):
            raise ValueError(
                f"day and month are in doubt for {time} in {name}; "
                "write it as the data does, or give a position"
            )
        if answer.lie_apart:
            by_zone = " or, where summer time ends, the zone's offset" if self._has_zones else ""
            raise ValueError(
                f"{time} occurs more than once in {name}, at samples {answer.first} and "
                f"{answer.last}. Give a position{by_zone}; "
                f"for one of several series, {self._phrases.how_to_take_one_series}"
            )
        return answer.position

    def _position_of_label(self, number: int) -> int:
        wanted = self._wanted[number]
        positions = self._equal_labels[number]
        if len(positions) != 1:
            cause = self._why_unreadable or "it has none"
            raise ValueError(
                f"cannot look {wanted.time!r} up in the times of {self._phrases.data_name}: "
                f"{cause}; give a position"
            )
        return positions[0] + 1 if wanted.is_end else positions[0]


def locate(chunks: Iterable[pa.Array], wanted: Sequence[WantedTime], phrases: Phrases) -> list[int]:
    """Return the position of each start, and one past each end. `chunks` hold the data's times."""
    lookup = _Lookup(wanted, phrases)
    seen = 0
    for times in chunks:
        positions = seen + np.flatnonzero(times.is_valid())
        if len(positions):
            lookup.take(times.drop_null(), positions)
        seen += len(times)
    return [lookup.position(number) for number in range(len(wanted))]
