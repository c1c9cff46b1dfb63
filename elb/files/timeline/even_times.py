"""The times of samples that come at a known rate."""

import numpy as np
import pyarrow as pa

from elb.files.chunk import Chunks
from elb.times import calendar


def even_times(first: int, stop: int, rate: float, start: np.datetime64 | None) -> pa.Array:
    """Return timestamps, or without a start the seconds from the first sample."""
    positions = np.arange(first, stop, dtype=np.float64)
    if start is None:
        return pa.array(positions / rate)
    nanoseconds = np.rint(positions * (calendar.SECOND / rate))
    origin = calendar.since_1970(start)
    latest = nanoseconds[-1] if len(nanoseconds) else 0.0
    if abs(origin) + latest < 2**62:  # as nearly always, nothing can overflow
        return pa.array((nanoseconds.astype(np.int64) + origin).view("M8[ns]"))
    return pa.array(calendar.timestamps(origin, nanoseconds, unit=1))


def at_rate(chunks: Chunks, rate: float, start: np.datetime64 | None) -> Chunks:
    first = 0
    for chunk in chunks:
        stop = first + len(chunk.values)
        yield chunk._replace(times=even_times(first, stop, rate, start))
        first = stop
