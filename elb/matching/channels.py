"""A caller's data as channels, and finding those of a joint pattern among them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from elb.matching.pieces import sliceable
from elb.pattern import Pattern
from elb.pattern.view_settings import OwnChannels
from elb.support.arrays import SeriesLike, Sliceable, as_numpy, is_instance
from elb.support.decoding import plain_name
from elb.support.wording import counted, first_few


class ChannelTable(NamedTuple):
    """Channels that are equally long, as the caller has them. `take` checks one."""

    names: list[str] | None
    columns: Sequence[SeriesLike]
    step: float | None = None  # in seconds, if a file has shown it

    def take(self, place: int) -> Sliceable:
        return sliceable(self.columns[place])


def _of_frame(frame: SeriesLike) -> ChannelTable:
    """Columns of text or of times are left out."""
    numeric = frame
    if frame.shape[1] > 1:
        numeric = frame.infer_objects().select_dtypes(["number", "bool"], exclude="timedelta")
    columns = [numeric.iloc[:, place] for place in range(numeric.shape[1])]
    if not columns:
        raise TypeError("the table has no column of numbers")
    is_numbered = all(isinstance(label, int | np.integer) for label in frame.columns)
    return ChannelTable(None if is_numbered else list(map(str, numeric.columns)), columns)


def table_of(data: SeriesLike) -> ChannelTable:
    """Return the columns of a table or a matrix, or else the data as the one channel."""
    if isinstance(data, ChannelTable):
        return data
    if is_instance(data, "pandas", "DataFrame"):
        return _of_frame(data)
    if isinstance(data, Mapping) and len(data) > 0:  # which an xarray Dataset is too
        if len({np.shape(column)[:1] for column in data.values()}) > 1:
            raise ValueError("the channels must be equally long, and so have the same rate")
        return ChannelTable(list(map(str, data)), list(data.values()))
    if isinstance(data, list | tuple):
        data = as_numpy(data, "the series")
    if getattr(data, "ndim", 1) != 2 or 1 in data.shape:
        return ChannelTable(None, [data])
    rows, channels = data.shape
    if channels > rows:
        raise ValueError(
            f"the data must be rows by channels, but has the shape {data.shape}; transpose it"
        )
    names = None
    if is_instance(data, "xarray", "DataArray"):
        labels = data.coords[data.dims[1]].to_numpy()
        names = labels.tolist() if labels.dtype.kind in "UO" else None
    return ChannelTable(names, [data[:, place] for place in range(channels)])


def _place_named(wanted: str, names: Sequence[str]) -> int:
    places = [place for place, name in enumerate(names) if name == wanted]
    places = places or [
        at for at, name in enumerate(names) if plain_name(name) == plain_name(wanted)
    ]
    if len(places) > 1:
        raise ValueError(f"the pattern needs the channel {wanted!r}, and several have that name")
    if not places:
        offered = first_few([repr(name) for name in names], 40)
        raise ValueError(f"the pattern needs the channel {wanted!r}, but the data has {offered}")
    return places[0]


def places_of(own: OwnChannels, names: Sequence[str] | None, count: int) -> list[int]:
    """Return where a pattern's channels lie among the `count` that some data has.

    Names decide if both have them. Otherwise, the data must have all the channels that the pattern
    was made from, or just those that count.
    """
    if own.names and names:
        return [_place_named(name, names) for name in own.names]
    if count == own.among:
        return list(own.positions)
    if count == len(own.positions):
        return list(range(count))
    needed = first_few([repr(label) for label in own.labels], 40)
    raise ValueError(
        f"the pattern needs the channels {needed} of the {own.among} that it was made from, "
        f"but the data has {counted(count, 'channel')}; give all {own.among}, or just those"
    )


def channels_for(pattern: Pattern, data: SeriesLike) -> list[Sliceable]:
    """Return the channels that a pattern is searched in, in its own order."""
    if pattern.own_channels is None:
        return [data.take(0) if isinstance(data, ChannelTable) else sliceable(data)]
    table = table_of(data)
    places = places_of(pattern.own_channels, table.names, len(table.columns))
    return [table.take(place) for place in places]
