"""PhysioNet's WFDB records, through wfdb.

A record is a header, NAME.hea, and the files of samples that it lists. Those have no signature, or
that of a MAT file, and only the header has their gain. So any of them stands for the whole record.
"""

import os
import shutil
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path
from typing import cast

import numpy as np

from elb.files.account import Account
from elb.files.formats.instruments.wfdb_header import (
    DEFAULT_GAIN,
    DEFAULT_RATE,
    WfdbHeader,
    read_header,
)
from elb.files.recordings.channel import Channel, Index, or_unreadable
from elb.support.arrays import Floats, divide_up
from elb.support.scratch import scratch_folder, writing_scratch

_HEADER_BYTES = 2**16  # that are searched for a file's name
_DIFFERENCES = "8"  # a storage format in which each sample depends on all before it
_FLAC = ("508", "516", "524")
_SAMPLE_BYTES: dict[str, int | Fraction] = {
    **{"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4},
    **{"212": Fraction(3, 2), "310": Fraction(4, 3), "311": Fraction(4, 3)},
}


def record_name(path: str) -> str:
    has_no_ending = os.path.isfile(f"{path}.hea") and not os.path.exists(path)
    return os.path.abspath(path if has_no_ending else os.path.splitext(path)[0])


def is_part_of_a_record(path: str) -> bool:
    header = Path(f"{record_name(path)}.hea")
    if not header.is_file():
        return False
    if header.samefile(path) if os.path.exists(path) else not Path(path).suffix:
        return True
    with header.open("rb") as file:
        lines = file.read(_HEADER_BYTES).splitlines()
    return any(line.split()[:1] == [os.fsencode(Path(path).name)] for line in lines[1:])


class _StoredSignal:
    """One signal of a record that has no segments."""

    def __init__(self, header: WfdbHeader, number: int, account: Account) -> None:
        self._header = header
        self._number = number
        self._account = account
        self.signal = header.signals[number]
        self.path = header.path.parent / self.signal.file
        self._neighbours = [each for each in header.signals if each.file == self.signal.file]
        self.frames = self._frames_there()
        if any(each.skew > self.frames for each in self._neighbours):
            raise ValueError("its header delays a signal by more than the record's length")

    def _frames_there(self) -> int:
        first, stated = self._neighbours[0], self._header.frames
        size = max(self.path.stat().st_size - first.offset, 0)
        if first.storage in _FLAC:
            import soundfile

            return stated or soundfile.info(self.path).frames // first.per_frame
        if first.storage not in _SAMPLE_BYTES:
            raise ValueError(f"its storage format, {first.storage}, is unknown")
        sample_bytes = _SAMPLE_BYTES[first.storage]
        frame_bytes = sample_bytes * sum(each.per_frame for each in self._neighbours)
        padding = 3 if isinstance(sample_bytes, Fraction) else 0
        if stated and 0 <= size - stated * frame_bytes <= padding:
            return stated
        return int(size // frame_bytes)

    def _library_agrees(self, name: str) -> bool:
        import wfdb

        with suppress(Exception):  # on an odd header, it may raise anything
            theirs = wfdb.rdheader(name)
            ours = [
                (each.file, each.gain or DEFAULT_GAIN, each.baseline, each.first_value)
                for each in self._header.signals
            ]
            first_values = [value or 0 for value in theirs.init_value]
            same = zip(
                theirs.file_name, theirs.adc_gain, theirs.baseline, first_values, strict=True
            )
            return bool(theirs.sig_len == self.frames and list(same) == ours)
        return False

    @cached_property
    def _for_library(self) -> tuple[str, int]:
        """The name of a record that the library reads rightly, and this signal's number in it."""
        name = str(self._header.path.with_suffix(""))
        if self._library_agrees(name):
            return name, self._number
        folder = Path(self._account.open_files.enter_context(scratch_folder()))
        lines = [each.plain_line("record.dat") for each in self._neighbours]
        with writing_scratch():
            (folder / "record.hea").write_text(
                "\n".join([f"record {len(lines)} 1 {self.frames}", *lines])
            )
            try:
                (folder / "record.dat").symlink_to(self.path)
            except OSError:  # as on Windows
                shutil.copyfile(self.path, folder / "record.dat")
        before = self._header.signals[: self._number]
        return str(folder / "record"), sum(each.file == self.signal.file for each in before)

    def _read_frames(self, first: int, stop: int) -> Floats:
        import wfdb

        name, number = self._for_library
        record = wfdb.rdrecord(name, first, stop, channels=[number], smooth_frames=False)
        return record.e_p_signal[0]

    @cached_property
    def _whole(self) -> Floats:
        return self._read_frames(0, self.frames)

    def samples(self, start: int, stop: int) -> Floats:
        if self.signal.storage == _DIFFERENCES:
            return self._whole[start:stop]
        per_frame = self.signal.per_frame
        samples = self._read_frames(start // per_frame, divide_up(stop, per_frame))
        return samples[start % per_frame :][: stop - start]


# Some samples of a channel: their count, and their signal, which is None where it has a gap.
_Stretch = tuple[int, _StoredSignal | None]


def _read_stretches(stretches: list[_Stretch], index: Index) -> Floats:
    span = cast(slice, index[0])
    samples = np.full(span.stop - span.start, np.nan)
    ends = accumulate(count for count, _ in stretches)
    for (count, stored), end in zip(stretches, ends, strict=True):
        first, stop = max(span.start, end - count), min(span.stop, end)
        if stored and first < stop:
            own = stored.samples(first - (end - count), stop - (end - count))
            samples[first - span.start : stop - span.start] = own
    return samples


def _channel(
    name: str, per_frame: int, segments: list[tuple[int, _StoredSignal | None]], record: WfdbHeader
) -> Channel:
    """`segments` have their stated frames, and this signal if they hold it."""
    present = [stored for _, stored in segments if stored]
    units = sorted({stored.signal.unit for stored in present})
    if len(units) > 1:
        raise ValueError(f"its segments have the units {units}; read them singly")
    if any(stored.signal.per_frame != per_frame for stored in present):
        raise ValueError("its segments have different rates; read them singly")
    stretches = [
        (per_frame * (stored.frames if stored else stated), stored) for stated, stored in segments
    ]
    notes = [
        f"{stored.path.name} holds {stored.frames * per_frame:,} samples of {name!r}, where its "
        f"header says {stated * per_frame:,}; those that are there are read"
        for stated, stored in segments
        if stored and stated not in (0, stored.frames)
    ]
    if any(stored.signal.gain is None for stored in present):
        notes.append(f"{name!r} has no gain, so it is read with WFDB's default of {DEFAULT_GAIN:g}")
    default_is_taken = f"it states no rate, so WFDB's default of {DEFAULT_RATE:g} Hz is taken"
    return Channel(
        name=name,
        shape=(sum(count for count, _ in stretches),),
        read=partial(_read_stretches, stretches),
        unit="".join(units),
        rate=(record.rate or DEFAULT_RATE) * per_frame,
        start=record.start.time,
        notes=tuple(notes),
        rate_doubt="" if record.rate else default_is_taken,
        start_doubt=record.start.doubt,
    )


def wfdb_channels(path: str, account: Account) -> list[Channel]:
    import wfdb  # noqa: F401  # so that `elb inspect` too says if it is missing

    record = read_header(Path(f"{record_name(path)}.hea"))
    segments = [
        (frames, None if name == "~" else read_header(record.path.with_name(f"{name}.hea")))
        for name, frames in record.segments
    ] or [(record.frames, record)]
    # A long record may begin with an empty segment that lists all signals. They then go by name.
    goes_by_name = bool(record.segments) and segments[0][0] == 0
    signals = next((header.signals for _, header in segments if header), [])
    with_samples = segments[1:] if goes_by_name else segments
    files = set()

    def stored_in(header: WfdbHeader | None, number: int) -> _StoredSignal | None:
        if header is None:
            return None
        if goes_by_name:
            names = [each.name for each in header.signals]
            if signals[number].name not in names:
                return None
            number = names.index(signals[number].name)
        stored = _StoredSignal(header, number, account)
        files.add(stored.path)
        return stored

    def channel_of(name: str, number: int) -> list[Channel]:
        own = [(frames, stored_in(header, number)) for frames, header in with_samples]
        per_frame = next((each.signal for _, each in own if each), signals[number]).per_frame
        return [_channel(name, per_frame, own, record)]

    channels = []
    for number, signal in enumerate(signals):
        name = signal.name or f"channel {number + 1}"
        channels += or_unreadable(name, channel_of, name, number)
    account.size = sum(file.stat().st_size for file in files)
    return channels
