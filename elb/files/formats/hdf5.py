"""HDF5, through h5py. It applies no scale and no fill value, so that is done here."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from elb.arrays import Numbers
from elb.files.account import Account
from elb.files.formats.netcdf import netcdf_channels
from elb.files.recordings.attributes import (
    Attributes,
    in_base_unit,
    rate_in,
    start_in,
    text_in,
    with_shared_timing,
)
from elb.files.recordings.cf_times import with_cf_times
from elb.files.recordings.channel import Channel, Index, channels_of_array
from elb.files.recordings.clocks import with_clocks

if TYPE_CHECKING:
    import h5py

# Some programs multiply by these and some divide, so they cannot be applied unseen.
_UNCLEAR_SCALES = ("gain", "scale", "offset", "conversion", "slope", "intercept", "sensitivity")


def _readable_attributes(item: "h5py.HLObject") -> dict[str, object]:
    attributes = {}
    for name in item.attrs:
        with suppress(OSError, TypeError):  # of a type that NumPy lacks
            attributes[name] = item.attrs[name]
    return attributes


def _physical(stored: Numbers, attributes: Attributes) -> Numbers:
    """Apply the attributes of the CF conventions, as a reader of NetCDF would."""
    if stored.dtype.kind not in "fiu":
        return stored
    values = np.ma.array(stored)
    for name in ("_FillValue", "missing_value"):
        if name in attributes:
            markers = np.asarray(attributes[name])
            if stored.dtype.kind == "f":
                markers = markers.astype(stored.dtype)
            values[np.isin(stored, markers)] = np.ma.masked
    if "scale_factor" not in attributes and "add_offset" not in attributes:
        return values
    scale = np.asarray(attributes.get("scale_factor", 1), np.float64).item()
    offset = np.asarray(attributes.get("add_offset", 0), np.float64).item()
    return values.astype(np.float64) * scale + offset


def _dataset_channels(name: str, dataset: "h5py.Dataset", account: Account) -> list[Channel]:
    attributes = _readable_attributes(dataset)
    unclear = {
        key: str(value) for key, value in attributes.items() if key.lower() in _UNCLEAR_SCALES
    }

    def read(index: Index) -> Numbers:
        if unclear:
            account.note_first(
                f"scale of {name}",
                f"{name!r} has the attributes {unclear}, which are not applied, since only "
                "scale_factor and add_offset have an agreed meaning",
            )
        return _physical(dataset[index], attributes)

    unit = text_in(attributes, "units?")
    rate, start = rate_in(attributes), start_in(attributes)
    return [
        with_cf_times(
            replace(channel, unit=unit, rate=rate, start=start), text_in(attributes, "calendar")
        )
        for channel in channels_of_array(name, dataset.shape or (), dataset.dtype, read)
    ]


def members_of(group: "h5py.Group", seen: set[object]) -> dict[str, "h5py.HLObject"]:
    """Return what a group holds itself. A link may lead to another file, or round in a circle."""
    import h5py

    members = {}
    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink) and group[name].id not in seen:
            members[name] = group[name]
            seen.add(members[name].id)
    return members


def _group_channels(group: "h5py.Group", seen: set[object], account: Account) -> list[Channel]:
    import h5py

    attributes = _readable_attributes(group)
    own = []
    nested = []
    for name, member in members_of(group, seen).items():
        if isinstance(member, h5py.Group):
            nested += _group_channels(member, seen, account)
        elif isinstance(member, h5py.Dataset) and member.size == 1:
            unit = text_in(_readable_attributes(member), "units?")
            attributes[name] = in_base_unit(member[()], unit)
        elif isinstance(member, h5py.Dataset):
            own += _dataset_channels(member.name.lstrip("/"), member, account)
    return with_shared_timing(with_clocks(own + nested), attributes)


def hdf5_channels(path: str, account: Account) -> list[Channel]:
    import h5py

    with h5py.File(path, locking=False) as file:
        is_netcdf = "_NCProperties" in file.attrs or path.lower().endswith((".nc", ".nc4"))
    if is_netcdf:
        account.facts["format"] = "NetCDF 4"
        return netcdf_channels(path, account)
    file = account.open_files.enter_context(h5py.File(path, locking=False))
    return _group_channels(file, {file["/"].id}, account)
