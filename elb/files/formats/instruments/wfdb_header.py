"""The header of a WFDB record, by its words.

The library reads a line up to the first character that it does not expect, and takes defaults for
the rest. So it reads a gain of 1E3 as 1, and the unit µV as V.
"""

import datetime
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elb.files.recordings.stated_starts import StatedStart, start_from
from elb.support.decoding import decode

_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_RECORD_LINE = re.compile(
    rf"""[^\s/]+ (?P<segments>/\d+)? \s+ (?P<signals>\d+)
    (?: \s+ (?P<rate>{_NUMBER}) (?:/\S*)?  (?: \s+ (?P<frames>\d+) (?![\d:/.-]) )? )?
    (?: \s+ (?P<start>.*) )?""",
    re.VERBOSE,
)
_SIGNAL_LINE = re.compile(
    rf"""(?P<file>\S+) \s+ (?P<storage>\d+)
    (?: x(?P<per_frame>\d+) )? (?: :(?P<skew>\d+) )? (?: \+(?P<offset>\d+) )?
    (?: \s+ (?P<gain>{_NUMBER}) (?: \( (?P<baseline>[+-]?\d+) (?:\.0*)? \) )?
        (?: / (?P<unit> \S* (?: \ [^\s\d+-]\S* (?= \s+\d+\s+-?\d ) )? ) )?
    )?
    (?P<numbers> (?: \s+ [+-]?\d+ (?!\S) ){{0,5}} )
    (?: \s+ (?P<name> (?(gain) | (?![\d+-]) ) [^\t]* ) .* )?""",
    re.VERBOSE,
)
_LONGEST_LINE = 1000  # characters; the format allows 255
DEFAULT_RATE, DEFAULT_GAIN = 250.0, 200.0


class SignalLine(NamedTuple):
    name: str
    unit: str
    file: str
    storage: str  # which WFDB calls the format, such as 212
    per_frame: int  # a *frame* holds one sample of most signals, and several of a faster one
    skew: int
    offset: int  # in bytes
    gain: float | None  # None if it is not calibrated
    baseline: int
    first_value: int

    def plain_line(self, file: str) -> str:
        """Write it so that the library cannot misread it."""
        storage = f"{self.storage}x{self.per_frame}:{self.skew}+{self.offset}"
        gain = f"{self.gain or DEFAULT_GAIN!r}({self.baseline})"
        return f"{file} {storage} {gain}/mV 0 0 {self.first_value}"


class WfdbHeader(NamedTuple):
    path: Path
    rate: float | None
    frames: int  # 0 if it is not stated
    start: StatedStart
    signals: list[SignalLine]
    segments: list[tuple[str, int]]  # of a long record: the name of each, and its frames


def _float(text: str | None) -> float | None:
    return float((text or "0").replace(",", ".")) or None


def _signal(line: str) -> SignalLine:
    found = _SIGNAL_LINE.fullmatch(line)
    if not found:
        raise ValueError(f"its header has a line that describes no signal: {line[:100]!r}")
    _resolution, zero, first_value, *_ = [*map(int, found["numbers"].split()), 0, 0, 0]
    return SignalLine(
        name=found["name"] or "",
        unit=found["unit"] or "mV",
        file=found["file"],
        storage=found["storage"],
        per_frame=int(found["per_frame"] or 1) or 1,
        skew=int(found["skew"] or 0),
        offset=int(found["offset"] or 0),
        gain=_float(found["gain"]),
        baseline=int(found["baseline"] or zero),
        first_value=first_value,
    )


def _start(text: str) -> StatedStart:
    """The time of day is followed by day/month/year. Without a date, there is no start."""
    usual = re.fullmatch(r"([\d:]+)(\.\d{1,6})?\d*\s+(\d+/\d+/\d{4})", text)
    if not usual:
        words = sorted(text.split(), key=lambda word: ":" in word)  # with the date first
        has_a_date = re.search(r"[1-9]\d*[/-]\w+[/-]\d|\d\.\d+\.\d", text)
        return start_from(" ".join(words)) if has_a_date else StatedStart()
    clock, fraction, date = usual.groups(".0")
    whole_clock = "0:" * (2 - clock.count(":")) + clock
    timestamp = f"{date} {whole_clock}{fraction}"
    try:
        start = datetime.datetime.strptime(timestamp, "%d/%m/%Y %H:%M:%S.%f")
    except ValueError:
        return start_from(timestamp) if re.search("[1-9]", date) else StatedStart()
    doubt = ""
    if whole_clock != clock and re.search("[1-9]", clock):
        doubt = f"its time, {clock}, is taken as {start:%H:%M:%S}, but could begin with the hour"
    return StatedStart(np.datetime64(start, "us"), doubt)


def read_header(path: Path) -> WfdbHeader:
    text = decode(path.read_bytes()).removeprefix("\ufeff")
    stripped = [line.strip()[:_LONGEST_LINE] for line in text.splitlines()]
    first, *lines = [line for line in stripped if line and not line.startswith("#")] or [""]
    record = _RECORD_LINE.fullmatch(first)
    if not record or (record["start"] and not record["rate"]):
        raise ValueError(f"its header begins with a line that describes no record: {first[:100]!r}")
    signals, segments = [], []
    if record["segments"]:
        segments = [(name, int(frames)) for name, frames, *_ in map(str.split, lines)]
    elif len(lines) < int(record["signals"]):
        raise ValueError(f"its header describes {len(lines)} of its {record['signals']} signals")
    else:
        signals = [_signal(line) for line in lines[: int(record["signals"])]]
    rate = _float(record["rate"])
    return WfdbHeader(
        path=path,
        rate=rate if rate and 0 < rate < np.inf else None,
        frames=int(record["frames"] or 0),
        start=_start(record["start"] or ""),
        signals=signals,
        segments=segments,
    )
