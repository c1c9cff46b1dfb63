"""Short, round times above an axis that counts samples.

Time need not run evenly, so it cannot be the axis itself. Instead, the times of a few thousand
samples are kept, and each round time is put between the two of those that it lies between.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from elb.files.chunk import Chunks
from elb.plots import canvas
from elb.support.arrays import Floats, Integers
from elb.times.arrow_text import short_texts
from elb.times.calendar import DAY
from elb.times.time_parser import CLOCKS, NUMBERS, TimeParser

_MOST_KEPT = 8000
_MOST_TICKS = 9
_LEAST_ROOM = 1 / 20  # of the axis, between two ticks
_LONGEST_STEP = 3  # times the usual one. A round time within a longer step is not in the data.
_MOST_OUT_OF_ORDER = 0.15  # of the axis, which would have no ticks, as when a clock is put back
_LONGEST_LABEL = 32  # characters


def _round_times(kind: str, times: Floats) -> Floats:
    low, high = times.min(), times.max()
    if kind == NUMBERS:
        numbers = ticker.MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10])
        ticks = np.asarray(numbers.tick_values(low, high))
    else:
        days = dates.AutoDateLocator(minticks=3, maxticks=_MOST_TICKS)
        ticks = np.asarray(days.tick_values(dates.num2date(low), dates.num2date(high)))
    slack = 1e-6 * (high - low)
    return ticks[(ticks >= low - slack) & (ticks <= high + slack)]


def _labels(kind: str, ticks: list[float], name: str) -> tuple[list[str], str]:
    """Return the ticks' labels, and the axis's, which has what the former leave out."""
    if kind == NUMBERS:
        return [f"{tick:.15g}" for tick in np.round(ticks, 12)], name
    formatter = dates.ConciseDateFormatter(dates.AutoDateLocator())
    # The last entry of each list is for ticks that differ in seconds, which alone say little.
    formatter.formats[-1] = formatter.zero_formats[-1] = "%H:%M:%S.%f"
    formatter.offset_formats[-1] = formatter.offset_formats[-2]
    if kind == CLOCKS:  # which have no date
        formatter.formats[:3] = ["%H:%M"] * 3
        formatter.zero_formats[:-1] = ["%H:%M"] * 5
        formatter.offset_formats = [""] * 6
    # The formatter gives what the labels leave out, but only for the last tick.
    formatter.format_ticks(ticks[::-1])
    of_first = formatter.get_offset()
    labels = formatter.format_ticks(ticks)
    shared = of_first if of_first == formatter.get_offset() else f"from {of_first}"
    return labels, f"{name} ({shared})" if shared else name


class TimeTicks(NamedTuple):
    places: list[float]  # in samples
    labels: list[str]
    title: str


def time_ticks(positions: Integers, given: pa.Array, name: str) -> TimeTicks:
    """Place round times among the given ones. Where none fit, name the times of a few samples."""
    rounded = _round_ticks(positions, given, name)
    known = np.flatnonzero(given.is_valid())
    if len(rounded.places) >= 2 or len(known) < 2:
        return rounded
    wanted = np.interp([0.125, 0.375, 0.625, 0.875], [0, 1], positions[[0, -1]])
    rows = np.unique(known[np.minimum(positions[known].searchsorted(wanted), len(known) - 1)])
    labels = [text[:_LONGEST_LABEL] for text in short_texts(given.take(rows))]
    return TimeTicks(positions[rows].astype(float).tolist(), labels, name)


def _round_ticks(positions: Integers, given: pa.Array, name: str) -> TimeTicks:
    none = TimeTicks([], [], name)
    least_room = _LEAST_ROOM * (positions[-1] - positions[0] + 1)
    positions = positions[np.flatnonzero(given.is_valid())]
    if len(positions) < 2:
        return none
    try:
        parsed = TimeParser().parse(given.drop_null())
    except ValueError:
        return none
    times = parsed.local.astype(np.float64)
    if parsed.kind != NUMBERS:  # as matplotlib counts them
        times = parsed.local / DAY + dates.date2num(np.datetime64(0, "s"))

    direction = np.sign(times[-1] - times[0])
    rising = np.maximum.accumulate(direction * times)
    is_disordered = np.mean(rising > direction * times) > _MOST_OUT_OF_ORDER
    if not np.isfinite(times).all() or not direction or is_disordered:
        return none
    places: list[float] = []
    ticks = []
    steps = np.diff(rising) / np.maximum(np.diff(positions), 1)
    longest = _LONGEST_STEP * np.median(steps[steps > 0]) if steps.any() else np.inf
    for tick in _round_times(parsed.kind, direction * rising)[:: int(direction)].tolist():
        place = float(np.interp(direction * tick, rising, positions))
        after = min(max(int(rising.searchsorted(direction * tick)), 1), len(rising) - 1)
        nearest = np.abs(rising[after - 1 : after + 1] - direction * tick).min()
        is_in_a_hole = steps[after - 1] > longest and nearest > longest / _LONGEST_STEP / 2
        if not is_in_a_hole and (not places or place - places[-1] >= least_room):
            places.append(place)
            ticks.append(tick)
    return TimeTicks(places, *_labels(parsed.kind, ticks, name)) if ticks else none


class TimeAxis:
    """Gathers times in bounded memory."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._count = 0
        self._stride = 1  # the time of every so many samples is kept
        self._kept: pa.Array | None = None
        self._last: pa.Array | None = None

    def add(self, times: pa.Array) -> None:
        rows = np.arange(-self._count % self._stride, len(times), self._stride)
        self._count += len(times)
        kept = times.take(rows)
        if self._kept is not None:
            kept = pa.concat_arrays([self._kept, kept])
        while len(kept) > _MOST_KEPT:
            kept = kept.take(np.arange(0, len(kept), 2))
            self._stride *= 2
        self._kept = kept
        self._last = times.take([len(times) - 1])

    def noting(self, chunks: Chunks) -> Chunks:
        """Pass the chunks on, and keep their times."""
        for chunk in chunks:
            if chunk.times is not None and len(chunk.times):
                self.add(chunk.times)
            yield chunk

    def draw_above(self, axis: Axes, first: int = 0) -> None:
        """`first` is where the first sample lies."""
        if self._kept is None:
            return
        times = pa.concat_arrays([self._kept, self._last])
        positions = np.append(np.arange(len(self._kept)) * self._stride, self._count - 1)
        ticks = time_ticks(first + positions, times, self._name)
        if ticks.places:
            above = axis.secondary_xaxis("top")
            above.set_xticks(ticks.places, [canvas.literal(label) for label in ticks.labels])
            above.set_xlabel(canvas.literal(ticks.title))
