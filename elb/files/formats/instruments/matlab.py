"""MATLAB's files: versions 4 and 5 through SciPy, and 7.3, which is HDF5, through h5py.

A field of a structure is named as in MATLAB, such as run.speed or runs(2).speed.
"""

import math
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import IO, TYPE_CHECKING, Literal, cast

import numpy as np

from elb.files.account import Account
from elb.files.formats.instruments.hdf5_access import guarded_reader, members_of
from elb.files.limits import check_block, check_sample_count
from elb.files.recordings.attributes import text_in
from elb.files.recordings.channel import (
    Channel,
    Index,
    channels_of_array,
    is_series_type,
    or_unreadable,
    unreadable,
)
from elb.files.recordings.channel_times import with_shared_timing
from elb.files.recordings.clocks import with_clocks
from elb.files.recordings.spliced import SplicedFile
from elb.support.arrays import Numbers, divide_up

if TYPE_CHECKING:
    import h5py

_NUMERIC_CLASSES = {
    *("double", "single", "logical"),
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}
_IS_AN_OBJECT = "it is one of MATLAB's objects, such as a table; save what it holds as arrays"
_LONGEST_TEXT = 100  # characters of a text that could be a rate or a start
# In version 5, a header is followed by the variables. Each begins with its type and its size.
_HEADER_BYTES, _TAG_BYTES = 128, 8
_COMPRESSED_TYPE, _OBJECT_CLASS = 15, 17


def _loaded_channels(name: str, value: object) -> list[Channel]:
    if isinstance(value, Mapping):
        return _structure_channels(f"{name}.", value, [])
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        items = value if isinstance(value, list) else value.ravel("F")
        channels = []
        for number, item in enumerate(items, start=1):
            channels += _loaded_channels(f"{name}({number})", item)
        return channels
    if isinstance(value, np.ndarray) and is_series_type(value.dtype):
        return channels_of_array(name, value.shape, value.dtype, value.__getitem__)
    return []


def _structure_channels(
    prefix: str, fields: Mapping[str, object], unloaded: list[Channel]
) -> list[Channel]:
    channels = list(unloaded)
    for name, value in fields.items():
        channels += _loaded_channels(prefix + name, value)
    singles = {name: value for name, value in fields.items() if np.isscalar(value)}
    return with_shared_timing(with_clocks(channels), singles)


def _listed_channels(file: IO[bytes], fields: dict[str, object], file_size: int) -> list[Channel]:
    """Return the arrays of numbers, which are loaded when read. Put all else into `fields`."""
    from scipy.io import loadmat, whosmat

    @cache
    def loaded(name: str) -> Numbers:
        return loadmat(file, variable_names=[name])[name]

    def read(name: str, index: Index) -> Numbers:
        return loaded(name)[index]

    arrays = []
    for name, shape, kind in whosmat(file):
        if name == "__function_workspace__":  # where MATLAB keeps what its objects hold
            continue
        if kind in _NUMERIC_CLASSES and math.prod(shape) > 1:
            arrays.append(Channel(name, shape, partial(read, name)))
        elif kind in (*_NUMERIC_CLASSES, "struct", "cell", "char"):
            check_sample_count(math.prod(shape), file_size, "it")
            fields[name] = loadmat(file, variable_names=[name], simplify_cells=True)[name]
    return arrays


def _version_5_channels(file: IO[bytes], fields: dict[str, object], size: int) -> Iterator[Channel]:
    """Show SciPy one variable at a time, since it gives up at the first that it cannot read."""
    header = file.read(_HEADER_BYTES)
    order: Literal["little", "big"] = "little" if header.endswith(b"IM") else "big"

    def number_at(data: bytes, place: int) -> int:
        return int.from_bytes(data[place : place + 4], order)

    def channels_of(start: int, stop: int, head: bytes) -> list[Channel]:
        if stop > size:
            raise EOFError("the file ends within it")
        check_block(number_at(head, 4), size, "it")
        alone = cast(IO[bytes], SplicedFile(header, file, start, stop))
        return _listed_channels(alone, fields, size)

    start = _HEADER_BYTES
    while start + _TAG_BYTES < size:
        file.seek(start)
        head = file.read(1024)
        stop = start + _TAG_BYTES + number_at(head, 4)
        if not number_at(head, 4):
            break  # the rest is padding
        if number_at(head, 0) == _COMPRESSED_TYPE:
            with suppress(zlib.error):
                head = zlib.decompressobj().decompress(head[_TAG_BYTES:], 256)
        is_object = number_at(head, 16) % 256 == _OBJECT_CLASS
        # An object has no dimensions before its name.
        name_at = 24 if is_object else 32 + 8 * divide_up(number_at(head, 28), 8)
        named = re.search(rb"[A-Za-z]\w*", head[name_at:])
        name = named[0].decode() if named else f"the variable at byte {start}"
        if is_object:
            yield unreadable(name, _IS_AN_OBJECT, is_signal=False)
        else:
            yield from or_unreadable(name, channels_of, start, stop, head)
        start = stop


def mat_channels(path: str, account: Account) -> list[Channel]:
    file = account.open_files.enter_context(open(path, "rb"))  # noqa: SIM115
    fields: dict[str, object] = {}
    if 0 not in file.peek(4)[:4]:  # as the format itself tells its versions apart
        arrays = list(_version_5_channels(file, fields, account.size))
    else:
        arrays = _listed_channels(file, fields, account.size)
    channels = _structure_channels("", fields, arrays)
    return [replace(channel, counts_from_one=True) for channel in channels]


def _stored_channels(
    name: str, member: "h5py.HLObject", singles: dict[str, object], seen: set[object], size: int
) -> list[Channel]:
    """List a variable of version 7.3. A single value or a text is put into `singles` instead."""
    import h5py

    kind = text_in(member.attrs, "matlabclass") or "double"
    own_name = name.rpartition(".")[2]
    if "MATLAB_object_decode" in member.attrs:
        return [unreadable(name, _IS_AN_OBJECT, is_signal=False)]
    if own_name.startswith("#") or {"MATLAB_sparse", "MATLAB_empty"} & member.attrs.keys():
        return []
    if isinstance(member, h5py.Group):
        return _group_channels(member, f"{name}.", seen, size)
    read = guarded_reader(member, size)
    if kind == "char" and member.size <= _LONGEST_TEXT:
        singles[own_name] = "".join(map(chr, np.ravel(read(()))))
    elif kind in _NUMERIC_CLASSES and member.size == 1:
        singles[own_name] = read(())
    elif kind in _NUMERIC_CLASSES:
        # MATLAB stores the axes of an array in the opposite order.
        return channels_of_array(name, member.shape[::-1], member.dtype, lambda at: read(at[::-1]))
    return []


def _group_channels(
    group: "h5py.Group", prefix: str, seen: set[object], size: int
) -> list[Channel]:
    singles: dict[str, object] = {}
    members, channels = members_of(group, seen)
    for name, member in members.items():
        path = prefix + name
        channels += or_unreadable(path, _stored_channels, path, member, singles, seen, size)
    return with_shared_timing(with_clocks(channels), singles)


def mat_73_channels(path: str, account: Account) -> list[Channel]:
    import h5py

    file = account.open_files.enter_context(h5py.File(path, locking=False))
    channels = _group_channels(file, "", {file["/"].id}, account.size)
    return [replace(channel, counts_from_one=True) for channel in channels]
