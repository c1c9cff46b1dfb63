"""Times that are spread over columns of numbers, where only their order tells which is which."""

import re
from collections.abc import Sequence

import numpy as np

from elb.files.account import Account, Column
from elb.files.columns.fields import is_number
from elb.files.columns.time_columns import SPARE, TimeColumns

_CLOCKS = ("", "hour", "hour minute", "hhmm", "hour minute second")
# How a file without names may begin its rows. The first that gives a steady time is taken.
_USUAL_ROLES = [
    f"year {day} {clock}".split() for clock in _CLOCKS for day in ("month day", "yearday")
]
# As NOAA writes it, the day of the year stands before the month and the day.
_NOAA_ROLES = [f"year {SPARE} month day {clock}".split() for clock in _CLOCKS]
_FULL_TIME = ["year", "month", "day", "hour", "minute", "second"]
_NOAA_IN_WORDS = "year, day of the year, month, day, hour and minute"
_FULL_TIME_IN_WORDS = "year, month, day, hour, minute and second"
FEWEST_ROWS_TO_JUDGE = 3


def _is_steady(times: TimeColumns, table: Sequence[Column]) -> bool:
    stamps = times.stamps(table)
    if len(stamps) < FEWEST_ROWS_TO_JUDGE or not all(stamps):
        return False
    steps = np.diff([int(stamp) for stamp in stamps])
    goes_one_way = (steps > 0).all() or (steps < 0).all()
    return bool(goes_one_way and np.mean(steps == np.median(steps)) > 0.5)


def _has_day_twice(table: Sequence[Column], places: Sequence[int]) -> bool:
    """Tell whether the second column is the day of the year, of the date in the next two."""
    if len(places) < 4:
        return False
    year, yearday, month, day = places[:4]
    by_yearday = TimeColumns([year, yearday], ["year", "yearday"]).stamps(table)
    by_month = TimeColumns([year, month, day], ["year", "month", "day"]).stamps(table)
    return any(by_yearday) and by_yearday == by_month


def _has_decimal_hours(table: Sequence[Column], hour: int, minute: int) -> bool:
    """NOAA repeats the hour and the minute as one number, in the next column."""
    heads = [column.head for column in (table[hour], table[minute], *table[minute + 1 :][:1])]
    if len(heads) < 3 or not all(is_number(field) for head in heads for field in head):
        return False
    hours, minutes, decimal = (np.char.replace(head, ",", ".").astype(float) for head in heads)
    return len(decimal) == len(hours) and np.allclose(hours + minutes / 60, decimal, atol=0.02)


def _is_in_doubt(table: Sequence[Column], places: Sequence[int]) -> bool:
    """In the first twelve days of a year, NOAA's six columns also read as a time with seconds."""
    is_full_time_too = len(places) == 6 and all(TimeColumns(places, _FULL_TIME).stamps(table))
    return is_full_time_too and not _has_decimal_hours(table, *places[4:])


def _note_doubt(account: Account, taken: str, other: str, places_for_other: Sequence[int]) -> None:
    numbers = ",".join(str(place + 1) for place in places_for_other)
    option = account.options.spelt("time_column", numbers)
    account.note(f"its times are read as {taken}. If they are {other}, give {option}")


def guess_nameless_times(account: Account, free: list[int]) -> list[TimeColumns]:
    """Try the usual layouts on a file that has no names, and begins with a year."""
    table = account.columns
    if any(column.name for column in table) or not re.fullmatch(r"(19|20)\d\d", table[0].head[0]):
        return []
    could_be_noaa = set(range(4)) <= set(free) and _has_day_twice(table, range(4))
    for roles in [*_NOAA_ROLES, *_USUAL_ROLES] if could_be_noaa else _USUAL_ROLES:
        times = TimeColumns(range(len(roles)), roles)
        fits = set(times.places) <= set(free) and len(roles) < len(table)
        if fits and _is_steady(times, table):
            is_used = account.options.time_column is None
            if SPARE in roles and is_used and _is_in_doubt(table, times.places):
                _note_doubt(account, _NOAA_IN_WORDS, _FULL_TIME_IN_WORDS, times.places)
            return [times]
    return []


def roles_by_order(account: Account, places: Sequence[int]) -> list[str]:
    """Return the roles of columns of numbers that the user has listed as a date and a clock."""
    table = account.columns
    if len(places) >= 6 and _has_day_twice(table, places):
        if not _is_in_doubt(table, places):
            return _NOAA_ROLES[-1]
        without_yearday = [places[0], *places[2:]]
        _note_doubt(account, _FULL_TIME_IN_WORDS, _NOAA_IN_WORDS, without_yearday)
    return _FULL_TIME
