"""EDF and BDF, through edfio.

Such a file is a header and then *records*, each with a few seconds of every signal. edfio would
load a BDF file whole, so it is handed the header with a few records at a time.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import IO, TYPE_CHECKING, cast

import numpy as np

from elb.files.account import Account
from elb.files.formats.instruments.edf_header import EdfHeader
from elb.files.recordings.channel import Channel, Index
from elb.files.recordings.stated_starts import StatedStart
from elb.support.arrays import Floats, Integers, Numbers, divide_up
from elb.support.decoding import decode

if TYPE_CHECKING:
    from edfio import Bdf, Edf

_BYTES_AT_ONCE = 2**22
_LATEST_FIRST_ONSET = 1e7  # seconds after the start; a later one is taken for damage
_PIECES_KEPT = 4  # since the next channel needs the same records


class EdfRecords:
    def __init__(self, file: IO[bytes], file_size: int) -> None:
        self._file = file
        self.header = header = EdfHeader(file)
        sample_bytes = 3 if header.is_bdf else 2
        self._signal_bytes = [sample_bytes * int(each["samples"]) for each in header.signals]
        self._size = sum(self._signal_bytes)
        if self._size == 0 or min(self._signal_bytes) < 0:
            raise ValueError("its header gives its records no size")
        annotations = b"BDF Annotations" if header.is_bdf else b"EDF Annotations"
        self.is_annotation = [each["label"] == annotations for each in header.signals]

        self._first_byte = header.size
        is_padded = header.size < header.stated_size < file_size
        if is_padded and (file_size - header.stated_size) % self._size == 0:
            self._first_byte = int(header.stated_size)
        self.count, self.spare_bytes = divmod(file_size - self._first_byte, self._size)
        self.parsed = lru_cache(_PIECES_KEPT)(self._parse)

    def _parse(self, first: int, stop: int) -> "Edf | Bdf":
        import edfio

        self._file.seek(self._first_byte + first * self._size)
        data = self.header.for_records(stop - first) + self._file.read((stop - first) * self._size)
        return edfio.read_bdf(data) if self.header.is_bdf else edfio.read_edf(data)

    def samples(self, signal: int, per_record: int, index: Index) -> Floats:
        """`signal` does not count the annotations."""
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
        annotations = self.is_annotation.index(True)
        before = sum(self._signal_bytes[:annotations])
        self._file.seek(self._first_byte + record * self._size + before)
        text = re.split(rb"[\x14\x15]", self._file.read(self._signal_bytes[annotations]))[0]
        return float(text.replace(b",", b"."))

    def start(self) -> StatedStart:
        """The first annotation has the fraction of a second."""
        start = self.header.start()
        with suppress(ValueError, OverflowError):
            if start.time is not None and abs(self.onset(0)) < _LATEST_FIRST_ONSET:
                fraction = np.timedelta64(round(self.onset(0) * 1e6), "us")
                return start._replace(time=start.time + fraction)
        return start

    def annotations(self) -> Iterator[tuple[float, float, str]]:
        """Yield the seconds from the first sample to each, its duration and its text."""
        step = max(_BYTES_AT_ONCE // self._size, 1)
        for first in range(0, self.count, step):
            # edfio counts from the first of the records that it is given.
            shift = self.onset(first) - self.onset(0)
            for each in self.parsed(first, min(first + step, self.count)).annotations:
                yield each.onset + shift, each.duration or 0.0, each.text

    def only_rate(self) -> float | None:
        """Return the rate of the signals, if they share one and never pause."""
        signals = zip(self.header.signals, self.is_annotation, strict=True)
        sizes = {int(each["samples"]) for each, is_annotation in signals if not is_annotation}
        duration = self.header.duration
        if len(sizes) != 1 or duration is None or _has_pauses(self, duration):
            return None
        return sizes.pop() / duration


def _has_pauses(records: EdfRecords, duration: float) -> bool:
    """EDF+D may pause between two records. Some files do so without saying it."""
    with suppress(ValueError):  # it has no annotations
        length = records.onset(records.count - 1) - records.onset(0)
        if length > (records.count - 0.5) * duration:
            return True
    return records.header.has_pauses


def _with_interrupted_clock(channel: Channel, records: EdfRecords, per_record: int) -> Channel:
    def seconds_at(samples: Integers) -> Numbers:
        record, within = np.divmod(samples, per_record)
        onsets = np.array([records.onset(number) for number in range(record[0], record[-1] + 1)])
        return onsets[record - record[0]] - records.onset(0) + within / channel.rate

    return channel.with_computed_clock(seconds_at)


def _note_size(records: EdfRecords, account: Account) -> None:
    stated = records.header.stated_records
    if stated not in (records.count, -1):
        account.note(
            f"its header says {stated:,.0f} records, but {records.count:,} are there and read"
        )
    if records.spare_bytes:
        account.note(
            f"its last {records.spare_bytes:,} bytes are no whole record, and are left out"
        )


def edf_channels(path: str, account: Account) -> list[Channel]:
    records = EdfRecords(account.open_files.enter_context(open(path, "rb")), account.size)  # noqa: SIM115
    if records.count < 1:
        return []
    records.parsed(0, 1)  # which shows now if the library is missing, or refuses the header
    _note_size(records, account)
    header = records.header
    start, start_doubt = records.start()
    has_pauses = header.duration is not None and _has_pauses(records, header.duration)

    channels: list[Channel] = []
    for signal, warning, is_annotation in zip(
        header.signals, header.warnings, records.is_annotation, strict=True
    ):
        if is_annotation:
            continue
        per_record = int(signal["samples"])
        channel = Channel(
            name=decode(signal["label"]),
            shape=(records.count * per_record,),
            read=partial(records.samples, len(channels), per_record),
            unit=decode(signal["unit"]),
            rate=per_record / header.duration if header.duration else None,
            start=start,
            notes=(warning,) if warning else (),
            rate_doubt="" if header.duration else "its header gives its records no duration",
            start_doubt=start_doubt,
        )
        if has_pauses:
            channel = _with_interrupted_clock(channel, records, per_record)
        channels.append(channel)
    return channels
