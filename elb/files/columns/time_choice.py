"""Which columns hold the times: those that the user names, or else our guess."""

import re
from collections.abc import Sequence
from itertools import groupby

from elb.files.account import Account, Column
from elb.files.columns.column_names import column_named
from elb.files.columns.fields import EMPTY, NUMBER, TIME, is_monotonic, is_number
from elb.files.columns.nameless_times import (
    FEWEST_ROWS_TO_JUDGE,
    guess_nameless_times,
    roles_by_order,
)
from elb.files.columns.time_columns import (
    SPARE,
    WORDS,
    TimeColumns,
    joint_spelling,
    pieces_of_a_time,
)
from elb.support.decoding import plain_name
from elb.times.time_names import is_time_name, speaks_of_time

# Each role that a column of numbers can have, and the names that such a column goes by.
_NAMES_OF_ROLES = {
    "year": "yy|yyyy|yr|year|jahr",
    "month": "mm|mo|mon|month|monat",
    "day": "dd|dy|day|tag",
    "yearday": "doy|[jy]day|jul(ian)?[ _]?day|year[ _]?day|day[ _]?of[ _]?(the )?year",
    "hour": "hh|hr|hour|stunde",
    "minute": "mm|mi|mn|min|minute",
    "second": "ss|sec|second|sekunde",
    "hhmm": "hhmm|hrmn|hour[ _]?minute",
}


def _roles_by_name(table: Sequence[Column], places: Sequence[int]) -> dict[str, int]:
    """Return the place of each component that has a column of its own."""
    roles: dict[str, int] = {}
    for place in places:
        if table[place].kind != NUMBER:
            continue
        name = re.sub(r"\s*[(\[].*|^#", "", plain_name(table[place].name))  # without a unit
        for role, names in _NAMES_OF_ROLES.items():
            if role not in roles and re.fullmatch(names, name):
                roles[role] = place
                break

    if "day" in roles and "month" not in roles:
        roles.setdefault("yearday", roles["day"])
    if "month" in roles and "day" in roles:
        if "yearday" in roles:
            roles[SPARE] = roles.pop("yearday")
    elif "yearday" in roles:
        roles.pop("day", None)
        roles.pop("month", None)
    if "hour" not in roles:
        roles.pop("minute", None)  # "min" is then a minimum
    return roles


def _is_date_in_digits(table: Sequence[Column], place: int) -> bool:
    column = table[place]
    has_the_name = plain_name(column.name) in ("yyyymmdd", "date", "datum")
    return has_the_name and column.kind == NUMBER and bool(joint_spelling(table, [place]))


def _calendar_times(table: Sequence[Column], free: list[int]) -> list[TimeColumns]:
    """Return every way in which the free columns give dates or clocks, the likeliest first."""
    runs = [list(run) for run in pieces_of_a_time(table) if set(run) <= set(free)]
    runs += [[place] for place in free if _is_date_in_digits(table, place)]
    dates = []
    clocks = []
    for run in runs:
        spelt = joint_spelling(table, run)
        if spelt and not spelt.has_clock:
            dates.append(run)
        if spelt and not spelt.has_date:
            clocks.append(run)
    in_a_run = {place for run in runs for place in run}
    runs += [[place] for place in free if table[place].kind == TIME and place not in in_a_run]

    choices = [TimeColumns.of_words(date + clock) for date in dates for clock in clocks]
    choices += [TimeColumns.of_words(run) for run in runs]
    roles = _roles_by_name(table, free)
    if dates and ("hour" in roles or "hhmm" in roles):
        clock_roles = [role for role in ("hour", "minute", "second", "hhmm") if role in roles]
        places = dates[0] + [roles[role] for role in clock_roles]
        choices.append(TimeColumns(places, [WORDS] * len(dates[0]) + clock_roles))
    if "year" in roles and ("month" in roles or "yearday" in roles):
        choices.append(TimeColumns(list(roles.values()), list(roles)))
    return choices


def _counts_time(column: Column) -> bool:
    """A name such as "response time" is no proof, so the numbers must also keep rising."""
    if column.kind != NUMBER or not speaks_of_time(column.name, column.unit):
        return False
    changes = [field for field, _ in groupby(column.head)]
    return len(changes) >= FEWEST_ROWS_TO_JUDGE and is_monotonic(changes)


def _could_hold_values(column: Column) -> bool:
    return column.kind in (NUMBER, EMPTY) or any(map(is_number, column.head))


def _most_telling(choices: list[TimeColumns], table: Sequence[Column]) -> TimeColumns | None:
    """Return the first choice that tells nearly as many rows apart as any does."""
    distinct_times = [len(set(times.stamps(table)) - {""}) for times in choices]
    for times, count in zip(choices, distinct_times, strict=True):
        if count > 1 and count >= 0.9 * max(distinct_times):
            return times
    return None


def guess_time_columns(account: Account, values: Sequence[int]) -> TimeColumns:
    """Prefer dates and clocks to a column that only has the name of a time.

    `values` are the columns that the user has named for another purpose.
    """
    table = account.columns
    free = [place for place in range(len(table)) if place not in values and table[place].head]
    by_content = _calendar_times(table, free) or guess_nameless_times(account, free)
    named = [i for i in free if is_time_name(table[i].name) and table[i].kind != EMPTY]
    named = named or [place for place in free if _counts_time(table[place])]
    if not by_content and not values and sum(map(_could_hold_values, table)) < 2:
        # The only column of numbers is the signal, whatever its name.
        named = [i for i in named if table[i].kind != NUMBER]
    by_name = [TimeColumns.of_words([place]) for place in named]

    best = _most_telling(by_content, table) or _most_telling(by_name, table)
    if best:
        return best
    # The rows seen may all share a coarse time. Otherwise it is, say, when the file was made.
    for times in by_content + by_name:
        column = table[times.places[0]]
        if len(column.head) < 20 or len(times.places) > 1 or is_time_name(column.name):
            return times
    return TimeColumns()


def _with_nameless_pieces(table: Sequence[Column], place: int) -> list[int]:
    """In a file of spaces, a name stands over the first piece of its time."""
    for run in pieces_of_a_time(table):
        if run[0] == place and table[place].name and not any(table[i].name for i in run[1:]):
            return list(run)
    return [place]


def named_time_columns(account: Account, wanted: str) -> TimeColumns:
    """Return a column by its name, or several whose names are joined by commas."""
    table = account.columns
    names = [column.name for column in table]
    is_one_name = plain_name(wanted) in map(plain_name, names)
    wanted_names = [wanted] if is_one_name else wanted.split(",")
    places = [column_named(names, name.strip(), account.file) for name in wanted_names]
    if len(places) == 1:
        places = _with_nameless_pieces(table, places[0])
    numeric = [place for place in places if table[place].kind == NUMBER]
    if len(places) == 1 or not numeric or joint_spelling(table, places):
        return TimeColumns.of_words(places)

    role_at = {place: role for role, place in _roles_by_name(table, numeric).items()}
    if len(role_at) < len(numeric):  # the names do not tell, so the order must
        roles = ["hour", "minute", "second"]
        if numeric == places:
            roles = roles_by_order(account, places)
        if len(numeric) > len(roles):
            option = account.options.spelt("time_column", wanted)
            raise ValueError(f"{account.file}: {option} names more fields than a time has")
        role_at = dict(zip(numeric, roles, strict=False))
    return TimeColumns(places, [role_at.get(place, WORDS) for place in places])
