"""HDF5, through h5py."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from elb.files.account import Account
from elb.files.formats.instruments.hdf5_access import (
    guarded_reader,
    members_of,
    readable_attributes,
)
from elb.files.formats.instruments.netcdf import netcdf_channels
from elb.files.formats.instruments.pandas_stores import is_pandas_store, pandas_channels
from elb.files.recordings.attributes import Attributes, bare_name, text_in
from elb.files.recordings.cf_times import with_cf_times
from elb.files.recordings.cf_values import scales_in, with_cf_values
from elb.files.recordings.channel import Channel, Index, channels_of_array, or_unreadable
from elb.files.recordings.channel_times import with_shared_timing, with_stated_timing
from elb.files.recordings.clocks import with_clocks
from elb.support.arrays import Numbers, divide_up

if TYPE_CHECKING:
    import h5py


def _is_bookkeeping(attributes: Attributes) -> bool:
    """Tell PyTables' indexes, and NetCDF's stand-ins for its dimensions."""
    is_an_index = text_in(attributes, "class") in ("TINDEX", "INDEX")
    return is_an_index or text_in(attributes, "name").startswith("This is a netCDF dimension")


def _may_hold_filler(dataset: "h5py.Dataset", attributes: Attributes) -> bool:
    """What was never written reads as a filler: 0, unless the writer chose another number."""
    declared = [np.asarray(attributes.get(name, [])) for name in ("_FillValue", "missing_value")]
    if dataset.dtype.kind not in "fiu" or any(dataset.fillvalue in each for each in declared):
        return False
    if dataset.fillvalue != 0:
        return True
    if dataset.chunks:
        blocks = math.prod(map(divide_up, dataset.shape, dataset.chunks))
        return bool(dataset.id.get_num_chunks() < blocks)
    return not dataset.is_virtual and dataset.id.get_storage_size() == 0


def _dataset_channels(
    dataset: "h5py.Dataset", attributes: Attributes, account: Account
) -> list[Channel]:
    name = dataset.name.lstrip("/")
    read_stored = guarded_reader(dataset, account.size)
    may_hold_filler = cache(partial(_may_hold_filler, dataset, attributes))

    def read(index: Index) -> Numbers:
        stored = read_stored(index)
        filler = dataset.fillvalue
        is_suspect = may_hold_filler() and filler not in account.options.gap_numbers
        if is_suspect and (stored == filler).any():
            account.note_first(
                f"filler of {name}",
                f"{name!r} holds {filler}, which HDF5 gives for samples that were never written; "
                f"to read those as gaps, give {account.options.spelt('gap', str(filler))}",
            )
        return stored

    channels = []
    for stored in channels_of_array(name, dataset.shape or (), dataset.dtype, read):
        channel = replace(stored, unit=text_in(attributes, "units?"))
        channel = with_cf_values(channel, attributes, account, is_netcdf=False)
        channel = with_stated_timing(channel, attributes)
        channels.append(with_cf_times(channel, text_in(attributes, "calendar")))
    return channels


def _group_channels(group: "h5py.Group", seen: set[object], account: Account) -> list[Channel]:
    import h5py

    attributes = readable_attributes(group)
    scales = scales_in(attributes)
    unapplied = f"is read as it is stored; its group has {scales}, which are not applied"

    def channels_of(name: str, member: "h5py.HLObject") -> list[Channel]:
        own_attributes = readable_attributes(member)
        if _is_bookkeeping(own_attributes) or isinstance(member, h5py.Datatype):
            return []
        if isinstance(member, h5py.Group):
            return _group_channels(member, seen, account)
        if member.size != 1:
            own = _dataset_channels(member, own_attributes, account)
            return [each.with_note(f"{each.name!r} {unapplied}") for each in own] if scales else own
        if name == "starting_time":  # where NWB keeps the rate
            attributes["rate"] = own_attributes.get("rate", "")
        attributes[name] = guarded_reader(member, account.size)(())
        attributes[f"{bare_name(name)} unit"] = text_in(own_attributes, "units?")
        return []

    if is_pandas_store(attributes):
        return with_shared_timing(with_clocks(pandas_channels(group, account.size)), attributes)
    members, channels = members_of(group, seen)
    # A group's own clock goes before those of the groups within it.
    for name in sorted(members, key=lambda name: isinstance(members[name], h5py.Group)):
        path = members[name].name.lstrip("/")
        channels += or_unreadable(path, channels_of, name, members[name])
    return with_shared_timing(with_clocks(channels), attributes)


def hdf5_channels(path: str, account: Account) -> list[Channel]:
    import h5py

    with h5py.File(path, locking=False) as file:
        is_netcdf = "_NCProperties" in file.attrs or path.lower().endswith((".nc", ".nc4"))
    if is_netcdf:
        account.description.facts["format"] = "NetCDF 4"
        return netcdf_channels(path, account)
    file = account.open_files.enter_context(h5py.File(path, locking=False))
    return _group_channels(file, {file["/"].id}, account)
