"""What the module of a format tells about each array in a file."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from elb.arrays import Numbers

Index = tuple[int | slice, ...]  # one slice along time, and a position on every other axis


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


def is_series_type(dtype: object) -> bool:
    """Tell whether an array holds real numbers or times."""
    return isinstance(dtype, np.dtype) and dtype.kind in "fiubMm"


def channels_of_array(
    name: str, shape: tuple[int, ...], dtype: np.dtype, read: Callable[[Index], Numbers]
) -> list[Channel]:
    """Return the array as a channel, or one for each field of its records, or none."""
    if dtype.names:
        return [
            channel
            for field in dtype.names
            for channel in channels_of_array(
                f"{name}/{field}", shape, dtype[field], _field_reader(read, field)
            )
        ]
    if not is_series_type(dtype) or math.prod(shape) < 2:
        return []
    return [Channel(name, shape, read, is_signal=dtype.kind not in "Mm")]


def _field_reader(read: Callable[[Index], Numbers], field: str) -> Callable[[Index], Numbers]:
    return lambda index: read(index)[field]
