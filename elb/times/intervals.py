"""The interval that a user's time stands for.

As in pandas, text stands for all that it spells out: 2026-03-16 is that whole day.
"""

import datetime
import numbers
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.times import calendar, spelling
from elb.times.spelling import Spelling
from elb.times.time_parser import CLOCKS, DATES, NUMBERS, ParsedTimes, TimeParser

# How long a time lasts, by the finest component that it spells out.
_DURATIONS = {
    "fraction": 1,
    "second": calendar.SECOND,
    "minute": calendar.MINUTE,
    "hour": calendar.HOUR,
    "day": calendar.DAY,
    "yearday": calendar.DAY,
    "left": calendar.DAY,
}


class TimeInterval(NamedTuple):
    low: float  # in the units of `ParsedTimes`
    high: float  # included
    has_zone: bool = False


def _stop_of(start: int, spelt: Spelling) -> int:
    for component, duration in _DURATIONS.items():
        if component in spelt.spans:
            return start + duration
    next_month = np.datetime64(start, "ns").astype("datetime64[M]") + np.timedelta64(1, "M")
    return int(next_month.astype("datetime64[ns]").astype(np.int64))


def _of_text(text: str, kind: str) -> dict[str, TimeInterval] | None:
    """Return None if we cannot read the text, and no interval if it is a time of another kind."""
    try:
        by_order = TimeParser(as_dates=True).parse_in_each_order(pa.array([text]))
    except ValueError:
        return None
    spelt = spelling.of(text)
    assert spelt is not None
    intervals = {}
    for order, parsed in by_order.items():
        if parsed.kind == kind:
            start = int(parsed.instants[0])
            has_zone = parsed.utc is not None
            intervals[order] = TimeInterval(start, _stop_of(start, spelt) - 1, has_zone)
    return intervals


def _of_number(time: object, column: ParsedTimes) -> TimeInterval | None:
    """Allow for rounding, by which 12 * 0.1 is not 1.2."""
    if isinstance(time, np.datetime64 | np.timedelta64):
        return None
    if isinstance(time, str):
        time = time.replace(",", ".")
    try:
        value = float(time)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    step = 0.0
    if len(column.local) > 1:
        step = float(np.median(np.abs(np.diff(column.local[:999]))))
    rounding = float(np.finfo(column.local.dtype).eps) * abs(value)
    allowance = max(1e-6 * step, rounding)
    return TimeInterval(value - allowance, value + allowance)


def _by_pandas(time: object, kind: str) -> TimeInterval | None:
    import pandas as pd

    try:
        parsed = pd.Timedelta(time) if kind == CLOCKS else pd.Timestamp(time)
        if pd.isna(parsed):
            return None
        return TimeInterval(parsed.value, parsed.value, bool(getattr(parsed, "tz", None)))
    except (TypeError, ValueError, OverflowError):
        return None


def _of_year(year: str) -> TimeInterval | None:
    first = _by_pandas(f"{year}-01-01", DATES)
    last = _by_pandas(f"{year}-12-31 23:59:59.999999999", DATES)
    if first is None or last is None:
        return None
    return TimeInterval(first.low, last.low)


def _of_anything_else(time: object, kind: str) -> TimeInterval | None:
    if isinstance(time, np.datetime64 | np.timedelta64):
        return _by_pandas(time, kind)
    if kind == DATES and isinstance(time, str) and len(time) == 4 and time.isdigit():
        return _of_year(time)
    if isinstance(time, numbers.Number) or str(time).replace(".", "", 1).isdigit():
        return None  # pandas would take it for nanoseconds
    return _by_pandas(time, kind)


def intervals_of(
    time: object, column: ParsedTimes, orders: Iterable[str]
) -> dict[str, TimeInterval]:
    """Return what a time stands for in a column, for each order that its date can have.

    There is no interval if it is not a time of the column's kind.
    """
    if type(time) in (datetime.date, datetime.time) or type(time).__name__ == "Period":
        time = str(time)
    if column.kind == NUMBERS:
        interval = _of_number(time, column)
    else:
        by_order = _of_text(time, column.kind) if isinstance(time, str) else None
        if by_order is not None:
            return by_order
        interval = _of_anything_else(time, column.kind)
    return dict.fromkeys(orders, interval) if interval else {}
