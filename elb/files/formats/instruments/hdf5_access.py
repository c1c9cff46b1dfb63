"""Reaching the groups and arrays of an HDF5 file safely, whatever program wrote it."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from elb.files.limits import check_block
from elb.files.recordings.channel import Channel, Index, unreadable
from elb.support.arrays import Numbers

if TYPE_CHECKING:
    import h5py


def readable_attributes(item: "h5py.HLObject") -> dict[str, object]:
    attributes = {}
    for name in item.attrs:
        with suppress(OSError, TypeError):  # of a type that NumPy lacks
            attributes[name] = item.attrs[name]
    return attributes


def members_of(
    group: "h5py.Group", seen: set[object]
) -> tuple[dict[str, "h5py.HLObject"], list[Channel]]:
    """Return what a group holds itself, and what of that is damaged.

    A link is not followed, since it may lead to another file, or round in a circle.
    """
    import h5py

    members = {}
    damaged = []
    for name in group:
        try:
            is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
            if is_own and group[name].id not in seen:
                members[name] = group[name]
                seen.add(members[name].id)
        except (KeyError, OSError, RuntimeError) as error:
            damaged.append(unreadable(f"{group.name}/{name}".lstrip("/"), str(error)))
    return members, damaged


def _check_sources(dataset: "h5py.Dataset") -> None:
    """A virtual array is put together from other files. The library fills in for a missing one."""
    folder = os.path.dirname(dataset.file.filename)
    for source in dataset.virtual_sources():
        name = source.file_name
        places = (name, os.path.join(folder, name), os.path.join(folder, os.path.basename(name)))
        if name != "." and "%" not in name and not any(map(os.path.exists, places)):
            raise ValueError(f"its samples lie in {name}, which is missing")


def guarded_reader(dataset: "h5py.Dataset", file_size: int) -> Callable[[Index], Numbers]:
    """The library unpacks a whole block of an array in order to read one sample."""
    check_block(math.prod(dataset.chunks or ()) * dataset.dtype.itemsize, file_size, "its block")
    if dataset.is_virtual:
        _check_sources(dataset)
    return dataset.__getitem__
