"""What pandas' `to_hdf` writes into a group of an HDF5 file, as one channel a column.

pandas stores columns of one type side by side, as a *block*. Its *fixed* layout has an array for
each block, and its *table* layout one array of records with a field for each. Names are pickled.
pandas' own reader would load those pickles, which can run any code, so they are only looked at.
"""

import pickletools
import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from elb.files.formats.instruments.hdf5_access import guarded_reader, readable_attributes
from elb.files.recordings.attributes import Attributes, text_in
from elb.files.recordings.channel import Channel, Index, channels_of_array, or_unreadable
from elb.support.arrays import Numbers
from elb.support.decoding import decode
from elb.times.arrow_text import period_starts
from elb.times.time_names import is_time_name, speaks_of_time

if TYPE_CHECKING:
    import h5py

_PERIODS = {
    **{"YearEnd": "Y", "QuarterEnd": "Q", "MonthEnd": "M", "Week": "W", "Day": "D", "Hour": "h"},
    **{"Minute": "min", "Second": "s", "Milli": "ms", "Micro": "us", "Nano": "ns"},
}


def is_pandas_store(attributes: Attributes) -> bool:
    return re.fullmatch(r"(frame|series)(_table)?", text_in(attributes, "pandastype")) is not None


def _words_in(attribute: object) -> list[str]:
    """Return the texts and numbers that a pickle holds. Plain text is returned as it is."""
    if not isinstance(attribute, bytes):
        return [] if attribute is None else [str(attribute)]
    if attribute.endswith(b"."):
        with suppress(ValueError):
            return [
                str(value)
                for step, value, _ in pickletools.genops(bytes(attribute))
                if value is not None and not re.search("PUT|GET|PROTO|FRAME", step.name)
            ]
    return [decode(attribute)]


def _as_times(channel: Channel, kind: str, details: list[str]) -> Channel:
    """pandas stores times as integers. `details` are the words that may name a period."""
    stated = re.match(r"(datetime|timedelta)64(?:\[(\w+))?", kind)
    classes = [word.rpartition(" ")[2] for word in details if "offsets " in word]
    periods = [_PERIODS[name] for name in classes if name in _PERIODS]
    if not stated and not periods:
        return channel

    def read(index: Index) -> Numbers:
        counts = channel.read(index).astype(np.int64)
        if stated:
            return counts.view(f"{stated[1]}64[{stated[2] or 'ns'}]")
        return period_starts(counts, periods[0])

    return replace(channel, read=read, is_signal=False)


def _as_clock(index: Channel, dtype: np.dtype, kind: str, details: list[str]) -> Channel | None:
    """Return None for an index that only numbers or labels the rows."""
    if kind == "date":  # days since the year 1
        days = index.read
        epoch = date(1970, 1, 1).toordinal()
        return replace(index, read=lambda at: (days(at) - epoch).astype("M8[D]"), is_signal=False)
    clock = _as_times(index, kind, details)
    has_the_name = is_time_name(index.own_name) or speaks_of_time(index.own_name, "")
    if not clock.is_signal or has_the_name or (dtype.kind == "f" and index.own_name == "index"):
        return replace(clock, is_signal=False)
    return None


def _columns(block: Channel, names: list[str], kind: str, prefix: str) -> list[Channel]:
    block = _as_times(replace(block, time_axis=0), kind, [])
    if len(block.shape) == 1:
        return [replace(block, name=prefix + names[0] if names else block.name)]
    columns = [block.one_series([None, place]) for place in range(block.shape[1])]
    if len(names) != len(columns):  # as under names of several levels
        return columns
    return [replace(each, name=prefix + name) for each, name in zip(columns, names, strict=True)]


def _arrays(dataset: "h5py.Dataset", file_size: int) -> list[Channel]:
    read = guarded_reader(dataset, file_size)
    return channels_of_array(dataset.name.lstrip("/"), dataset.shape, dataset.dtype, read)


def _fixed_layout(
    group: "h5py.Group", prefix: str, size: int
) -> tuple[list[Channel], Channel | None]:
    def columns_of(key: str) -> list[Channel]:
        names = _words_in(group.attrs.get("name"))
        items = group.get(key.replace("_values", "_items")) if key != "values" else None
        if items is not None and items.size <= group[key].size:
            names = [decode(each) if isinstance(each, bytes) else str(each) for each in items[()]]
        kind = text_in(readable_attributes(group[key]), "valuetype")
        channels = []
        for block in _arrays(group[key], size):
            channels += _columns(block, names, kind, prefix)
        return channels

    columns = []
    for key in group:
        if re.fullmatch(r"(block\d+_)?values", key):
            columns += or_unreadable(prefix + key, columns_of, key)
    stored = group.get("axis1", group.get("index"))
    indexes = [] if stored is None else _arrays(stored, size)
    if not indexes:
        return columns, None
    attributes = readable_attributes(stored)
    names = _words_in(attributes.get("name")) or ["index"]
    index = replace(indexes[0], name=prefix + names[0])
    details = _words_in(attributes.get("freq"))
    return columns, _as_clock(index, stored.dtype, text_in(attributes, "kind"), details)


def _table_layout(
    group: "h5py.Group", prefix: str, size: int
) -> tuple[list[Channel], Channel | None]:
    table = group["table"]
    attributes = readable_attributes(table)
    columns = []
    clock = None
    for stored in _arrays(table, size):
        field = stored.name.removeprefix(f"{prefix}table/")
        if field == "index":
            details = _words_in(group.attrs.get("info"))
            name = _index_name(group.attrs.get("info"))
            index = replace(stored, name=prefix + name)
            clock = _as_clock(index, table.dtype[field], text_in(attributes, "indexkind"), details)
        elif _words_in(attributes.get(f"{field}_meta")) != ["category"]:  # those are only codes
            kind = "".join(_words_in(attributes.get(f"{field}_dtype")))
            columns += _columns(stored, _words_in(attributes.get(f"{field}_kind")), kind, prefix)
    return columns, clock


def _index_name(info: object) -> str:
    """It follows its key in the pickle, if it is a text."""
    named = re.search(rb"Vindex_name\np\d+\nV(.*)\n", info) if isinstance(info, bytes) else None
    return named[1].decode("raw-unicode-escape") if named else "index"


def pandas_channels(group: "h5py.Group", file_size: int) -> list[Channel]:
    prefix = f"{group.name}/".lstrip("/")
    read_layout = _table_layout if "table" in group else _fixed_layout
    columns, clock = read_layout(group, prefix, file_size)
    if clock is None:
        return columns
    return [replace(channel, clock=clock) for channel in (*columns, clock)]
