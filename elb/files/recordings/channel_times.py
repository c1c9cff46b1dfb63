"""Settling the times of a channel, from its clock, its rate, its start and the user's options."""

import math
import re
from dataclasses import replace

import numpy as np

from elb.files.account import Account
from elb.files.recordings.attributes import Attributes, bare_name, text_in
from elb.files.recordings.cf_times import is_cf_time
from elb.files.recordings.channel import Channel, Index
from elb.files.recordings.channel_choice import named_channel
from elb.files.recordings.libraries import library_call
from elb.files.recordings.stated_rates import likeliest_rate, rates_in
from elb.files.recordings.stated_starts import MATLAB_DAYS, start_in
from elb.support.arrays import Numbers
from elb.times import calendar
from elb.times.durations import EPOCH_SECONDS, stated_unit
from elb.times.steps import steady_step

_UNITS = {"s": calendar.SECOND, "ms": 10**6, "us": 10**3, "ns": 1}  # in nanoseconds


def with_stated_timing(channel: Channel, attributes: Attributes) -> Channel:
    """Add a rate and a start by their usual names. What lies nearer to the array goes first."""
    has_vague_rate = channel.stated_rates and all(each.is_vague for each in channel.stated_rates)
    if channel.rate is None or has_vague_rate:
        stated = [*channel.stated_rates, *rates_in(attributes)]
        if stated:
            rate, doubt = likeliest_rate(stated)
            channel = replace(channel, rate=rate, rate_doubt=doubt, stated_rates=tuple(stated))
    if channel.clock and not channel.clock.unit:
        unit = text_in(attributes, f"({re.escape(bare_name(channel.clock.own_name))}|time)units?")
        channel = replace(channel, clock=replace(channel.clock, unit=unit))
    if channel.start is None:
        start, doubt = start_in(attributes)
        if start is not None or doubt:
            channel = replace(channel, start=start, start_doubt=doubt)
    return channel


def with_shared_timing(channels: list[Channel], attributes: Attributes) -> list[Channel]:
    """Give a group's rate and start to its longest channels. Shorter ones may be downsampled."""
    longest = max((channel.length for channel in channels), default=0)
    return [
        with_stated_timing(channel, attributes) if channel.length == longest else channel
        for channel in channels
    ]


def _with_unit_agreed(channel: Channel, clock: Channel, head: Numbers) -> Channel:
    """Set a clock of plain numbers beside the rate, which may show its unit."""
    step = steady_step(np.diff(head))
    unit = stated_unit(f"{clock.own_name} {clock.unit}")
    if channel.rate is None:
        looks_like_days = MATLAB_DAYS[0] < head[0] < MATLAB_DAYS[1] and (step or 1) <= 1
        if channel.counts_from_one and unit is None and looks_like_days:
            doubt = f"{clock.name!r} is taken as seconds, but could be days, as from datenum"
            return replace(channel, rate_doubt=doubt)
        return channel
    step_by_rate = calendar.SECOND / channel.rate
    for name, length in _UNITS.items():
        if step is None or math.isclose(step * (unit or length), step_by_rate, rel_tol=0.1):
            return channel if unit else replace(channel, clock=replace(clock, unit=name))
    disagree = f"{clock.name!r} has a step of {step:g}, but the rate is {channel.rate:g} Hz"
    if unit:
        return replace(channel, rate_doubt=f"{disagree}; the times are those of {clock.name!r}")
    if step == 1:  # it only counts the samples
        return replace(channel, clock=None)
    doubt = f"{disagree}; the rate is used, unless you name that as the time column"
    return replace(channel, clock=None, rate_doubt=doubt)


def _without_far_start(channel: Channel) -> Channel:
    doubt = (
        f"it starts at {str(channel.start)[:19]}, but elb's timestamps must lie within "
        f"{calendar.YEARS}, so its times count from the first sample"
    )
    return replace(channel, start=None, start_doubt=doubt)


def _with_start_added(channel: Channel, clock: Channel, start: np.datetime64) -> Channel:
    """Make timestamps of a clock that counts from the start."""
    unit = stated_unit(f"{clock.own_name} {clock.unit}")
    counts_from_1970 = np.ma.filled(clock.samples(0, 1) >= EPOCH_SECONDS[0], False).any()
    if counts_from_1970 or (clock.unit and unit is None):
        return channel
    origin, nanoseconds = calendar.since_1970(start), unit or calendar.SECOND
    if not calendar.can_hold(origin, clock.ends(), nanoseconds):
        return _without_far_start(channel)

    def read(index: Index) -> Numbers:
        return calendar.timestamps(origin, clock.read(index), nanoseconds)

    return replace(channel, clock=replace(clock, read=read))


def _with_clock_agreed(channel: Channel, clock: Channel) -> Channel:
    """Make one thing of a clock, and of the rate and the start beside it."""
    head = clock.head()
    clock.ends()  # a clock that is damaged at its end shows it now
    if head.dtype.kind in "Mm" or is_cf_time(clock.unit):
        return replace(channel, rate_doubt="", start_doubt=clock.start_doubt)
    channel = _with_unit_agreed(channel, clock, np.ma.filled(head.astype(np.float64), np.nan))
    if channel.clock is None or channel.start is None:
        return channel
    return _with_start_added(channel, channel.clock, channel.start)


def _note_rivals(channel: Channel, clock: Channel, account: Account) -> None:
    """Timestamps beside numbers are usually the same times, written another way."""
    head = clock.head()
    unit = stated_unit(clock.own_name + clock.unit)
    for rival in channel.rival_clocks:
        other = rival.head()
        has_same_unit = stated_unit(rival.own_name + rival.unit) == unit
        is_same_kind = (other.dtype.kind == "M") == (head.dtype.kind == "M")
        if has_same_unit and is_same_kind and (other != head).any():
            account.note_once(
                f"{channel.name!r} is read with the times in {clock.name!r}; for those in "
                f"{rival.name!r}, give {account.options.spelt('time_column', rival.name)}"
            )


def _with_own_times(channel: Channel, account: Account) -> Channel:
    clock = channel.clock
    if clock is None or clock.name == channel.name:
        return replace(channel, clock=None)
    try:
        with library_call(account):
            _note_rivals(channel, clock, account)
            return _with_clock_agreed(channel, clock)
    except ValueError as error:
        doubt = f"the times in {clock.name!r} cannot be read, and are left out: {error.__cause__}"
        return replace(channel, clock=None, rate_doubt=doubt)


def _with_named_clock(channel: Channel, clock: Channel, file: str) -> Channel:
    if clock.length != channel.length:
        raise ValueError(
            f"{file}: {clock.name!r} has {clock.length:,} times, "
            f"but {channel.name!r} has {channel.length:,} samples"
        )
    return replace(channel, clock=clock, rate_doubt="", start_doubt=clock.start_doubt)


def with_settled_times(channel: Channel, arrays: list[Channel], account: Account) -> Channel:
    """Return the channel with the times that it is read with, and warn of what is in doubt."""
    options = account.options
    if options.time_column is None:
        channel = _with_own_times(channel, account)
    elif options.time_column != "none":
        clock = named_channel(arrays, options.time_column, account.file)
        channel = _with_named_clock(channel, clock, account.file)
    if options.time_column == "none" or (channel.rate_doubt and options.rate):
        channel = replace(channel, clock=None, rate=None, rate_doubt="")

    rate = channel.rate or options.rate
    if channel.clock is None and channel.start is not None and rate:
        ends = np.array([0, channel.length / rate])
        if not calendar.can_hold(calendar.since_1970(channel.start), ends, calendar.SECOND):
            channel = _without_far_start(channel)
    if channel.rate_doubt:
        text = f"{channel.rate_doubt}. To state the rate yourself, give {options.spelt('rate')}"
        account.note_once(text)
    if channel.start_doubt and (rate or channel.clock):
        text = channel.start_doubt
        if channel.start is not None:
            text += f". To read it without times, give {options.spelt('time_column', 'none')}"
        account.note_once(text)
    return channel
