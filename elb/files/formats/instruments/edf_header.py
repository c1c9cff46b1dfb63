"""The header of an EDF or BDF file, mended where it is odd but plain to a person.

edfio takes a header by the letter. Where it cannot read a range, it gives the stored counts.
"""

import datetime
import math
import re
from typing import IO

import numpy as np

from elb.files.recordings.stated_starts import StatedStart, start_from
from elb.support.decoding import decode

# The fields and their widths. Those of the signals follow, each for all signals before the next.
_FILE_FIELDS = {
    **{"version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8},
    **{"header_bytes": 8, "kind": 44, "records": 8, "duration": 8, "signals": 4},
}
_SIGNAL_FIELDS = {
    **{"label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8},
    **{"digital_min": 8, "digital_max": 8, "filters": 80, "samples": 8, "reserved": 32},
}
_RANGES = ("physical_min", "physical_max", "digital_min", "digital_max")
_FIRST_SHORT_YEAR = 85  # two digits stand for the years 1985 to 2084

Fields = dict[str, bytes]


def _read_fields(file: IO[bytes], widths: dict[str, int], count: int) -> list[Fields]:
    records: list[Fields] = [{} for _ in range(count)]
    for name, width in widths.items():
        for record in records:
            field = file.read(width)
            if len(field) < width:
                raise EOFError("it ends within its header")
            record[name] = field.lstrip(b"\0").partition(b"\0")[0].strip()
    return records


def _written(records: list[Fields], widths: dict[str, int]) -> bytes:
    return b"".join(each[name].ljust(width) for name, width in widths.items() for each in records)


def _number(field: bytes) -> float:
    """Return NaN for what is no number."""
    try:
        return float(field.replace(b",", b"."))
    except ValueError:
        return math.nan


def _mend_ranges(signal: Fields) -> str:
    """Return a warning if the counts cannot be scaled."""
    low, high, digital_low, digital_high = (_number(signal[name]) for name in _RANGES)
    are_numbers = math.isfinite(high - low) and digital_low % 1 == digital_high % 1 == 0
    if are_numbers and low != high and digital_low != digital_high:
        signal.update({name: signal[name].replace(b",", b".") for name in _RANGES[:2]})
        signal.update(digital_min=b"%d" % digital_low, digital_max=b"%d" % digital_high)
        return ""
    stated = [decode(signal[name]) for name in _RANGES]
    signal.update(zip(_RANGES, (b"0", b"1", b"0", b"1"), strict=True), unit=b"")
    return (
        f"{decode(signal['label'])!r} is read as the stored counts, since its physical range "
        f"{stated[:2]} and its digital range {stated[2:]} give no scale"
    )


class EdfHeader:
    def __init__(self, file: IO[bytes]) -> None:
        (self._fields,) = _read_fields(file, _FILE_FIELDS, 1)
        self.signals = _read_fields(file, _SIGNAL_FIELDS, int(self._fields["signals"]))
        self.size = file.tell()
        self.stated_size = _number(self._fields["header_bytes"])
        self.stated_records = _number(self._fields["records"])  # -1 while it is being recorded
        self.is_bdf = self._fields["version"].startswith(b"\xff")
        self.has_pauses = self._fields["kind"][3:5] == b"+D"
        self.warnings = [_mend_ranges(signal) for signal in self.signals]
        duration = _number(self._fields["duration"])
        self.duration = duration if 0 < duration < math.inf else None  # of a record, in seconds
        self._signal_bytes = _written(self.signals, _SIGNAL_FIELDS)

    def for_records(self, count: int) -> bytes:
        """Return the header of a file that has only so many records. It serves for the values."""
        mended = {"records": b"%d" % count, "header_bytes": b"%d" % self.size, "duration": b"1"}
        return _written([self._fields | mended], _FILE_FIELDS) + self._signal_bytes

    def start(self) -> StatedStart:
        """EDF+ repeats the date with its century, or has an X there for the patient's sake."""
        short_date, clock = decode(self._fields["date"]), decode(self._fields["time"])
        long_date = re.match(r"Startdate +(\S+)", decode(self._fields["recording"]))
        if (long_date and long_date[1] == "X") or not re.search("[1-9]", short_date):
            return StatedStart()
        by_short_date = _short_start(short_date, clock)
        if not (long_date and re.fullmatch(r"\d\d?-[A-Za-z]{3}-\d{4}", long_date[1])):
            return by_short_date
        start = start_from(f"{long_date[1]} {':'.join(_two_digit_numbers(clock))}")
        if start.time is None or by_short_date.time is None:
            return start
        if str(start.time)[2:10] == str(by_short_date.time)[2:10]:
            return start
        return start._replace(
            doubt=f"its date is taken as {long_date[1]}, but its header also has {short_date}"
        )


def _two_digit_numbers(text: str) -> list[str]:
    return [digits.zfill(2) for digits in re.findall(r"\d+", text)]


def _short_start(date: str, clock: str) -> StatedStart:
    doubt = ""
    try:
        day, month, year, hour, minute, second = map(int, _two_digit_numbers(f"{date} {clock}"))
        if month > 12:
            day, month = month, day
            doubt = (
                f"its date, {date}, is taken with the month first, which EDF does not provide for"
            )
        year += 1900 if year >= _FIRST_SHORT_YEAR else 2000
        start = datetime.datetime(year, month, day, hour, minute, second)
    except ValueError:
        return StatedStart(None, f"its start, {date} {clock}, is not used, since it is no time")
    return StatedStart(np.datetime64(start, "ns"), doubt)
