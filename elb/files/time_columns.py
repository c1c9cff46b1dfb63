"""Which columns hold a row's time, and putting it together from several."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from elb.files import columns as naming
from elb.files.fields import EMPTY, NUMBER, TIME, is_number
from elb.files.options import Column
from elb.times import calendar, spelling
from elb.times.clock import is_text, texts

_ROLES = {
    "year": "yy|yyyy|yr|year|jahr",
    "month": "mm|mo|mon|month|monat",
    "day": "dd|dy|day|tag",
    "yearday": "doy|jday|julian[ _]?day|day[ _]?of[ _]?year",
    "hour": "hh|hr|hour|stunde",
    "minute": "mm|mi|mn|min|minute",
    "second": "ss|sec|second|sekunde",
    "hhmm": "hhmm|hrmn|hour[ _]?minute",
}
# How a file without names may begin its rows. The first that gives a steady time is taken.
_NAMELESS = [
    f"year {day} {clock}".split()
    for clock in ("", "hour", "hour minute", "hhmm", "hour minute second")
    for day in ("month day", "yearday")
]
_MOST_PIECES, _FEWEST_TO_JUDGE = 6, 3
_SIZES = (("second", calendar.SECOND), ("minute", calendar.MINUTE), ("hour", calendar.HOUR))
WORDS = "words"


class TimeColumns(NamedTuple):
    places: Sequence[int] = ()
    roles: Sequence[str] = ()  # a field of the calendar, or WORDS for text to put side by side

    def join(self, arrays: Sequence[Any]) -> Any:
        """Return the times of rows, given these columns of them."""
        if len(arrays) < 2:
            return arrays[0] if arrays else None
        from pyarrow import compute

        words = [_words(a) for a, role in zip(arrays, self.roles, strict=True) if role == WORDS]
        fields = {
            role: _numbers(a) for a, role in zip(arrays, self.roles, strict=True) if role != WORDS
        }
        if "hhmm" in fields:
            fields["hour"], fields["minute"] = np.divmod(fields.pop("hhmm"), 100)
        if not words:
            return _from_fields(fields)
        if fields:
            clock = [fields.get(name, np.zeros(len(words[0]))) for name in ("hour", "minute")]
            clock += [fields["second"]] if "second" in fields else []
            pieces = (
                compute.utf8_lpad(pa.array(x, from_pandas=True).cast(pa.string()), 2, "0")
                for x in clock
            )
            words.append(compute.binary_join_element_wise(*pieces, ":"))
        return compute.binary_join_element_wise(*words, " ")


def _words(array: Any) -> Any:
    from pyarrow import compute

    if pa.types.is_timestamp(array.type):
        array = array.cast(pa.date32(), safe=False)
    return compute.utf8_trim_whitespace(array.cast(pa.string()))


def _numbers(array: Any) -> Any:
    from pyarrow import compute

    try:
        return array.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        text = compute.replace_substring(compute.utf8_trim_whitespace(array), ",", ".")
        text = compute.if_else(compute.match_substring_regex(text, r"^\d+\.?\d*$"), text, None)
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _from_fields(given: dict[str, Any]) -> Any:
    known = np.logical_and.reduce([np.abs(values) < 1e6 for values in given.values()])
    given = {name: np.where(known, values, 0) for name, values in given.items()}
    fields = {name: values.astype(np.int64) for name, values in given.items()}
    finest, size = next(((name, size) for name, size in _SIZES if name in given), ("year", 0))
    fields["nanosecond"] = (np.round(given[finest] % 1 * size, -3)).astype(np.int64)
    times, exist = calendar.nanoseconds(fields)
    return pa.array(times, pa.timestamp("ns"), mask=~(known & exist))


def stamps_of(found: TimeColumns, table: Sequence[Column]) -> list[str]:
    """Return text for the first rows, which is equal where their times are."""
    if len(found.places) == 1:
        return table[found.places[0]].sample
    joined = found.join([pa.array(table[place].sample, pa.string()) for place in found.places])
    return (
        texts(joined)
        if is_text(joined)
        else [str(x or "") for x in joined.cast(pa.int64()).to_pylist()]
    )


def _spelt(table: Sequence[Column], places: Sequence[int]) -> spelling.Spelling | None:
    """Return the spelling of these columns side by side, if their first rows are plainly times."""
    rows = [
        row for row in zip(*(table[place].sample[:50] for place in places), strict=True) if all(row)
    ]
    found = [spelling.of(" ".join(row)) for row in rows[:5]]
    last = {row[-1] for row in rows}
    if (
        len(places) > 1
        and table[places[-1]].kind == NUMBER
        and any(cell[0] in "+-" for cell in last)
        and (len(last) > 2 or not all(re.fullmatch(r"[+-][01]\d[03]0", cell) for cell in last))
    ):
        return None  # negative values, rather than a zone
    return (
        found[0]
        if found and all(each and (each.is_plain or len(places) == 1) for each in found)
        else None
    )


def pieces_of_a_time(table: Sequence[Column]) -> list[range]:
    """Return the runs of neighbouring columns that spell one time, such as a date, 1:00 and PM."""
    runs, first, table = [], 0, [column for column in table if column.sample]
    while first < len(table):
        stops = range(min(first + _MOST_PIECES, len(table)), first, -1)
        spans = (
            range(first, stop) for stop in stops if any(c.kind == TIME for c in table[first:stop])
        )
        run = next((span for span in spans if _spelt(table, span)), None)
        runs += [run] if run else []
        first = run.stop if run else first + 1
    return runs


def _named_fields(table: Sequence[Column], places: Sequence[int]) -> dict[str, int]:
    fields: dict[str, int] = {}
    for place in places:
        name = re.sub(r"\s*[(\[].*|^#", "", naming.plain_name(table[place].name))
        roles = (role for role, names in _ROLES.items() if re.fullmatch(names, name))
        if table[place].kind == NUMBER and (
            role := next((r for r in roles if r not in fields), None)
        ):
            fields[role] = place
    if "day" in fields and "month" not in fields:
        fields.setdefault("yearday", fields["day"])
    by_month = {"month", "day"} <= fields.keys()
    useless = ["yearday"] if by_month else ["day", "month"] * ("yearday" in fields)
    useless += ["minute"] * ("hour" not in fields)
    return {role: place for role, place in fields.items() if role not in useless}


def _is_steady(found: TimeColumns, table: Sequence[Column]) -> bool:
    stamps = stamps_of(found, table)
    if len(stamps) < _FEWEST_TO_JUDGE or not all(stamps):
        return False
    steps = np.diff(list(map(int, stamps)))
    return bool(
        ((steps > 0).all() or (steps < 0).all()) and np.mean(steps == np.median(steps)) > 0.5
    )


def _candidates(table: Sequence[Column], free: list[int]) -> list[TimeColumns]:
    runs = [list(run) for run in pieces_of_a_time(table) if set(run) <= set(free)]
    runs += [
        [i]
        for i in free
        if re.fullmatch("yyyymmdd|date|datum", naming.plain_name(table[i].name))
        and table[i].kind == NUMBER
        and _spelt(table, [i])
    ]
    spelt = [(run, own) for run in runs if (own := _spelt(table, run))]
    runs += [[i] for i in free if table[i].kind == TIME and not any(i in run for run in runs)]
    dates = [run for run, own in spelt if not own.has_clock]
    clocks = [run for run, own in spelt if not own.has_date]
    fields = _named_fields(table, free)
    clock = {role: fields[role] for role in ("hour", "minute", "second", "hhmm") if role in fields}
    found = [
        TimeColumns(run, [WORDS] * len(run))
        for run in [*(d + c for d in dates for c in clocks), *runs]
    ]
    if dates and clock.keys() & {"hour", "hhmm"}:
        found.append(
            TimeColumns([*dates[0], *clock.values()], [WORDS] * len(dates[0]) + list(clock))
        )
    if "year" in fields and fields.keys() & {"month", "yearday"}:
        found.append(TimeColumns(list(fields.values()), list(fields)))
    if (
        not found
        and not any(column.name for column in table)
        and re.fullmatch(r"(19|20)\d\d", table[0].sample[0])
    ):
        guesses = (TimeColumns(range(len(roles)), roles) for roles in _NAMELESS)
        fitting = (g for g in guesses if set(g.places) <= set(free) and len(g.places) < len(table))
        found += [guess for guess in fitting if _is_steady(guess, table)][:1]
    return found


def _could_hold_values(column: Column) -> bool:
    return column.kind in (NUMBER, EMPTY) or any(map(is_number, column.sample))


def guess(table: Sequence[Column], value: int | None) -> TimeColumns:
    """Take the candidate that tells most rows apart, and a numeric one only if no other moves."""
    free = [place for place in range(len(table)) if place != value and table[place].sample]
    found = _candidates(table, free)
    named = [
        TimeColumns([i], [WORDS])
        for i in free
        if naming.is_time_name(table[i].name) and table[i].kind != EMPTY
    ]
    if not found and value is None and sum(map(_could_hold_values, table)) < 2:
        named = [each for each in named if table[each.places[0]].kind != NUMBER]  # it is the signal
    for group in (found, named):
        spread = [len(set(stamps_of(each, table)) - {""}) for each in group]
        for each, count in zip(group, spread, strict=True):
            if count > 1 and count >= 0.9 * max(spread):
                return each
    # The rows seen may all share a coarse time. Otherwise it is, say, when the file was made.
    for each in [*found, *named]:
        column = table[each.places[0]]
        if len(column.sample) < 20 or len(each.places) > 1 or naming.is_time_name(column.name):
            return each
    return TimeColumns()


def asked(table: Sequence[Column], wanted: str, file: str) -> TimeColumns:
    """Return a column by its name, or several that are joined by commas."""
    names = [column.name for column in table]
    whole = naming.plain_name(wanted) in map(naming.plain_name, names)
    places = [
        naming.column_named(names, name.strip(), file)
        for name in ([wanted] if whole else wanted.split(","))
    ]
    if len(places) == 1:  # in a file of spaces, a name stands over the first piece of its time
        run = next((run for run in pieces_of_a_time(table) if run[0] == places[0]), range(0))
        places = (
            list(run)
            if names[places[0]] and len(run) > 1 and not any(names[i] for i in run[1:])
            else places
        )
    numeric = [place for place in places if table[place].kind == NUMBER]
    if len(places) == 1 or not numeric or _spelt(table, places):
        return TimeColumns(places, [WORDS] * len(places))
    roles = {place: role for role, place in _named_fields(table, numeric).items()}
    if len(roles) < len(numeric):
        order = ["year", "month", "day", "hour", "minute", "second"][
            0 if numeric == places else 3 :
        ]
        if len(numeric) > len(order):
            raise ValueError(f"{file}: --time-column {wanted} names more fields than a time has")
        roles = dict(zip(numeric, order, strict=False))
    return TimeColumns(places, [roles.get(place, WORDS) for place in places])
