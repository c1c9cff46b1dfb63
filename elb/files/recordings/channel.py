"""What the module of a format tells about each array in a file."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from elb.files.recordings.stated_rates import StatedRate
from elb.support.arrays import Integers, Numbers

Index = tuple[int | slice, ...]  # one slice along time, and a position on every other axis
_HEAD_SAMPLES = 1000


@dataclass(frozen=True)
class Channel:
    """An array of several dimensions holds a series for each position on its other axes."""

    name: str
    shape: tuple[int, ...]
    read: Callable[[Index], Numbers]  # physical values; a gap is NaN or masked
    unit: str = ""
    rate: float | None = None  # in Hz
    start: np.datetime64 | None = None  # the time of the first sample
    clock: "Channel | None" = None  # another array that has the time of each sample
    time_axis: int | None = None  # by default, the longest
    is_signal: bool = True  # or else it only describes others, as a clock does
    counts_from_one: bool = False  # whether its users write data(:,1) rather than data[:,0]
    rounding: float = 1e-12  # the share by which scaling may have moved a value, or a gap's marker
    stated_rates: tuple[StatedRate, ...] = ()  # from which the rate was chosen
    # These become warnings, if the channel is chosen.
    rival_clocks: tuple["Channel", ...] = ()  # which fit it as well as its own
    notes: tuple[str, ...] = ()
    rate_doubt: str = ""
    start_doubt: str = ""
    fault: str = ""  # why it cannot be read at all

    @property
    def own_name(self) -> str:
        """Its name without the groups before it."""
        return re.split(r"[/.]", self.name)[-1]

    @property
    def axis(self) -> int:
        return int(np.argmax(self.shape)) if self.time_axis is None else self.time_axis

    @property
    def length(self) -> int:
        return self.shape[self.axis]

    @property
    def series_count(self) -> int:
        return math.prod(size for axis, size in enumerate(self.shape) if axis != self.axis)

    def samples(self, first: int, stop: int) -> Numbers:
        """Read a stretch of a channel that holds one series."""
        index: list[int | slice] = [0] * len(self.shape)
        index[self.axis] = slice(first, min(stop, self.length))
        return self.read(tuple(index))

    def head(self) -> Numbers:
        return self.samples(0, _HEAD_SAMPLES)

    def ends(self) -> Numbers:
        """Read the first and the last samples of the first series."""
        tail = self.samples(max(self.length - _HEAD_SAMPLES, 0), self.length)
        return np.ma.concatenate([self.head(), tail])

    def with_note(self, note: str) -> "Channel":
        return replace(self, notes=(*self.notes, note))

    def with_computed_clock(self, seconds_at: Callable[[Integers], Numbers]) -> "Channel":
        """`seconds_at` takes positions, and returns their seconds from the first sample."""

        def read(index: Index) -> Numbers:
            span = cast(slice, index[0])
            return seconds_at(np.arange(span.start, span.stop))

        name = "seconds" if self.start is None else "time"
        return replace(self, clock=Channel(name, self.shape, read))

    def name_at(self, places: list[str]) -> str:
        brackets = "({})" if self.counts_from_one else "[{}]"
        return self.name + brackets.format(",".join(places))

    def one_series(self, places: list[int | None]) -> "Channel":
        """Pick a series by its position on each axis, from 0. None marks the axis of time."""
        axis = places.index(None)
        base = 1 if self.counts_from_one else 0
        name = self.name_at([":" if place is None else str(place + base) for place in places])

        def read(index: Index) -> Numbers:
            return self.read(tuple(index[0] if place is None else place for place in places))

        series = replace(self, name=name, shape=(self.shape[axis],), read=read, time_axis=0)
        return series if axis == self.axis else replace(series, rate=None, start=None, clock=None)


def unreadable(name: str, fault: str, is_signal: bool = True) -> Channel:
    """Stand in for a variable, so that an error can name it, and its neighbours are still read."""
    return Channel(name, (0,), np.empty(0).__getitem__, is_signal=is_signal, fault=fault)


def or_unreadable(
    name: str, list_channels: Callable[..., list[Channel]], *given: object
) -> list[Channel]:
    """List the channels of one variable. On a damaged one, a library may raise anything."""
    try:
        return list_channels(*given)
    except ImportError:
        raise
    except Exception as error:
        return [unreadable(name, str(error) or type(error).__name__)]


def is_series_type(dtype: object) -> bool:
    """Tell whether an array holds real numbers or times."""
    return isinstance(dtype, np.dtype) and dtype.kind in "fiubMm"


def channels_of_array(
    name: str, shape: tuple[int, ...], dtype: np.dtype, read: Callable[[Index], Numbers]
) -> list[Channel]:
    """Return the array as a channel, or one for each field of its records, or none."""
    if dtype.names:
        channels = []
        for field in dtype.names:
            read_field = partial(_read_field, read, field, len(shape))
            own_shape = shape + dtype[field].shape  # a field may be an array itself
            channels += channels_of_array(
                f"{name}/{field}", own_shape, dtype[field].base, read_field
            )
        return channels
    if not is_series_type(dtype) or math.prod(shape) < 2:
        return []
    return [Channel(name, shape, read, is_signal=dtype.kind not in "Mm")]


def _read_field(read: Callable[[Index], Numbers], field: str, axes: int, index: Index) -> Numbers:
    """The first `axes` of the index choose the records, and the rest a place within the field."""
    return np.asanyarray(read(index[:axes])[field])[(..., *index[axes:])]
