"""EDF and BDF, through edfio.

Such a file is a header and then *records*, each with a few seconds of every signal. edfio would
load a BDF file whole, so it is handed the header with a few records at a time.
"""

import os
import re
from dataclasses import replace
from functools import lru_cache, partial
from typing import IO, TYPE_CHECKING, cast

import numpy as np

from elb.arrays import Floats, Numbers, divide_up
from elb.files.account import Account
from elb.files.recordings.channel import Channel, Index
from elb.times.calendar import SECOND

if TYPE_CHECKING:
    from edfio import Bdf, Edf

# Where the header has its fields. It takes 256 bytes, and as many for each signal.
_KIND, _RECORD_COUNT, _SIGNAL_COUNT = slice(192, 197), slice(236, 244), slice(252, 256)
_BYTES_BEFORE_SAMPLE_COUNTS = 216  # for each signal
_BYTES_AT_ONCE = 2**22
_PIECES_KEPT = 4  # since the next channel needs the same records


class _Records:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.header = file.read(256)
        signals = int(self.header[_SIGNAL_COUNT])
        self.header += file.read(256 * signals)
        self._is_bdf = self.header.startswith(b"\xff")
        counts = self.header[256 + _BYTES_BEFORE_SAMPLE_COUNTS * signals :]
        sample_bytes = 3 if self._is_bdf else 2
        self._signal_bytes = [sample_bytes * int(counts[8 * i : 8 * i + 8]) for i in range(signals)]
        self._size = sum(self._signal_bytes)
        self.count = (os.fstat(file.fileno()).st_size - len(self.header)) // self._size
        self.parsed = lru_cache(_PIECES_KEPT)(self._parse)

    def _parse(self, first: int, stop: int) -> "Edf | Bdf":
        import edfio

        header = bytearray(self.header)
        header[_RECORD_COUNT] = f"{stop - first:<8}".encode()
        self._file.seek(len(header) + first * self._size)
        data = bytes(header) + self._file.read((stop - first) * self._size)
        if self._is_bdf:
            return edfio.read_bdf(data, header_encoding="latin-1")
        return edfio.read_edf(data, header_encoding="latin-1")

    def samples(self, signal: int, per_record: int, index: Index) -> Floats:
        span = cast(slice, index[0])
        first, stop = span.start // per_record, divide_up(span.stop, per_record)
        step = max(_BYTES_AT_ONCE // self._size, 1)
        pieces = [
            self.parsed(start, min(start + step, stop)).signals[signal].data
            for start in range(first, stop, step)
        ]
        return np.concatenate(pieces)[span.start % per_record :][: span.stop - span.start]

    def onset(self, record: int) -> float:
        """Return the seconds at which a record begins. Its first annotation says so."""
        labels = [self.header[256 + 16 * i :][:16] for i in range(len(self._signal_bytes))]
        annotations = [b"DF Annotations" in label for label in labels].index(True)
        before = sum(self._signal_bytes[:annotations])
        self._file.seek(len(self.header) + record * self._size + before)
        return float(re.split(rb"[\x14\x15]", self._file.read(self._signal_bytes[annotations]))[0])


def _interrupted_clock(records: _Records, per_record: int, channel: Channel) -> Channel:
    """In EDF+D, the recording may pause between two records."""

    def read(index: Index) -> Numbers:
        span = cast(slice, index[0])
        record, within = np.divmod(np.arange(span.start, span.stop), per_record)
        onsets = np.array([records.onset(number) for number in range(record[0], record[-1] + 1)])
        seconds = onsets[record - record[0]] - records.onset(0) + within / channel.rate
        if channel.start is None:
            return seconds
        return channel.start + np.rint(seconds * SECOND).astype("m8[ns]")

    return Channel("seconds" if channel.start is None else "time", channel.shape, read)


def edf_channels(path: str, account: Account) -> list[Channel]:
    records = _Records(account.open_files.enter_context(open(path, "rb")))  # noqa: SIM115
    if records.count < 1:
        return []
    stated = int(records.header[_RECORD_COUNT])  # -1 while it is being recorded
    if stated not in (records.count, -1):
        account.note(
            f"its header says {stated:,} records, but {records.count:,} are there and read"
        )
    head = records.parsed(0, 1)
    try:
        start = np.datetime64(head.startdatetime, "ns")
    except ValueError:  # the date has been taken out, for the patient's sake
        start = None

    channels = []
    for number in range(len(head.signals)):
        signal = head.signals[number]
        per_record = signal.samples_per_data_record
        channel = Channel(
            name=signal.label,
            shape=(records.count * per_record,),
            read=partial(records.samples, number, per_record),
            unit=signal.physical_dimension,
            rate=signal.sampling_frequency,
            start=start,
        )
        if records.header[_KIND].endswith(b"+D"):
            channel = replace(channel, clock=_interrupted_clock(records, per_record, channel))
        channels.append(channel)
    return channels
