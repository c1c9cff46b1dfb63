"""Times as the CF conventions store them: numbers with a unit such as "hours since 1990-01-01"."""

import datetime
from dataclasses import replace

import numpy as np

from elb.arrays import Numbers
from elb.files.recordings.channel import Channel, Index
from elb.times.durations import nanoseconds_in

_REAL_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")


def is_cf_time(unit: str) -> bool:
    return " since " in unit


def _timestamps(counts: Numbers, unit: int, epoch: int) -> Numbers:
    """`unit` is in nanoseconds, and `epoch` is how many of those 1970 lies after the count 0."""
    is_missing = np.ma.getmaskarray(counts) | ~np.isfinite(np.ma.getdata(counts))
    whole_units, rest = divmod(epoch, unit)  # apart, since nanoseconds from the year 1 overflow
    counts = np.where(is_missing, whole_units, np.ma.getdata(counts))
    if (np.abs(counts.astype(np.float64) - whole_units) > 9e18 / unit).any():
        raise ValueError("it has times outside the years 1685 to 2255")
    whole = counts // 1
    fractions = np.round((counts - whole).astype(np.float64) * unit, -3)  # to a microsecond
    nanoseconds = (whole.astype(np.int64) - whole_units) * unit - rest + fractions.astype(np.int64)
    return np.where(is_missing, np.datetime64("NaT", "ns"), nanoseconds.view("M8[ns]"))


def with_cf_times(channel: Channel, calendar: str) -> Channel:
    """Make a channel of such times read as timestamps. A model's calendar stays numbers."""
    if not is_cf_time(channel.unit):
        return channel
    import cftime

    unit_name, _, origin = channel.unit.partition(" since ")
    unit = nanoseconds_in(unit_name)
    if unit is None or calendar.lower() not in _REAL_CALENDARS:
        return replace(channel, is_signal=False)

    def read(index: Index) -> Numbers:
        assert unit is not None
        units = f"microseconds since {origin}"
        epoch = cftime.date2num(
            datetime.datetime(1970, 1, 1), units, calendar.lower() or "standard"
        )
        return _timestamps(channel.read(index), unit, 1000 * int(epoch))

    return replace(channel, read=read, is_signal=False)
