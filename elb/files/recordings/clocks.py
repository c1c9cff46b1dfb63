"""Finding *clocks*: arrays that hold the time of each sample of other arrays."""

import math
import re
from dataclasses import replace

import numpy as np

from elb.arrays import Numbers
from elb.files.recordings.channel import Channel, Index
from elb.times.calendar import SECOND
from elb.times.durations import EPOCH_SECONDS, nanoseconds_in, stated_unit
from elb.times.steps import steady_step
from elb.times.time_names import is_time_name, speaks_of_time

_TIMES_TO_JUDGE = 1000


def _own_name(channel: Channel) -> str:
    return re.split(r"[/.]", channel.name)[-1]


def _is_clock(channel: Channel) -> bool:
    """It holds timestamps, or has the name of a time and keeps rising."""
    name = _own_name(channel)
    is_named = is_time_name(name) or speaks_of_time(name, "")
    if channel.is_signal and not nanoseconds_in(channel.unit.strip("()[]")):
        is_named = is_named and not channel.unit and name != "T"  # which may be a temperature
    if channel.series_count > 1 or (channel.is_signal and not is_named):
        return False
    head = channel.samples(0, _TIMES_TO_JUDGE)
    if head.dtype.kind in "Mm":
        return True
    return is_named and bool((head[1:] >= head[:-1]).all() and head[-1] > head[0])


def with_clocks(channels: list[Channel]) -> list[Channel]:
    """Give each clock of a group to the signals of its length that have none yet."""
    channels = list(channels)
    for place in range(len(channels)):
        candidate = channels[place]
        users = [
            other
            for other, each in enumerate(channels)
            if other != place
            and each.is_signal
            and not each.clock
            and candidate.length in each.shape
        ]
        if not users or candidate.clock or not _is_clock(candidate):
            continue
        # As its own clock, it is not given again to the arrays of another group.
        channels[place] = replace(candidate, is_signal=False, clock=candidate)
        for other in users:
            axis = channels[other].shape.index(candidate.length)
            channels[other] = replace(channels[other], clock=candidate, time_axis=axis)
    return channels


def _unit_by_rate(head: Numbers, rate: float) -> str:
    """Return the unit in which these times agree with a rate, or an empty text."""
    step = steady_step(np.diff(np.ma.filled(head.astype(np.float64), np.nan))) or 1 / rate
    for unit, in_a_second in (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)):
        if math.isclose(step * rate, in_a_second, rel_tol=0.1):
            return unit
    return ""


def with_agreed_times(channel: Channel) -> Channel:
    """Make one thing of a clock of plain numbers, and of the rate and start beside it."""
    clock = channel.clock
    if clock is None or (channel.rate is None and channel.start is None):
        return channel
    head = clock.samples(0, _TIMES_TO_JUDGE)
    if head.dtype.kind in "Mm" or " since " in clock.unit:
        return channel
    unit = stated_unit(f"{_own_name(clock)} {clock.unit}")
    if unit is None and channel.rate:
        clock = replace(clock, unit=_unit_by_rate(head, channel.rate))
        unit = nanoseconds_in(clock.unit)
        if unit is None:  # it counts something else
            return replace(channel, clock=None)
    nanoseconds = unit or SECOND
    start = channel.start
    if start is None or head[0] >= EPOCH_SECONDS[0]:
        return replace(channel, clock=clock)
    read_numbers = clock.read

    def read(index: Index) -> Numbers:
        numbers = np.ma.filled(read_numbers(index).astype(np.float64), np.nan)
        return start + np.rint(numbers * nanoseconds).astype("m8[ns]")

    return replace(channel, clock=replace(clock, read=read))
