"""NumPy's .npz files, which are zip archives of .npy files. Pickled objects are never loaded."""

import math
import os
import shutil
import zipfile
from functools import cache, partial

import numpy as np
from numpy.lib import format as npy_format

from elb.files.account import Account
from elb.files.recordings.channel import Channel, Index, channels_of_array, or_unreadable
from elb.files.recordings.channel_times import with_shared_timing
from elb.files.recordings.clocks import with_clocks
from elb.support.arrays import Numbers
from elb.support.scratch import scratch_folder, writing_scratch


def _shape_and_type(archive: zipfile.ZipFile, member: str) -> tuple[tuple[int, ...], np.dtype]:
    with archive.open(member) as file:
        if npy_format.read_magic(file) == (1, 0):
            shape, _, dtype = npy_format.read_array_header_1_0(file)
        else:
            shape, _, dtype = npy_format.read_array_header_2_0(file)
    return shape, dtype


def npz_channels(path: str, account: Account) -> list[Channel]:
    archive = account.open_files.enter_context(zipfile.ZipFile(path))
    scratch = account.open_files.enter_context(scratch_folder())

    @cache
    def unpacked(member: str) -> str:
        """NumPy would load a member whole, but it can map a file."""
        copy = os.path.join(scratch, str(len(os.listdir(scratch))))
        with writing_scratch(), archive.open(member) as packed, open(copy, "wb") as file:
            shutil.copyfileobj(packed, file)
        return copy

    def read(member: str, index: Index) -> Numbers:
        # Mapped anew each time, so that pages already read leave the process.
        return np.array(np.load(unpacked(member), mmap_mode="r")[index])

    singles = {}

    def channels_of(name: str, member: str) -> list[Channel]:
        shape, dtype = _shape_and_type(archive, member)
        if dtype.hasobject:
            return []
        if math.prod(shape) == 1:
            with archive.open(member) as file:
                singles[name] = npy_format.read_array(file)
        return channels_of_array(name, shape, dtype, partial(read, member))

    channels = []
    for member in archive.namelist():
        name = member.removesuffix(".npy")
        channels += or_unreadable(name, channels_of, name, member)
    return with_shared_timing(with_clocks(channels), singles)
