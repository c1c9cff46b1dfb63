"""Finding *clocks*: arrays that hold the time of each sample of other arrays."""

from dataclasses import replace

import numpy as np

from elb.files.recordings.channel import Channel
from elb.times.durations import nanoseconds_in
from elb.times.time_names import is_time_name, speaks_of_time


def _is_clock(channel: Channel) -> bool:
    """It holds timestamps, or has the name of a time and keeps rising."""
    name = channel.own_name
    is_named = is_time_name(name) or speaks_of_time(name, "")
    if channel.is_signal and not nanoseconds_in(channel.unit.strip("()[]")):
        is_named = is_named and not channel.unit and name != "T"  # which may be a temperature
    if channel.series_count > 1 or (channel.is_signal and not is_named):
        return False
    try:
        head = channel.head()
    except Exception:  # whatever a library raises; a channel that needs this clock then warns
        return is_named
    if head.dtype.kind in "Mm":
        return True
    known = np.ma.masked_invalid(head).compressed()
    rises = len(known) > 1 and (known[1:] >= known[:-1]).all() and known[-1] > known[0]
    return is_named and bool(rises)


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
        if not users or candidate.clock or candidate.fault or not _is_clock(candidate):
            continue
        # As its own clock, it is not given again to the arrays of another group.
        channels[place] = replace(candidate, is_signal=False, clock=candidate)
        for other in users:
            axis = channels[other].shape.index(candidate.length)
            channels[other] = replace(channels[other], clock=candidate, time_axis=axis)
    return channels
