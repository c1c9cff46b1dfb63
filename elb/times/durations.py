"""Durations such as 2.5s or 90min, and the units that times are counted in."""

import datetime
import re

import numpy as np

from elb.times.calendar import DAY, HOUR, MINUTE, SECOND

Extent = int | str | datetime.timedelta | np.timedelta64  # a count of samples, or a duration

_SPELLINGS = {
    1: "ns|nanos|nanosec(ond)?s?",
    1_000: "[uµμ]s|[uµμ]secs?|micros|microsec(ond)?s?",
    1_000_000: "ms|msecs?|millis|millisec(ond)?s?",
    SECOND: "s|sec(ond)?s?",
    MINUTE: "min(ute)?s?",
    HOUR: "h|hrs?|hours?",
    DAY: "d|days?",
}
_TERM = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([^\W\d_]+)\s*")
# Times since 1970 give their unit away by their size. These are the years 2001 to 2096.
EPOCH_SECONDS = 1e9, 4e9


def nanoseconds_in(unit: str) -> int | None:
    """Return the length of a unit such as "ms" or "hours", or None if it is no unit of time."""
    for nanoseconds, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, unit.strip().lower()):
            return nanoseconds
    return None


def words_of(name: str) -> list[str]:
    """Split a name such as "start_time" or "TimeUS" into its words, in small letters."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-zµμ]+|[A-Z]+(?![a-z])", name)]


def stated_unit(label: str) -> int | None:
    """Return the nanoseconds in the unit that a label such as "time_ms" or "TimeUS" states."""
    units = [nanoseconds_in(word) for word in words_of(label)]
    return next(filter(None, reversed(units)), None)


def unit_of_numbers(label: str, first_time: float) -> int:
    """Return the nanoseconds in one unit of numeric times. If nothing tells, they are seconds."""
    stated = stated_unit(label)
    if stated:
        return stated
    for unit in (1_000_000, 1_000, 1):
        if EPOCH_SECONDS[0] <= first_time * unit / SECOND < EPOCH_SECONDS[1]:
            return unit
    return SECOND


def is_duration(extent: object) -> bool:
    """Tell whether a length or a spacing is meant as a time, rather than as a count of samples."""
    if isinstance(extent, str):
        return _TERM.match(extent) is not None
    return isinstance(extent, datetime.timedelta | np.timedelta64)


def seconds_in(duration: object) -> float:
    """Read a text such as 2.5s or 1h30min, or a duration of Python, NumPy or pandas."""
    if isinstance(duration, np.timedelta64):
        return float(duration / np.timedelta64(1, "s"))
    if isinstance(duration, datetime.timedelta):
        return duration / datetime.timedelta(seconds=1)
    # Only in a duration does m mean minutes. In the name of a column, it may be metres.
    terms = [
        (float(count), MINUTE if unit == "m" else nanoseconds_in(unit))
        for count, unit in _TERM.findall(str(duration))
    ]
    if not terms or _TERM.sub("", str(duration)) or not all(unit for _, unit in terms):
        raise ValueError(
            f"{duration!r} is no duration; write it as 2.5s or 1h30min, "
            "in ns, us, ms, s, min, h or d"
        )
    return sum(count * unit for count, unit in terms if unit) / SECOND


def samples_in(duration: object, step: float) -> int:
    """Return the nearest number of samples, at a step in seconds."""
    samples = seconds_in(duration) / step
    if not 0.5 < samples < 2**62:
        size = "longer than any series" if samples > 1 else "less than one sample"
        raise ValueError(f"{duration} is {size}, at a step of {step:g} s")
    return round(samples)
