"""From the fields of many timestamps to nanoseconds since 1970."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from elb.arrays import Integers

SECOND = 10**9
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND
FIRST_YEAR, LAST_YEAR = 1678, 2261  # what nanoseconds in 64 bits span
_MONTHS = np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
_FIRST_DAYS = _MONTHS.astype("datetime64[D]").astype(np.int64)
Fields = Mapping[str, Any]


def full_year(year: Any) -> Any:
    return np.where(year >= 100, year, np.where(year < 70, 2000, 1900) + year)


def days(fields: Fields) -> tuple[Integers, Any]:
    """Return the days since 1970, and which dates exist."""
    year, month = full_year(fields["year"]), fields.get("month", 1)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    row = np.where(valid, (year - FIRST_YEAR) * 12 + month - 1, 0)
    day, first = fields.get("yearday", fields.get("day", 1)), _FIRST_DAYS[row]
    length = _FIRST_DAYS[row + (12 if "yearday" in fields else 1)] - first
    return first + day - 1, valid & (day >= 1) & (day <= length)


def nanoseconds(fields: Fields) -> tuple[Integers, Any]:
    """Return the times, and which exist. 24:00 is the end of its day; a lone clock may run on."""
    hour, minute, second = (fields.get(name, 0) for name in ("hour", "minute", "second"))
    clock = (hour * 3600 + minute * 60 + second) * SECOND + fields.get("nanosecond", 0)
    valid = (second <= 60) & ((minute < 60) | ("hour" not in fields))
    if "year" not in fields:
        return clock, valid
    day, exists = days(fields)
    return day * DAY + clock, valid & exists & (hour <= 24) & (clock >= 0)
