"""Formats such as HDF5 prescribe no place for a rate or a clock. These are the usual ones."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from elb.decoding import decode
from elb.files.recordings.channel import Channel
from elb.times.durations import nanoseconds_in
from elb.times.time_names import is_time_name, speaks_of_time
from elb.times.time_parser import DATES, TimeParser

Attributes = Mapping[str, object]  # the single values that are stored beside arrays, by name

# Names are compared in lower case, and with nothing but their letters and digits.
_RATE = r"(fs|srate|sfreq|rate|sampl(e|ing)(rate|freq|frequency))(hz)?"
_STEP = r"dt|xspacing|sampl(e|ing)(interval|period)"
_START = r"(start|recordingstart)(time|date|datetime)?|t0"
_TIMES_TO_JUDGE = 1000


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
    whole = start_from(text_in(attributes, _START))
    if whole is not None:
        return whole
    return start_from(
        f"{text_in(attributes, '(start)?date')} {text_in(attributes, '(start)?time')}"
    )


def with_shared_timing(channels: list[Channel], attributes: Attributes) -> list[Channel]:
    """Give a group's rate and start to its longest channels. Shorter ones may be thinned out."""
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


def _is_clock(channel: Channel) -> bool:
    """A name is no proof, since T may be a temperature. So the numbers must also keep rising."""
    own_name = re.split(r"[/.]", channel.name)[-1]
    is_named = is_time_name(own_name) or speaks_of_time(own_name, "")
    if channel.series_count > 1 or (channel.is_signal and not is_named):
        return False
    if channel.is_signal and channel.unit and not nanoseconds_in(channel.unit.strip("()[]")):
        return False
    head = channel.samples(0, _TIMES_TO_JUDGE)
    if head.dtype.kind in "Mm":
        return True
    return is_named and bool((head[1:] >= head[:-1]).all() and head[-1] > head[0])


def with_clock(channels: list[Channel]) -> list[Channel]:
    """Find arrays of times within a group, and give each to the others of its length."""
    for candidate in channels:
        users = [
            each
            for each in channels
            if each is not candidate and each.is_signal and each.clock is None
            if candidate.length in each.shape
        ]
        if users and candidate.clock is None and _is_clock(candidate):
            changed = {id(candidate): replace(candidate, is_signal=False, clock=candidate)}
            for each in users:
                axis = each.shape.index(candidate.length)
                changed[id(each)] = replace(each, clock=candidate, time_axis=axis)
            return with_clock([changed.get(id(each), each) for each in channels])
    return channels
