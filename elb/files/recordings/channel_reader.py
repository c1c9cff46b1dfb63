"""Reading channels of a recording in chunks, with their times."""

import logging
from collections.abc import Callable

import pyarrow as pa

from elb.files.account import Account, ChannelRow, Column, ColumnChoice, Timing
from elb.files.chunk import Chunk, Chunks, rows_a_chunk
from elb.files.columns.fields import NUMBER
from elb.files.limits import check_sample_count
from elb.files.recordings.channel import Channel
from elb.files.recordings.channel_choice import (
    channels_named,
    listed_channels,
    only_channel,
    wanted_channels,
)
from elb.files.recordings.channel_times import with_settled_times
from elb.files.recordings.libraries import library_call, opening_call
from elb.files.timeline.even_times import even_times
from elb.support.arrays import Series, loses_digits
from elb.times.arrow_text import arrow_times
from elb.times.time_names import is_time_name

_CHUNK_SAMPLES = 2**18

ChannelLister = Callable[[str, Account], list[Channel]]  # takes the path


def _samples(channel: Channel, first: int, stop: int, account: Account) -> Series:
    with library_call(account):
        samples = channel.samples(first, stop)
        if len(samples) != stop - first:
            raise EOFError(f"{channel.name!r} ends before its {channel.length:,} samples")
    if samples.dtype.kind not in "fiub":
        raise ValueError(
            f"{account.file}: {channel.name!r} holds {samples.dtype}, not real numbers"
        )
    if loses_digits(samples):
        account.note_lost_digits(channel.name)
    return account.options.with_gaps(samples, channel.rounding)


def _chunks(channels: list[Channel], account: Account) -> Chunks:
    """The channels have the same times."""
    leader = channels[0]
    size = rows_a_chunk(len(channels), _CHUNK_SAMPLES)
    for first in range(0, leader.length, size):
        stop = min(first + size, leader.length)
        columns = [_samples(channel, first, stop, account) for channel in channels]
        times: pa.Array | None = None
        if leader.clock:
            with library_call(account):
                times = arrow_times(leader.clock.samples(first, stop))
        elif leader.rate:
            times = even_times(first, stop, leader.rate, leader.start)
        yield Chunk(columns, times, done=stop / leader.length)


def _row_of(channel: Channel, chosen: Channel) -> ChannelRow:
    timing = f"{channel.rate:.10g} Hz" if channel.rate else ""
    if channel.clock and channel.is_signal and not timing:
        timing = f"times in {channel.clock.name}"
    size = f"{channel.length:,} samples"
    if channel.series_count > 1:
        size += f" in each of {channel.series_count:,} series, of shape {channel.shape}"
    is_clock = chosen.clock is not None and channel.name == chosen.clock.name
    return ChannelRow(channel.name, channel.unit, timing, size, is_clock)


def _chosen_channels(arrays: list[Channel], account: Account) -> dict[str, list[Channel]]:
    """Return the channels that each of the user's columns stands for."""
    chosen = {}
    for wanted in account.options.wanted_columns:
        chosen[wanted] = wanted_channels(arrays, wanted, account.file)
        if len({channel.name for channel in chosen[wanted]}) < len(chosen[wanted]):
            raise ValueError(f"{account.file}: channels that fit {wanted!r} share a name")
    return chosen


def _timing(channel: Channel) -> tuple[object, ...]:
    return channel.length, channel.rate, channel.start, channel.clock and channel.clock.name


def _readable(listed: list[Channel], account: Account) -> list[Channel]:
    """A variable that cannot be read is an error only if it is needed."""
    arrays = [array for array in listed if array.length]
    faulty = [array for array in listed if array.fault]
    wanted_names = [*account.options.wanted_columns, account.options.time_column or ""]
    needed = [
        array
        for wanted in wanted_names
        if not channels_named(arrays, wanted)
        for array in channels_named(faulty, wanted)
    ]
    if needed or (faulty and not arrays):
        array = (needed or faulty)[0]
        raise ValueError(f"{account.file}: {array.name!r} cannot be read: {array.fault}")
    if not arrays:
        raise ValueError(f"{account.file} holds no series of real numbers")
    are_all_named = all(channels_named(arrays, wanted) for wanted in wanted_names[:-1])
    could_be_meant = not account.options.wanted_columns or not are_all_named
    for array in faulty:
        matters = array.is_signal and (could_be_meant or is_time_name(array.own_name))
        level = logging.WARNING if matters else logging.INFO
        account.note(f"{array.name!r} is left out: {array.fault}", level)
    return arrays


def read_channels(list_channels: ChannelLister, path: str, account: Account) -> Chunks:
    """Choose the channels now, and return the chunks, which are read as they are asked for."""
    options = account.options
    for key in ("where", "by"):  # without these, other rows would be searched than the user means
        if getattr(options, key):
            raise ValueError(
                f"{account.file} has channels and no rows, so {options.spelt(key)} does not apply"
            )
    with opening_call(account):
        listed = list_channels(path, account)
    arrays = _readable(listed, account)
    by_wanted = _chosen_channels(arrays, account)
    by_name = {each.name: each for channels in by_wanted.values() for each in channels}
    chosen = []
    for each in by_name.values() or [only_channel(arrays, account)]:
        check_sample_count(each.length, account.size, f"{account.file}: {each.name!r}")
        chosen.append(with_settled_times(each, arrays, account))
        for note in each.notes:
            account.note_once(note)
    channel = chosen[0]
    together = [each for each in chosen if _timing(each) == _timing(channel)]
    left_out = [each.name for each in chosen if _timing(each) != _timing(channel)]

    account.description.channels = [_row_of(each, channel) for each in listed_channels(arrays)]
    account.columns = [Column(each.name, NUMBER, [], each.unit) for each in together]
    timing = Timing(start=channel.start)
    if channel.clock:
        timing = timing._replace(name=channel.clock.name or "time", unit=channel.clock.unit)
    elif channel.rate:
        timing = Timing.at_rate(channel.rate, channel.start)
    names = {wanted: [each.name for each in own] for wanted, own in by_wanted.items()}
    account.choose(ColumnChoice(list(range(len(together))), names, left_out), timing)
    return _chunks(together, account)
