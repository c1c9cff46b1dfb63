"""Times as the CF conventions store them: numbers with a unit such as "hours since 1990-01-01"."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from elb.files.recordings.channel import Channel, Index
from elb.files.recordings.stated_starts import start_from
from elb.support.arrays import Numbers
from elb.times import calendar
from elb.times.durations import nanoseconds_in

_MIXED_CALENDARS = ("", "standard", "gregorian")  # which are Julian before the reform of 1582
_REAL_CALENDARS = (*_MIXED_CALENDARS, "proleptic_gregorian")
_SINCE = re.compile(r"\s+(?:since|after)\s+", re.IGNORECASE)
_DATES = (r"(\d{1,4})[-/](\d\d?)(?:[-/](\d\d?))?", r"(\d{4})(\d\d)?(\d\d)?")
_CLOCK = r"(?:(?:T|\s+)(\d\d?)(?::?(\d\d?)(?::?(\d\d?)(?:[.,](\d*))?)?)?)?"
_ZONE = r"\s*(?:Z|UTC?|GMT)?(?:\s*([+-]|\s)(\d\d??)(?::?(\d\d))?)?"
_NO_TIME = np.iinfo(np.int64).min  # which xarray writes without declaring it


def is_cf_time(unit: str) -> bool:
    return _SINCE.search(unit) is not None


def _days_since_1970(year: int, month: int, day: int, is_mixed: bool) -> int:
    days = int(np.datetime64(f"{year:04}-{month:02}-{day:02}").astype(np.int64))
    if not is_mixed or (year, month, day) >= (1582, 10, 15):
        return days
    if year == 0:
        raise ValueError("programs disagree on whether there is such a year")
    leap_years_until = year if month > 2 else year - 1
    return days + leap_years_until // 100 - leap_years_until // 400 - 2


def _origin(text: str, is_mixed: bool) -> int | None:
    """Return the nanoseconds since 1970. The library would pass over what it cannot read."""
    for date in _DATES:
        found = re.fullmatch(date + _CLOCK + _ZONE, text, re.IGNORECASE)
        if not found:
            continue
        year, month, day = (int(part or 1) for part in found.groups()[:3])
        hour, minute, second = (int(part or 0) for part in found.groups()[3:6])
        fraction, sign, zone_hours, zone_minutes = found.groups()[6:]
        east = 60 * int(zone_hours or 0) + int(zone_minutes or 0)
        minutes = 60 * hour + minute + (east if sign == "-" else -east)
        clock = (60 * minutes + second) * calendar.SECOND + int((fraction or "")[:9].ljust(9, "0"))
        with suppress(ValueError):
            if hour <= 24 and minute < 60 and second <= 60:
                return _days_since_1970(year, month, day, is_mixed) * calendar.DAY + clock
    start, doubt = start_from(text if ":" in text else f"{text} 00:00")
    return None if start is None or doubt else int(start.astype(np.int64))


def _known(counts: Numbers) -> Numbers:
    return np.ma.masked_where(np.ma.getdata(counts) == _NO_TIME, counts)


def with_cf_times(channel: Channel, calendar_name: str) -> Channel:
    """Make a channel of such times read as timestamps. A model's calendar stays numbers."""
    if not is_cf_time(channel.unit):
        return channel
    numbers = replace(channel, is_signal=False)
    unit_name, origin_text = _SINCE.split(channel.unit, maxsplit=1)
    unit = nanoseconds_in(unit_name)
    if unit is None or calendar_name.lower() not in _REAL_CALENDARS:
        return numbers
    origin = _origin(origin_text, calendar_name.lower() in _MIXED_CALENDARS)
    stay_numbers = f"the times in {channel.name!r} stay numbers of {channel.unit}"
    if origin is None:
        return replace(numbers, start_doubt=f"{stay_numbers}, since that date is unclear")
    if not calendar.can_hold(origin, _known(channel.ends()), unit):
        return replace(numbers, start_doubt=f"{stay_numbers}, being outside {calendar.YEARS}")

    def read(index: Index) -> Numbers:
        return calendar.timestamps(origin, _known(channel.read(index)), unit, decimals=-3)

    return replace(numbers, read=read)
