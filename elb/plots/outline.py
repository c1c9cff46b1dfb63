"""A long series, reduced to what a picture can show."""

import numpy as np
import pyarrow as pa

from elb.plots.time_axis import TimeAxis
from elb.support.arrays import Floats, Integers, Series

BUCKETS = 4096


class Outline:
    """The lowest and highest value of each *bucket* of samples. Buckets widen as samples come."""

    def __init__(self, time_label: str = "time") -> None:
        self.times = TimeAxis(time_label)
        self.width = 1  # samples in a bucket
        self.count = 0
        self.low = np.full(BUCKETS, np.nan)
        self.high = np.full(BUCKETS, np.nan)
        self.matched = np.zeros(BUCKETS, dtype=bool)

    def _double_width(self) -> None:
        self.width *= 2
        unused = np.full(BUCKETS // 2, np.nan)
        self.low = np.append(np.fmin(self.low[::2], self.low[1::2]), unused)
        self.high = np.append(np.fmax(self.high[::2], self.high[1::2]), unused)
        unmatched = np.zeros(BUCKETS // 2, dtype=bool)
        self.matched = np.append(self.matched[::2] | self.matched[1::2], unmatched)

    def add(self, values: Series, times: pa.Array | None = None) -> None:
        if len(values) == 0:
            return
        if times is not None:
            self.times.add(times)
        while self.count + len(values) > BUCKETS * self.width:
            self._double_width()
        first_bucket, already_in_it = divmod(self.count, self.width)
        edges = np.maximum(np.arange(-already_in_it, len(values), self.width), 0)
        buckets = slice(first_bucket, first_bucket + len(edges))
        finite = np.where(np.isinf(values), np.nan, values)
        self.low[buckets] = np.fmin(self.low[buckets], np.fmin.reduceat(finite, edges))
        self.high[buckets] = np.fmax(self.high[buckets], np.fmax.reduceat(finite, edges))
        self.count += len(values)

    def line(self) -> tuple[Integers, Floats]:
        """Return the x and y of a line that goes down and up within each bucket."""
        x = np.repeat(np.arange(BUCKETS) * self.width, 2)
        y = np.column_stack([self.low, self.high]).ravel()
        return x, y

    def mark(self, starts: Integers) -> None:
        self.matched[starts // self.width] = True
