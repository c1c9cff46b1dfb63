"""From the components of many timestamps, or from counts of a unit, to nanoseconds since 1970."""

from collections.abc import Mapping

import numpy as np

from elb.support.arrays import Flags, Integers, Numbers

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_FIRST_YEAR, _LAST_YEAR = 1678, 2261  # what nanoseconds in 64 bits span
YEARS = f"the years {_FIRST_YEAR} to {_LAST_YEAR}"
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


def since_1970(time: np.datetime64) -> int:
    """Return the nanoseconds as one of Python's integers, which no year can make wrap round."""
    if np.datetime_data(time.dtype)[0] == "ns":
        return int(time.astype(np.int64))
    return 1000 * int(time.astype("M8[us]").astype(np.int64))


def as_datetime(since: int) -> np.datetime64:
    """Undo `since_1970`. A far year is held in microseconds."""
    return np.datetime64(since, "ns") if abs(since) < 2**63 else np.datetime64(since // 1000, "us")


def _are_held(origin: int, counts: Numbers, unit: int) -> Flags:
    earliest = (int(_FIRST_DAYS[0]) * DAY - origin) / unit
    latest = (int(_FIRST_DAYS[-1]) * DAY - origin) / unit
    numbers = np.ma.filled(counts.astype(np.float64), np.nan)
    return (numbers >= earliest) & (numbers < latest)


def can_hold(origin: int, counts: Numbers, unit: int) -> bool:
    """Tell whether `timestamps` would lose none of these, but for those that are missing."""
    return bool(_are_held(origin, np.ma.masked_invalid(counts).compressed(), unit).all())


def _wrapped(whole: Numbers) -> Integers:
    """Convert whole numbers to int64. A float that is too large wraps round, as an integer does."""
    if whole.dtype.kind == "f":
        fits = np.abs(whole) < 2.0**63
        whole = np.where(fits, whole, (whole + 2.0**63) % 2.0**64 - 2.0**63)
    return whole.astype(np.int64)


def timestamps(origin: int, counts: Numbers, unit: int, decimals: int = 0) -> Numbers:
    """Return the times that lie `counts` units after an origin. Both are in nanoseconds.

    A time that is missing, or outside the years that NumPy can hold, becomes NaT. A fraction of
    the unit is rounded to `decimals` of a nanosecond.
    """
    are_held = _are_held(origin, counts, unit)
    counts = np.where(are_held, np.ma.getdata(counts), 0)
    whole = np.floor(counts) if counts.dtype.kind == "f" else counts
    fractions = (counts - whole).astype(np.float64)
    remainders = np.round(fractions * unit, decimals).astype(np.int64)  # in nanoseconds
    # The origin and the product may each overflow. Their sum cannot, so it still comes out right.
    wrapped_origin = (origin + 2**63) % 2**64 - 2**63
    times = wrapped_origin + _wrapped(whole) * unit + remainders
    return np.where(are_held, times.view("M8[ns]"), np.datetime64("NaT", "ns"))
