"""Formats such as HDF5 prescribe no place for a rate or a start. These are the usual ones."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from elb.decoding import decode
from elb.files.recordings.channel import Channel
from elb.times.calendar import SECOND
from elb.times.durations import EPOCH_SECONDS, nanoseconds_in
from elb.times.time_parser import DATES, TimeParser

Attributes = Mapping[str, object]  # the single values that are stored beside arrays, by name

# Names are compared in lower case, and with nothing but their letters and digits.
_RATE = r"(fs|sr|srate|sfreq|rate|sampl(e|ing)(rate|freq|frequency))(hz)?"
_STEP = r"dt|xspacing|sampl(e|ing)(interval|period)"
_HERTZ = {"kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_START = r"(start|recordingstart)(time|date|datetime)?|t0"


def _value_named(attributes: Attributes, pattern: str) -> object:
    for name in attributes:
        if re.fullmatch(pattern, re.sub(r"[\W_]", "", name.lower())):
            value = np.asarray(attributes[name])
            if value.size == 1:
                item = value.item()
                return decode(item) if isinstance(item, bytes) else item
    return None


def text_in(attributes: Attributes, pattern: str) -> str:
    value = _value_named(attributes, pattern)
    return value.strip() if isinstance(value, str) else ""


def positive_number(value: object) -> float | None:
    with suppress(ValueError):
        number = float(str(value).lower().removesuffix("hz"))
        if 0 < number < math.inf:
            return number
    return None


def in_base_unit(value: object, unit: str) -> object:
    """Return a duration in seconds and a frequency in Hz, and anything else as it is."""
    number = positive_number(np.asarray(value).ravel()[0])
    nanoseconds = nanoseconds_in(unit)
    if number and nanoseconds:
        return number * nanoseconds / SECOND
    if number and unit in _HERTZ:
        return number * _HERTZ[unit]
    return value


def rate_of_step(step: object) -> float | None:
    seconds = positive_number(step)
    return float(f"{1 / seconds:.12g}") if seconds else None  # the further digits are rounding


def rate_in(attributes: Attributes) -> float | None:
    rate = positive_number(_value_named(attributes, _RATE))
    return rate or rate_of_step(_value_named(attributes, _STEP))


def start_from(text: str) -> np.datetime64 | None:
    """Read a date with a time of day. One with a zone becomes UTC."""
    if ":" not in text:
        return None
    try:
        parsed = TimeParser(as_dates=True).parse(pa.array([text]))
    except ValueError:
        return None
    return np.datetime64(int(parsed.instants[0]), "ns") if parsed.kind == DATES else None


def start_in(attributes: Attributes) -> np.datetime64 | None:
    seconds = positive_number(_value_named(attributes, _START))
    if seconds and EPOCH_SECONDS[0] <= seconds < EPOCH_SECONDS[1]:
        return np.datetime64(round(seconds * 1e6), "us")
    whole = start_from(text_in(attributes, _START))
    if whole is not None:
        return whole
    return start_from(
        f"{text_in(attributes, '(start)?date')} {text_in(attributes, '(start)?time')}"
    )


def with_shared_timing(channels: list[Channel], attributes: Attributes) -> list[Channel]:
    """Give a group's rate and start to its longest channels. Shorter ones may be downsampled."""
    rate = rate_in(attributes)
    start = start_in(attributes)
    longest = max((channel.length for channel in channels), default=0)
    timed = []
    for channel in channels:
        if channel.length == longest and channel.rate is None:
            channel = replace(channel, rate=rate)
        if channel.length == longest and channel.start is None:
            channel = replace(channel, start=start)
        timed.append(channel)
    return timed
