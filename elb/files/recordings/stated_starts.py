"""The time of a recording's first sample, from a text or by the usual names."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.files.recordings.attributes import Attributes, text_in, texts_named
from elb.support.spreadsheet import PLAIN_NUMBER
from elb.times import spelling
from elb.times.calendar import SECOND, YEARS
from elb.times.durations import EPOCH_SECONDS, unit_of_numbers
from elb.times.time_parser import TimeParser

_START = r"(start|recordingstart)(time|date|datetime)?|t0"
_LIKELIER_FROM_1904 = np.datetime64("2061")
MATLAB_DAYS = 693_962, 767_012  # the years 1900 to 2100, as MATLAB's datenum counts


class StatedStart(NamedTuple):
    time: np.datetime64 | None = None
    doubt: str = ""


def _shown(time: np.datetime64) -> str:
    return str(time.astype("M8[s]")).replace("T", " ")


def _from_number(text: str) -> StatedStart:
    """A small number is an offset, and no date."""
    number = float(text)
    if not MATLAB_DAYS[0] <= number < np.inf:
        return StatedStart()
    unit = unit_of_numbers("", number)
    if EPOCH_SECONDS[0] <= number * unit / SECOND < EPOCH_SECONDS[1]:
        start = np.datetime64(round(number * unit / 1000), "us")
        if start < _LIKELIER_FROM_1904:
            return StatedStart(start)
        other = _shown(np.datetime64("1904") + (start - np.datetime64("1970")))
        readings = f"{_shown(start)}, but would be {other} as LabVIEW counts"
        return StatedStart(start, f"its start, {text}, is taken as {readings}")
    return StatedStart(None, f"its start, {text}, is not used, since it is unclear what it counts")


def start_from(text: str) -> StatedStart:
    """Read a date with a time of day. One with a zone becomes UTC."""
    spelt = spelling.of(text)
    could_be_a_start = (spelt.has_date and spelt.has_clock) if spelt else ":" in text
    if not could_be_a_start:
        return StatedStart()
    try:
        by_order = TimeParser(as_dates=True).parse_in_each_order(pa.array([text]))
    except ValueError:
        return StatedStart(
            None, f"its start, {text[:60]!r}, is not used: it is no time within {YEARS}"
        )
    first, *others = (np.datetime64(int(each.instants[0]), "ns") for each in by_order.values())
    rivals = [_shown(other) for other in others if other != first]
    is_day_first_by_custom = re.search(r"\d\.\d\d?\.\d{4}", text)
    if rivals and not is_day_first_by_custom:
        readings = f"{_shown(first)}, but could also be {' or '.join(rivals)}"
        return StatedStart(first, f"its start, {text!r}, is taken as {readings}")
    return StatedStart(first)


def start_in(attributes: Attributes) -> StatedStart:
    starts = [
        _from_number(text) if PLAIN_NUMBER.fullmatch(text) else start_from(text)
        for _, text in texts_named(attributes, _START)
    ]
    times = [start.time for start in starts if start.time is not None]
    if not times:
        date, clock = text_in(attributes, "(start)?date"), text_in(attributes, "(start)?time")
        starts.append(start_from(f"{date} {clock}".strip()) if date else StatedStart())
    elif max(times) - min(times) > np.timedelta64(1, "s"):
        listed = " and ".join(map(_shown, times))
        return StatedStart(times[0], f"it states the starts {listed}; the first is taken")
    return max(starts, key=lambda start: (start.time is not None, bool(start.doubt)))
