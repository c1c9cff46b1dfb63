"""From the components of many timestamps to nanoseconds since 1970."""

from collections.abc import Mapping

import numpy as np

from elb.arrays import Flags, Integers

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_FIRST_YEAR, _LAST_YEAR = 1678, 2261  # what nanoseconds in 64 bits span
_PIVOT = 70  # a year of two digits lies in the 1900s from this on, and in the 2000s below it
_MONTHS = np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="datetime64[M]")
_FIRST_DAYS = _MONTHS.astype("datetime64[D]").astype(np.int64)  # of each month, since 1970

# By name: year, month, day or yearday, hour, minute, second and nanosecond. Any may be left out.
Components = Mapping[str, Integers]


def _full_year(year: Integers) -> Integers:
    century = np.where(year < _PIVOT, 2000, 1900)
    return np.where(year >= 100, year, century + year)


def _days(components: Components) -> tuple[Integers, Flags]:
    """Return the days since 1970, and which dates exist."""
    year = _full_year(components["year"])
    month = components.get("month", 1)
    month_exists = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12)
    row = np.where(month_exists, (year - _FIRST_YEAR) * 12 + month - 1, 0)
    if "yearday" in components:
        day = components["yearday"]
        most_days = _FIRST_DAYS[row + 12] - _FIRST_DAYS[row]
    else:
        day = components.get("day", np.ones_like(year))
        most_days = _FIRST_DAYS[row + 1] - _FIRST_DAYS[row]
    return _FIRST_DAYS[row] + day - 1, month_exists & (day >= 1) & (day <= most_days)


def nanoseconds(components: Components) -> tuple[Integers, Flags]:
    """Return the times, and which of them exist.

    24:00 is the end of its day. Without a date, the hours may run on, as in a duration.
    """
    zeros = np.zeros_like(next(iter(components.values())))
    hour = components.get("hour", zeros)
    minute = components.get("minute", zeros)
    second = components.get("second", zeros)
    clock = hour * HOUR + minute * MINUTE + second * SECOND + components.get("nanosecond", zeros)
    exists = second <= 60
    if "hour" in components:
        exists &= minute < 60
    if "year" not in components:
        return clock, exists
    days, date_exists = _days(components)
    return days * DAY + clock, exists & date_exists & (hour <= 24) & (clock >= 0)
