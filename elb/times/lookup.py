"""Finding the sample at a time, in a file's column or an array's index.

A start is the earliest sample at or after its time, and an end the latest at or before it. As in
pandas, text stands for all that it spells out: the end 2026-03-16 takes in that whole day. A time
without a zone is read off the clock on the spot, whatever the season.
"""

import datetime
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from elb.times import calendar, spelling
from elb.times.clock import CLOCKS, DATES, NUMBERS, Clock, Moments, texts

_RESOLUTIONS = {
    "fraction": 1,
    "second": calendar.SECOND,
    "minute": calendar.MINUTE,
    "hour": calendar.HOUR,
    **dict.fromkeys(["day", "yearday", "left"], calendar.DAY),
}


class Mark(NamedTuple):
    time: Any
    is_end: bool = False


class Wording(NamedTuple):
    """How the caller's user names the data, sorts it, and takes one series from it."""

    name: str
    sorting: str
    choosing: str


class _Span(NamedTuple):
    low: Any
    high: Any  # included
    has_zone: bool = False


def _spelt(text: str) -> tuple[str, dict[str, _Span]] | None:
    try:
        readings = Clock(as_dates=True).readings(pa.array([text]))
    except ValueError:
        return None
    found = spelling.of(text)
    assert found is not None
    spans = {}
    for order, moments in readings.items():
        low = int(moments.instants[0])
        size = next((size for name, size in _RESOLUTIONS.items() if name in found.spans), None)
        month = np.datetime64(low, "ns").astype("datetime64[M]")
        stop = low + size if size else int((month + 1).astype("datetime64[ns]").astype(np.int64))
        spans[order] = _Span(low, stop - 1, moments.utc is not None)
    return moments.kind, spans


def _numeric(time: Any, moments: Moments) -> _Span | None:
    """Allow for rounding, by which 12 * 0.1 is not 1.2."""
    try:
        value = float(time.replace(",", ".") if isinstance(time, str) else time)
    except (TypeError, ValueError):
        return None
    step = float(np.median(np.abs(np.diff(moments.wall[:999])))) if len(moments.wall) > 1 else 0
    play = max(1e-6 * step, float(np.finfo(moments.wall.dtype).eps) * abs(value))
    return _Span(value - play, value + play)


def _by_pandas(time: Any, kind: str) -> _Span | None:
    import pandas as pd

    try:
        parsed = pd.Timedelta(time) if kind == CLOCKS else pd.Timestamp(time)
        return (
            None
            if pd.isna(parsed)
            else _Span(parsed.value, parsed.value, bool(getattr(parsed, "tz", None)))
        )
    except (TypeError, ValueError, OverflowError):
        return None


def _spans(time: Any, moments: Moments, orders: Iterable[str]) -> dict[str, _Span]:
    """Return what a time stands for among these moments, in each order that its date can have."""
    if type(time) in (datetime.date, datetime.time) or type(time).__name__ == "Period":
        time = str(time)
    is_time = isinstance(time, np.datetime64 | np.timedelta64)
    if moments.kind == NUMBERS:
        span = None if is_time else _numeric(time, moments)
    elif isinstance(time, str) and (spelt := _spelt(time)):
        return spelt[1] if spelt[0] == moments.kind else {}
    elif not is_time and (
        isinstance(time, numbers.Number) or str(time).replace(".", "", 1).isdigit()
    ):
        is_year = (
            moments.kind == DATES and isinstance(time, str) and len(time) == 4 and time.isdigit()
        )
        ends = (_by_pandas(f"{time}-{day}", DATES) for day in ("01-01", "12-31 23:59:59.999999999"))
        first, last = ends if is_year else (None, None)
        span = first and last and _Span(first.low, last.low)
    else:
        span = _by_pandas(time, moments.kind)
    return dict.fromkeys(orders, span) if span else {}


@dataclass
class _Search:
    """One mark under one order of dates."""

    span: _Span
    is_end: bool
    best: Any = None
    first: int = 0  # of the samples that have the best time
    last: int = 0
    instant: Any = None  # of the last
    repeats: bool = False  # whether they lie apart
    reached: bool = False  # some sample is not before the span
    passed: bool = False  # and some not after it

    def take(self, moments: Moments, places: Any, before: int) -> None:
        """`before` is the position of the sample with a time that precedes these."""
        times = moments.instants if self.span.has_zone else moments.wall
        times = times.astype(np.float64) if moments.kind == NUMBERS else times
        from_low, to_high = times >= self.span.low, times <= self.span.high
        self.reached, self.passed = self.reached or from_low.any(), self.passed or to_high.any()
        if not len(near := times[to_high if self.is_end else from_low]):
            return
        best = near.max() if self.is_end else near.min()
        rows = np.flatnonzero(times == best)
        instants = moments.instants[rows[[0, -1]]]  # these differ as a clock is put back
        apart = bool(rows[-1] - rows[0] >= len(rows) or instants[0] != instants[1])
        if self.best is None or (best > self.best if self.is_end else best < self.best):
            self.best, self.first, self.repeats = best, int(places[rows[0]]), apart
        elif best == self.best:
            self.repeats |= (
                apart or rows[0] > 0 or (self.last, self.instant) != (before, instants[0])
            )
        else:
            return
        self.last, self.instant = int(places[rows[-1]]), instants[1]


class _Lookup:
    def __init__(self, marks: Sequence[Mark], wording: Wording) -> None:
        self._marks, self._wording, self._clock = marks, wording, Clock()
        self._searches: list[dict[str, _Search]] = []
        self._labels: list[list[int]] = [[] for _ in marks]  # where the very text stands
        self._unreadable, self._ends, self._before, self._forwards = "", ["", ""], -1, 0

    def take(self, times: Any, places: Any) -> None:
        self._ends = [self._ends[0] or texts(times[:1])[0], texts(times[-1:])[0]]
        try:
            readings = {} if self._unreadable else self._clock.readings(times)
        except ValueError as error:
            readings, self._unreadable = {}, str(error)
        if not readings:
            labels = np.array(texts(times))
            for mark, found in zip(self._marks, self._labels, strict=True):
                found += places[labels == str(mark.time)].tolist()
            return
        moments = next(iter(readings.values()))
        self._forwards += int(np.sign(np.diff(moments.instants)).sum())
        self._searches = self._searches or [self._begin(mark, moments) for mark in self._marks]
        for searches in self._searches:
            for order in searches.keys() & readings.keys():
                searches[order].take(readings[order], places, self._before)
        self._before = int(places[-1])

    def _begin(self, mark: Mark, moments: Moments) -> dict[str, _Search]:
        if spans := _spans(mark.time, moments, self._clock.orders):
            return {order: _Search(span, mark.is_end) for order, span in spans.items()}
        name, example = self._wording.name, self._ends[0]
        raise ValueError(
            f"{mark.time!r} is neither a position nor a time like those of {name}, "
            f"which are {moments.kind} such as {example}"
        )

    def position(self, number: int) -> int:
        (time, is_end), (name, sorting, choosing) = self._marks[number], self._wording
        if self._unreadable or not self._searches:
            if len(labels := self._labels[number]) != 1:
                cause = self._unreadable or "it has none"
                raise ValueError(
                    f"cannot look {time!r} up in the times of {name}: {cause}; give a position"
                )
            return labels[0] + is_end
        if self._forwards < 0:
            raise ValueError(
                f"{name} runs newest first, so what follows {time} lies before it; {sorting}"
            )
        searches = (s for order, s in self._searches[number].items() if order in self._clock.orders)
        found = {s.last + 1 if is_end else s.first: s for s in searches if s.reached and s.passed}
        if not found:
            raise ValueError(
                "{} is not in {}, which runs from {} to {}".format(time, name, *self._ends)
            )
        if len(found) > 1:
            raise ValueError(
                f"day and month are in doubt for {time} in {name}; "
                "write it as the data does, or give a position"
            )
        ((position, search),) = found.items()
        if search.repeats:
            raise ValueError(
                f"{time} occurs more than once in {name}, at samples {search.first} and "
                f"{search.last}. Give a position or, where summer time ends, the zone's offset; "
                f"for one of several series, {choosing}"
            )
        return position


def locate(chunks: Iterable[Any], marks: Sequence[Mark], wording: Wording) -> list[int]:
    """Return the position of each start, and one past each end. `chunks` are arrays of times."""
    lookup, seen = _Lookup(marks, wording), 0
    for times in chunks:
        places, seen = np.flatnonzero(times.is_valid()) + seen, seen + len(times)
        if len(places):
            lookup.take(times.drop_null(), places)
    return [lookup.position(number) for number in range(len(marks))]
