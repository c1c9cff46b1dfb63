"""Reading one channel of a recording in chunks, with its times."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa

from elb.arrays import Floats, Numbers
from elb.files.account import Account, ChannelRow, Column
from elb.files.chunk import Chunk, Chunks
from elb.files.columns.fields import NUMBER
from elb.files.even_times import even_times
from elb.files.recordings.channel import Channel
from elb.files.recordings.channel_choice import listed_channels, named_channel, only_channel
from elb.files.recordings.clocks import with_agreed_times
from elb.times.arrow_text import arrow_times

_CHUNK_SAMPLES = 2**18

ChannelLister = Callable[[str, Account], list[Channel]]  # takes the path


@contextmanager
def _in_our_words(account: Account) -> Iterator[None]:
    """A format's library may be missing, and on a damaged file it may raise anything."""
    try:
        yield
    except ImportError as error:
        raise ImportError(
            f"{account.file}: reading {account.facts['format']} needs a library that is "
            f'missing ({error}). In elb\'s folder, run: pip install ".[formats]"'
        ) from error
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise ValueError(
            f"{account.file} cannot be read as {account.facts['format']}: {cause}"
        ) from error


def _as_values(samples: Numbers, name: str, account: Account) -> Floats:
    if samples.dtype.kind not in "fiub":
        raise ValueError(f"{account.file}: {name!r} holds {samples.dtype}, not real numbers")
    return np.ma.filled(samples.astype(np.float64), np.nan)


def _chunks(channel: Channel, account: Account) -> Chunks:
    for first in range(0, channel.length, _CHUNK_SAMPLES):
        stop = min(first + _CHUNK_SAMPLES, channel.length)
        with _in_our_words(account):
            samples = channel.samples(first, stop)
            if len(samples) != stop - first:
                raise EOFError(f"{channel.name!r} ends before its {channel.length:,} samples")
            times: pa.Array | None = None
            if channel.clock:
                times = arrow_times(channel.clock.samples(first, stop))
            elif channel.rate:
                times = even_times(first, stop, channel.rate, channel.start)
        values = account.options.with_gaps(_as_values(samples, channel.name, account))
        yield Chunk(values, times, done=stop / channel.length)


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


def read_channel(list_channels: ChannelLister, path: str, account: Account) -> Chunks:
    """Choose the channel now, and return the chunks, which are read as they are asked for."""
    options = account.options
    for key in ("where", "skip_lines"):
        if getattr(options, key):
            raise ValueError(
                f"{account.file} has channels and no rows, so {options.spelt(key)} does not apply"
            )
    with _in_our_words(account):
        arrays = [array for array in list_channels(path, account) if array.length]
    if not arrays:
        raise ValueError(f"{account.file} holds no series of real numbers")
    if options.column is None:
        channel = only_channel(arrays, account)
    else:
        channel = named_channel(arrays, options.column, account.file)
    channel = _with_chosen_times(channel, arrays, account)

    account.channels = [_row_of(each, channel) for each in listed_channels(arrays)]
    account.columns = [Column(channel.name, NUMBER, [], channel.unit)]
    if channel.clock:
        account.set_times(channel.clock.name, channel.clock.unit)
    elif channel.rate:
        account.set_rate(channel.rate, has_start=channel.start is not None)
    account.start = channel.start
    return _chunks(channel, account)
