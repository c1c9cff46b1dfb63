"""MATLAB's files: versions 4 and 5 through SciPy, and 7.3, which is HDF5, through h5py.

A field of a structure is named as in MATLAB, such as run.speed or runs(2).speed.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from elb.arrays import Numbers
from elb.files.account import Account
from elb.files.formats.hdf5 import members_of
from elb.files.recordings.attributes import text_in, with_shared_timing
from elb.files.recordings.channel import Channel, Index, channels_of_array, is_series_type
from elb.files.recordings.clocks import with_clocks

if TYPE_CHECKING:
    import h5py

_NUMERIC_CLASSES = {
    *("double", "single", "logical"),
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}


def _loaded_channels(name: str, value: object) -> list[Channel]:
    if isinstance(value, Mapping):
        return _structure_channels(f"{name}.", value, [])
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        items = value if isinstance(value, list) else value.ravel("F")
        return [
            channel
            for number, item in enumerate(items, start=1)
            for channel in _loaded_channels(f"{name}({number})", item)
        ]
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


def mat_channels(path: str, _account: Account) -> list[Channel]:
    """SciPy can load only whole variables. An array of numbers is loaded when it is read."""
    from scipy.io import loadmat, whosmat

    @cache
    def loaded(name: str) -> Numbers:
        return loadmat(path, appendmat=False, variable_names=[name])[name]

    def read(name: str, index: Index) -> Numbers:
        return loaded(name)[index]

    arrays = []
    others = []
    for name, shape, kind in whosmat(path, appendmat=False):
        if kind in _NUMERIC_CLASSES and np.prod(shape) > 1:
            arrays.append(Channel(name, shape, partial(read, name)))
        elif kind in (*_NUMERIC_CLASSES, "struct", "cell", "char"):
            others.append(name)
    fields = loadmat(path, appendmat=False, variable_names=others, simplify_cells=True)
    channels = _structure_channels("", {name: fields[name] for name in others}, arrays)
    return [replace(channel, counts_from_one=True) for channel in channels]


def _read_reversed(dataset: "h5py.Dataset", index: Index) -> Numbers:
    """MATLAB stores the axes of an array in the opposite order."""
    return dataset[index[::-1]]


def _group_channels(group: "h5py.Group", prefix: str, seen: set[object]) -> list[Channel]:
    import h5py

    channels = []
    singles = {}
    for name, member in members_of(group, seen).items():
        kind = text_in(member.attrs, "matlabclass") or "double"
        if isinstance(member, h5py.Group):
            if not name.startswith("#") and "MATLAB_sparse" not in member.attrs:
                channels += _group_channels(member, f"{prefix}{name}.", seen)
        elif kind not in _NUMERIC_CLASSES or "MATLAB_empty" in member.attrs:
            continue
        elif member.size == 1:
            singles[name] = member[()]
        else:
            read = partial(_read_reversed, member)
            channels += channels_of_array(prefix + name, member.shape[::-1], member.dtype, read)
    return with_shared_timing(with_clocks(channels), singles)


def mat_73_channels(path: str, account: Account) -> list[Channel]:
    import h5py

    file = account.open_files.enter_context(h5py.File(path, locking=False))
    channels = _group_channels(file, "", {file["/"].id})
    return [replace(channel, counts_from_one=True) for channel in channels]
