"""Reading channels of a recording in chunks, with their times."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa

from elb.arrays import Series
from elb.files.account import Account, ChannelRow, Column
from elb.files.chunk import Chunk, Chunks, rows_a_chunk
from elb.files.columns.fields import NUMBER
from elb.files.even_times import even_times
from elb.files.recordings.channel import Channel
from elb.files.recordings.channel_choice import (
    listed_channels,
    named_channel,
    only_channel,
    wanted_channels,
)
from elb.files.recordings.clocks import with_agreed_times
from elb.packages import naming_missing_package
from elb.times.arrow_text import arrow_times

_CHUNK_SAMPLES = 2**18

ChannelLister = Callable[[str, Account], list[Channel]]  # takes the path


@contextmanager
def _in_our_words(account: Account) -> Iterator[None]:
    """A format's library may be missing, and on a damaged file it may raise anything."""
    try:
        with naming_missing_package(f"{account.file}: reading {account.facts['format']}"):
            yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise ValueError(
            f"{account.file} cannot be read as {account.facts['format']}: {cause}"
        ) from error


def _samples(channel: Channel, first: int, stop: int, account: Account) -> Series:
    with _in_our_words(account):
        samples = channel.samples(first, stop)
        if len(samples) != stop - first:
            raise EOFError(f"{channel.name!r} ends before its {channel.length:,} samples")
    if samples.dtype.kind not in "fiub":
        raise ValueError(
            f"{account.file}: {channel.name!r} holds {samples.dtype}, not real numbers"
        )
    return account.options.with_gaps(np.ma.filled(samples.astype(np.float64), np.nan))


def _chunks(channels: list[Channel], account: Account) -> Chunks:
    """The channels have the same times."""
    leader = channels[0]
    size = rows_a_chunk(len(channels), _CHUNK_SAMPLES)
    for first in range(0, leader.length, size):
        stop = min(first + size, leader.length)
        columns = [_samples(channel, first, stop, account) for channel in channels]
        times: pa.Array | None = None
        if leader.clock:
            with _in_our_words(account):
                times = arrow_times(leader.clock.samples(first, stop))
        elif leader.rate:
            times = even_times(first, stop, leader.rate, leader.start)
        yield Chunk(columns, times, done=stop / leader.length)


def _with_chosen_times(channel: Channel, arrays: list[Channel], account: Account) -> Channel:
    wanted = account.options.time_column
    if wanted is None:
        is_own_clock = channel.clock is not None and channel.clock.name == channel.name
        with _in_our_words(account):
            return replace(channel, clock=None) if is_own_clock else with_agreed_times(channel)
    if wanted == "none":
        return replace(channel, clock=None, rate=None)
    clock = named_channel(arrays, wanted, account.file)
    if clock.length != channel.length:
        raise ValueError(
            f"{account.file}: {clock.name!r} has {clock.length:,} times, "
            f"but {channel.name!r} has {channel.length:,} samples"
        )
    return replace(channel, clock=clock)


def _row_of(channel: Channel, chosen: Channel) -> ChannelRow:
    timing = f"{channel.rate:.10g} Hz" if channel.rate else ""
    if channel.clock and channel.is_signal and not timing:
        timing = f"times in {channel.clock.name}"
    size = f"{channel.length:,} samples"
    if channel.series_count > 1:
        size += f" in each of {channel.series_count:,} series, of shape {channel.shape}"
    is_clock = chosen.clock is not None and channel.name == chosen.clock.name
    return ChannelRow(channel.name, channel.unit, timing, size, is_clock)


def _chosen_channels(arrays: list[Channel], account: Account) -> list[Channel]:
    by_name: dict[str, Channel] = {}
    for wanted in account.options.wanted_columns:
        channels = wanted_channels(arrays, wanted, account.file)
        account.chosen[wanted] = [channel.name for channel in channels]
        if len(set(account.chosen[wanted])) < len(channels):
            raise ValueError(f"{account.file}: channels that fit {wanted!r} share a name")
        by_name |= {channel.name: channel for channel in channels}
    return list(by_name.values()) or [only_channel(arrays, account)]


def _timing(channel: Channel) -> tuple[object, ...]:
    return channel.length, channel.rate, channel.start, channel.clock and channel.clock.name


def read_channels(list_channels: ChannelLister, path: str, account: Account) -> Chunks:
    """Choose the channels now, and return the chunks, which are read as they are asked for."""
    options = account.options
    for key in ("where", "by", "skip_lines"):
        if getattr(options, key):
            raise ValueError(
                f"{account.file} has channels and no rows, so {options.spelt(key)} does not apply"
            )
    with _in_our_words(account):
        arrays = [array for array in list_channels(path, account) if array.length]
    if not arrays:
        raise ValueError(f"{account.file} holds no series of real numbers")
    chosen = [
        _with_chosen_times(each, arrays, account) for each in _chosen_channels(arrays, account)
    ]
    channel = chosen[0]
    together = [each for each in chosen if _timing(each) == _timing(channel)]
    account.left_out = [each.name for each in chosen if _timing(each) != _timing(channel)]

    account.channels = [_row_of(each, channel) for each in listed_channels(arrays)]
    account.columns = [Column(each.name, NUMBER, [], each.unit) for each in together]
    account.values = list(range(len(together)))
    account.check_column_count()
    if channel.clock:
        account.set_times(channel.clock.name, channel.clock.unit)
    elif channel.rate:
        account.set_rate(channel.rate, has_start=channel.start is not None)
    account.start = channel.start
    return _chunks(together, account)
