"""Telling from a table's names which columns have the starts, the ends and the classes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from elb.times.durations import nanoseconds_in

START, END, DURATION, INSTANT, PLACE = "start", "end", "duration", "instant", "place"
_SAMPLE_WORDS = {"sample", "samples", "samp", "idx", "index", "position", "pos"}
_TIME_WORDS = {"time", "times", "t", "timestamp", "datetime", "date"}
_ROLE_WORDS = {
    START: {"start", "starts", "begin", "beg", "onset", "from", "tmin", "xmin", "starttime"},
    END: {"end", "ends", "stop", "offset", "to", "until", "finish", "tmax", "xmax", "endtime"},
    DURATION: {"duration", "dur", "length", "len", "delta"},
    INSTANT: {"peak", "peaks", "centre", "center", "middle"},
}
_FILLERS = {"event", "in", "at", "utc", "number", "no"}
_OTHER_MEASURES = {"freq", "frequency", "hz", "khz", "file", "distance", "power", "amp", "value"}
# The likeliest first.
_CLASS_NAMES = (
    *("label", "labels", "class", "annotation", "symbol", "species", "type", "kind", "category"),
    *("trial type", "event", "pattern", "name", "description", "text"),
)
# These have a time or a measure, or say where a row comes from.
_NO_CLASS_WORDS = {"view", "channel", "selection", "file", "path", "id", "source", "group"}
_SERIES_NAMES = ("file", "source", "group")


def words_of(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-zµμ]+|[A-Z]+(?![a-z])", name)]


class PlaceColumn(NamedTuple):
    """A column that says where or how long events are."""

    number: int
    name: str
    role: str
    other_words: frozenset[str]  # by which start_time goes with end_time, and not with end
    counts_samples: bool
    nanoseconds: int | None  # in the unit of time that the name states

    @property
    def has_strange_words(self) -> bool:
        known = _SAMPLE_WORDS | _TIME_WORDS | _FILLERS
        return any(word not in known and not nanoseconds_in(word) for word in self.other_words)


def speaks_of_times(name: str) -> bool:
    return bool({*_TIME_WORDS, "onset", "tmin", "xmin", "starttime"} & set(words_of(name)))


def _as_place_column(number: int, name: str) -> PlaceColumn | None:
    words = set(words_of(name))
    units = [unit for unit in map(nanoseconds_in, words_of(name)) if unit]
    roles = [role for role, own in _ROLE_WORDS.items() if own & words]
    if words & _OTHER_MEASURES or not (roles or units or words & (_SAMPLE_WORDS | _TIME_WORDS)):
        return None
    role = roles[0] if roles else PLACE
    others = frozenset(words - _ROLE_WORDS.get(role, set()))
    counts_samples = bool(words & _SAMPLE_WORDS) and not units
    return PlaceColumn(number, name, role, others, counts_samples, units[-1] if units else None)


def _place_columns(names: Sequence[str], roles: Sequence[str]) -> list[PlaceColumn]:
    columns = [_as_place_column(number, name) for number, name in enumerate(names)]
    return [column for column in columns if column and column.role in roles]


def start_columns(names: Sequence[str]) -> list[PlaceColumn]:
    """Return those that could have the starts, the likeliest first."""
    roles = [START, INSTANT, PLACE]

    def unlikeliness(column: PlaceColumn) -> tuple[object, ...]:
        is_vague = column.role == PLACE and column.has_strange_words
        # A column called index or date seldom stands alone.
        is_an_aid = column.other_words <= {"index", "idx", "date"} and bool(column.other_words)
        is_an_aid &= column.role == PLACE or "date" in column.other_words
        states_unit = column.counts_samples or column.nanoseconds is not None
        return is_vague, roles.index(column.role), is_an_aid, not states_unit

    columns = sorted(_place_columns(names, roles), key=unlikeliness)
    return [each for each in columns if each.role != PLACE or not each.has_strange_words]


def end_columns(names: Sequence[str], start: PlaceColumn) -> list[PlaceColumn]:
    """Return those that could have the ends or the durations, the likeliest first."""
    columns = [
        column
        for column in _place_columns(names, [END, DURATION])
        if column.other_words == start.other_words or not column.has_strange_words
    ]
    return sorted(
        columns, key=lambda each: (each.role != END, each.other_words != start.other_words)
    )


def date_column(names: Sequence[str], column: PlaceColumn) -> int | None:
    """Return the column with the dates that go with a column of times of day."""
    dates = [
        each
        for each in _place_columns(names, [column.role, START, PLACE])
        if "date" in each.other_words and each.number != column.number
    ]
    dates.sort(key=lambda each: each.role != column.role)
    return dates[0].number if dates else None


def class_columns(names: Sequence[str], text_columns: Sequence[int]) -> list[int]:
    """Return the columns that could have the classes, the likeliest first."""
    plain = [" ".join(words_of(name)) for name in names]
    named = [plain.index(name) for name in _CLASS_NAMES if name in plain]
    others = [number for number in text_columns if not _NO_CLASS_WORDS & set(plain[number].split())]
    return list(dict.fromkeys([*named, *others]))


def series_columns(names: Sequence[str]) -> list[int]:
    """Return the columns by which elb's own output tells one series from another."""
    return [number for number, name in enumerate(names) if name in _SERIES_NAMES]
