"""PhysioNet's WFDB records, through wfdb.

A record is a header, NAME.hea, and the files of samples that it lists. Those have no signature, or
that of a MAT file, and only the header has their gain. So any of them stands for the whole record.
"""

import os
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from elb.arrays import Floats, divide_up
from elb.files.account import Account
from elb.files.recordings.channel import Channel, Index

_HEADER_BYTES = 2**16  # that are searched for a file's name
_DIFFERENCES = "8"  # a storage format in which each sample depends on all before it


def _record_name(path: str) -> str:
    has_no_ending = os.path.isfile(f"{path}.hea") and not os.path.exists(path)
    return os.path.abspath(path if has_no_ending else os.path.splitext(path)[0])


def is_part_of_a_record(path: str) -> bool:
    header = Path(f"{_record_name(path)}.hea")
    if not header.is_file():
        return False
    if header.samefile(path) if os.path.exists(path) else not Path(path).suffix:
        return True
    with header.open("rb") as file:
        lines = file.read(_HEADER_BYTES).splitlines()
    return any(line.split()[:1] == [os.fsencode(Path(path).name)] for line in lines[1:])


def _read(name: str, number: int, per_frame: int, frames: int, index: Index) -> Floats:
    """A *frame* holds one sample of most signals, and several of a faster one."""
    import wfdb

    span = cast(slice, index[0])
    first, stop = span.start // per_frame, min(divide_up(span.stop, per_frame), frames)
    record = wfdb.rdrecord(name, first, stop, channels=[number], smooth_frames=False)
    return record.e_p_signal[0][span.start % per_frame :][: span.stop - span.start]


def _refuse(cause: str, _index: Index) -> Floats:
    raise ValueError(cause)


def wfdb_channels(path: str, _account: Account) -> list[Channel]:
    import wfdb

    name = _record_name(path)
    header = wfdb.rdheader(name, rd_segments=True)
    # A long record may be a list of segments, the first of which describes all signals.
    segments = [each for each in getattr(header, "segments", [header]) if each is not None]
    signals = segments[0]
    whole = None
    if header.sig_len is None or any(_DIFFERENCES in (each.fmt or ()) for each in segments):
        whole = wfdb.rdrecord(name, smooth_frames=False)
    frames = (whole or header).sig_len
    start = None if header.base_datetime is None else np.datetime64(header.base_datetime, "ns")

    channels = []
    for number in range(signals.n_sig):
        per_frame = signals.samps_per_frame[number]
        read = partial(_read, name, number, per_frame, frames)
        units = {
            unit
            for segment in segments
            if segment.sig_len
            for own_name, unit in zip(segment.sig_name, segment.units, strict=True)
            if own_name == signals.sig_name[number]
        }
        if len(segments) > 1 and len(units) > 1:  # the library would join them as they are
            read = partial(
                _refuse, f"its segments have the units {sorted(units)}; read them singly"
            )
        channel = Channel(
            name=signals.sig_name[number] or f"channel {number + 1}",
            shape=(frames * per_frame,),
            read=whole.e_p_signal[number].__getitem__ if whole else read,
            unit=signals.units[number] or "",
            rate=header.fs * per_frame,
            start=start,
        )
        channels.append(channel)
    return channels
