"""Finding the channel that a user means."""

import logging
import re

import numpy as np

from elb.files.account import Account
from elb.files.columns.column_names import column_named, fits_glob, quoted_names
from elb.files.recordings.channel import Channel
from elb.support.decoding import plain_name

_MOST_SERIES_LISTED = 1000  # of one matrix
_WITH_PLACES = re.compile(r"(.+?)\s*[(\[]([\d\s,:]+)[)\]]")


def listed_channels(arrays: list[Channel]) -> list[Channel]:
    """Return each series of a matrix by itself, and an array of more dimensions whole."""
    listed = []
    for array in arrays:
        is_matrix = sum(size > 1 for size in array.shape) == 2
        if not is_matrix or array.series_count > _MOST_SERIES_LISTED:
            listed.append(array)
            continue
        other_sizes = [size for axis, size in enumerate(array.shape) if axis != array.axis]
        for others in np.ndindex(*other_sizes):
            listed.append(array.one_series([*others[: array.axis], None, *others[array.axis :]]))
    return listed


def _how_to_pick(array: Channel) -> str:
    places = ["1" if array.counts_from_one else "0"] * len(array.shape)
    places[array.axis] = ":"
    return (
        f"{array.name!r} has the shape {array.shape}, and so holds {array.series_count:,} series; "
        f"name one as in {array.name_at(places)!r}"
    )


def channels_named(channels: list[Channel], wanted: str) -> list[Channel]:
    """A name may go without the groups before it."""
    plain = plain_name(wanted).removeprefix("/")
    exact = [each for each in channels if each.name == wanted]
    whole = [each for each in channels if plain_name(each.name) == plain]
    ends = (f"/{plain}", f".{plain}")
    return exact or whole or [each for each in channels if plain_name(each.name).endswith(ends)]


def _picked(array: Channel, text: str, file: str) -> Channel:
    """Read positions such as 0,3,: as the array's own users would."""
    base = 1 if array.counts_from_one else 0
    words = [word.strip() for word in text.split(",")]
    places = [int(word) - base if word.isdecimal() else None for word in words]
    if len(places) == len(array.shape) and places.count(None) == 1 and ":" in words:
        sizes = zip(places, array.shape, strict=True)
        if all(place is None or 0 <= place < size for place, size in sizes):
            return array.one_series(places)
    raise ValueError(f"{file}: there is no series at {text}. {_how_to_pick(array)}")


def named_channel(arrays: list[Channel], wanted: str, file: str) -> Channel:
    """Look a name up, or else a number from 1 in the list that `elb inspect` shows."""
    listed = listed_channels(arrays)
    names = [channel.name for channel in listed]
    is_a_number = wanted.isdecimal() and wanted not in names
    found = [] if is_a_number else channels_named(arrays, wanted)
    with_places = _WITH_PLACES.fullmatch(wanted)
    if not found and with_places:
        found = [
            _picked(each, with_places[2], file) for each in channels_named(arrays, with_places[1])
        ]
    if len({each.name for each in found}) > 1:
        offered = quoted_names([each.name for each in found], range(len(found)))
        raise ValueError(f"{file}: {wanted!r} could be any of {offered}")
    if len(found) > 1:
        wanted = found[0].name  # which is then refused, with the numbers that tell them apart
    channel = found[0] if len(found) == 1 else listed[column_named(names, wanted, file)]
    if channel.series_count > 1:
        raise ValueError(f"{file}: {_how_to_pick(channel)}")
    return channel


def wanted_channels(arrays: list[Channel], wanted: str, file: str) -> list[Channel]:
    """Take a glob too. Like a name, it may leave out the groups."""
    if not any(sign in wanted for sign in "*?") or channels_named(arrays, wanted):
        return [named_channel(arrays, wanted, file)]
    fitting = [
        each
        for each in listed_channels(arrays)
        if each.is_signal and each.series_count == 1
        if any(fits_glob(each.name, start + wanted) for start in ("", "*/", "*."))
    ]
    return fitting or [named_channel(arrays, wanted, file)]  # which says what there is


def only_channel(arrays: list[Channel], account: Account) -> Channel:
    """Return the one series of a file, whose user has named none."""
    listed = listed_channels(arrays)
    signals = [channel for channel in listed if channel.is_signal] or listed
    if len(signals) == 1 and signals[0].series_count == 1:
        return signals[0]
    if len(signals) == 1:
        several = _how_to_pick(signals[0])
    else:
        offered = quoted_names([channel.name for channel in signals], range(len(signals)))
        several = (
            f"it has several channels; give {account.options.spelt('column')} one of {offered}"
        )
    if not account.options.any_column:
        raise ValueError(f"{account.file}: {several}")
    account.note(several, logging.DEBUG if account.options.only_times else logging.WARNING)
    longest = max(signals, key=lambda channel: channel.length)
    if longest.series_count == 1:
        return longest
    axes = range(len(longest.shape))
    return longest.one_series([None if axis == longest.axis else 0 for axis in axes])
