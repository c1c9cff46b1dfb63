"""Telling from a table's names which columns have the starts, the ends and the classes."""

from collections.abc import Sequence
from typing import NamedTuple

from elb.times.durations import nanoseconds_in, stated_unit, words_of

# The roles of a column. PLACE is that of a name such as "time", which does not say more.
START, END, DURATION, INSTANT, PLACE = "start", "end", "duration", "instant", "place"
_SAMPLE_WORDS = {"sample", "samples", "samp", "idx", "index", "position", "pos"}
_DATE_WORDS = {"date", "day"}
_TIME_WORDS = {"time", "times", "t", "timestamp", "datetime", *_DATE_WORDS}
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
# These say where a row comes from.
_NO_CLASS_WORDS = {"view", "channel", "selection", "file", "path", "id", "source", "group"}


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

    @property
    def is_piece_of_a_time(self) -> bool:
        """Whether its whole name is one such as date, hour or sec."""
        words = words_of(self.name)
        return len(words) == 1 and (words[0] in _DATE_WORDS or self.nanoseconds is not None)


def speaks_of_times(name: str) -> bool:
    return bool({*_TIME_WORDS, "onset", "tmin", "xmin", "starttime"} & set(words_of(name)))


def _as_place_column(number: int, name: str, names: Sequence[str]) -> PlaceColumn | None:
    words = set(words_of(name))
    # Beside t_max, the name t_min is a start, and says nothing of minutes.
    differences = [words.symmetric_difference(words_of(other)) for other in names]
    if {"min", "max"} in differences and words & _TIME_WORDS:
        role = START if "min" in words else END
        return PlaceColumn(number, name, role, frozenset(words - {"min", "max"}), False, None)
    is_a_date = words <= {"day", *_ROLE_WORDS[START], *_ROLE_WORDS[END]}  # and counts no days
    unit = None if is_a_date else stated_unit(name)
    roles = [role for role, own in _ROLE_WORDS.items() if own & words]
    if words & _OTHER_MEASURES or not (roles or unit or words & (_SAMPLE_WORDS | _TIME_WORDS)):
        return None
    role = roles[0] if roles else PLACE
    others = frozenset(words - _ROLE_WORDS.get(role, set()))
    counts_samples = bool(words & _SAMPLE_WORDS) and not unit
    return PlaceColumn(number, name, role, others, counts_samples, unit)


def _place_columns(names: Sequence[str], roles: Sequence[str]) -> list[PlaceColumn]:
    columns = [_as_place_column(number, name, names) for number, name in enumerate(names)]
    return [column for column in columns if column and column.role in roles]


def start_columns(names: Sequence[str]) -> list[PlaceColumn]:
    """Return those that could have the starts, the likeliest first."""
    roles = [START, INSTANT, PLACE]

    def unlikeliness(column: PlaceColumn) -> tuple[object, ...]:
        # A row's number, or a date, usually stands beside a column that says more.
        is_a_row_number = column.role == PLACE and column.other_words <= {"index", "idx"}
        says_little = is_a_row_number or bool(column.other_words & _DATE_WORDS)
        states_unit = column.counts_samples or column.nanoseconds is not None
        # A name such as start_pressure may be that of a measurement, so it comes last.
        return column.has_strange_words, roles.index(column.role), says_little, not states_unit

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
        if each.other_words & _DATE_WORDS and each.number != column.number
    ]
    dates.sort(key=lambda each: each.role != column.role)
    return dates[0].number if dates else None


def class_columns(names: Sequence[str], text_columns: Sequence[int]) -> list[int]:
    """Return the columns that could have the classes, the likeliest first."""
    plain = [" ".join(words_of(name)) for name in names]
    named = [plain.index(name) for name in _CLASS_NAMES if name in plain]
    others = [number for number in text_columns if not _NO_CLASS_WORDS & set(plain[number].split())]
    return list(dict.fromkeys([*named, *others]))
