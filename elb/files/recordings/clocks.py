"""Finding *clocks*: arrays that hold the time of each sample of other arrays."""

import re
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


def _words(channel: Channel) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", channel.own_name)
    return set(re.findall(r"[a-z]+|\d+", spaced.lower()))


def _with_best_clock(signal: Channel, clocks: list[Channel]) -> Channel:
    """Of several clocks, take that which shares most of its name, as gyro_time does with gyro."""
    fitting = [each for each in clocks if each.length in signal.shape and each.name != signal.name]
    if not fitting:
        return signal
    shared = [len(_words(signal) & _words(clock)) for clock in fitting]
    clock, *rivals = (
        each for each, count in zip(fitting, shared, strict=True) if count == max(shared)
    )
    rivals = [each for each in rivals if each.length == clock.length]
    axis = signal.shape.index(clock.length)
    return replace(signal, clock=clock, time_axis=axis, rival_clocks=tuple(rivals))


def _clocks_among(channels: list[Channel]) -> list[Channel]:
    """Return the clocks that fit some other signal which has none yet."""
    untimed = [each for each in channels if not each.clock]
    signals = [each for each in untimed if each.is_signal]
    clocks = []
    for channel in untimed:
        fits = any(each is not channel and channel.length in each.shape for each in signals)
        if fits and not channel.fault and _is_clock(channel):
            clocks.append(channel)
    return clocks


def with_clocks(channels: list[Channel]) -> list[Channel]:
    """Give the clocks of a group to the signals of their length that have none yet."""
    clocks = _clocks_among(channels)
    clock_names = {clock.name for clock in clocks}
    timed = list(channels)
    for place, channel in enumerate(timed):
        if channel.is_signal and not channel.clock and channel.name not in clock_names:
            timed[place] = _with_best_clock(channel, clocks)

    used_names = {each.clock.name for each in timed if each.clock} & clock_names
    used_clocks = [clock for clock in clocks if clock.name in used_names]
    for place, channel in enumerate(timed):
        if channel.name in used_names:  # as its own clock, it is not given again in another group
            timed[place] = replace(channel, is_signal=False, clock=channel)
        elif channel.name in clock_names and channel.is_signal:  # unused, it is a signal after all
            timed[place] = _with_best_clock(channel, used_clocks)
    return timed
