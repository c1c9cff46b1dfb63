"""The account of how a file is read: every guess, for warnings and for `elb inspect`."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from elb.files.columns.decoration import Decoration
from elb.files.options import ReadOptions
from elb.support.arrays import LOST_DIGITS
from elb.support.saving import Resumable, State, savable
from elb.support.wording import first_few

log = logging.getLogger(__name__)


@savable
class Column(NamedTuple):
    name: str
    kind: str  # one of those in columns/fields.py
    head: list[str]  # its first fields, from which all guesses are made
    unit: str = ""
    decoration: Decoration | None = None  # which has been taken off its fields


class ChannelRow(NamedTuple):
    """What `elb inspect` says of one channel of a recording."""

    name: str
    unit: str
    timing: str
    size: str
    is_clock: bool  # whether it has the times of the channel that is read


class SkippedLine(NamedTuple):
    number: int
    role: str
    text: str


@savable
class ColumnChoice(NamedTuple):
    """Which of a file's columns are read, by their places."""

    values: Sequence[int] = ()
    # For each name, number or glob that the user gave, the names of the columns that it stands for.
    names: Mapping[str, list[str]] = {}
    # Chosen channels whose times are not the first one's. They need a reading of their own.
    left_out: Sequence[str] = ()
    times: Sequence[int] = ()
    time_roles: Sequence[str] = ()  # as in `TimeColumns`
    # The conditions that would take one series, should there be several. Empty once advised.
    one_series: Sequence[str] = ("COLUMN=VALUE",)


@savable
class Timing(NamedTuple):
    """What is known of the samples' times. The name is empty if they have none."""

    name: str = ""
    unit: str = ""
    rate: float | None = None  # in Hz, if the times are worked out from it
    start: np.datetime64 | None = None  # of the first sample, if a recording states it

    @classmethod
    def at_rate(cls, rate: float, start: np.datetime64 | None) -> "Timing":
        return cls("seconds" if start is None else "time", "", rate, start)

    @property
    def label(self) -> str:
        """The name of the times, with their unit."""
        unit = self.unit.strip("()[]")
        return f"{self.name} ({unit})" if unit else self.name


@dataclass
class Description:
    """What the reader of a file's format has seen. Only `elb inspect` looks at it."""

    facts: dict[str, str] = field(default_factory=dict)
    skipped: list[SkippedLine] = field(default_factory=list)
    channels: list[ChannelRow] = field(default_factory=list)  # of a recording


@dataclass
class Notes(Resumable):
    """What the user is told about a file. Only the methods of `Account` add to it."""

    SAVED = ("topics", "totals")

    texts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # those that the user should act on
    topics: set[str] = field(default_factory=set)  # that have been noted once
    totals: dict[str, int] = field(default_factory=dict)  # by topic


@dataclass
class Account(Resumable):
    """source.py opens it, and the reader of the file's format lists the `columns`.

    `choice` and `timing` then follow from those: by `Selection` for a table, and by
    channel_reader.py for a recording.
    """

    SAVED = ("columns", "choice", "timing", "notes")

    file: str  # what messages call it
    options: ReadOptions
    size: int = 0  # in bytes on the disk, from which the limits follow
    is_joined: bool = False  # whether it is about several files
    open_files: ExitStack = field(default_factory=ExitStack)  # closed when the reading ends
    applied: set[str] = field(default_factory=set)  # the options that its format has a use for
    description: Description = field(default_factory=Description)
    columns: list[Column] = field(default_factory=list)
    choice: ColumnChoice = field(default_factory=ColumnChoice)
    timing: Timing = field(default_factory=Timing)
    notes: Notes = field(default_factory=Notes)

    def state(self) -> State:
        """Once the guesses are made, a column's first field is enough."""
        columns = [column._replace(head=column.head[:1]) for column in self.columns]
        return {**super().state(), "columns": columns}

    def note(self, text: str, level: int = logging.WARNING) -> None:
        self.notes.texts.append(text)
        if level >= logging.WARNING:
            self.notes.warnings.append(text)
        if not self.options.quiet:
            log.log(level, "%s: %s", self.file, text)

    def note_first(self, topic: str, text: str, level: int = logging.WARNING) -> None:
        """Note only the first of the things that may happen on every line."""
        if topic not in self.notes.topics:
            self.notes.topics.add(topic)
            self.note(text, level)

    def note_once(self, text: str) -> None:
        self.note_first(text, text)

    def note_lost_digits(self, name: str) -> None:
        self.note_once(f"{name!r} {LOST_DIGITS}")

    def count(self, topic: str, text: str, amount: int = 1) -> None:
        """Note the first at once, since a pipe may never end, and keep a total for the end."""
        self.note_first(topic, text)
        self.notes.totals[topic] = self.notes.totals.get(topic, 0) + amount

    def note_totals(self) -> None:
        for topic, total in self.notes.totals.items():
            self.note(f"{topic}: {total:,} in all")
        self.notes.totals.clear()

    def for_whole(self, name: str) -> "Account":
        """Return the account of a series that begins with this file. It has its own notes."""
        return replace(self, file=name, is_joined=True, notes=Notes())

    def take_notes_of(self, part: "Account") -> None:
        """Keep the notes on one file of a series. They have been logged already."""
        self.notes.texts += [f"{part.file}: {text}" for text in part.notes.texts]
        self.notes.warnings += [f"{part.file}: {text}" for text in part.notes.warnings]

    def name_of(self, place: int) -> str:
        return self.columns[place].name or f"column {place + 1}"

    @property
    def value_names(self) -> list[str]:
        return [self.name_of(place) for place in self.choice.values]

    @property
    def has_times(self) -> bool:
        return bool(self.timing.name)

    def check_one_rate(self) -> None:
        """Refuse channels that are needed together, but that have no rows in common."""
        if self.choice.left_out:
            names = [self.value_names[0], *self.choice.left_out]
            rows = [row for row in self.description.channels if row.name in names]
            timings = [
                f"{row.name!r} has {row.timing or 'no times'} and {row.size}" for row in rows
            ]
            raise ValueError(
                f"{self.file}: channels that are used together must have the same rate, start and "
                f"length, but {first_few(timings, 8)}. Choose those of one rate, or resample them"
            )

    def choose(self, choice: ColumnChoice, timing: Timing) -> None:
        self.choice, self.timing = choice, timing
        names = [*self.value_names, *choice.left_out]
        if len(names) > 1 and not self.options.many_columns:
            raise ValueError(
                f"{self.file}: {self.options.spelt('column')} must stand for one column here, "
                f"not for {first_few([repr(name) for name in names], 8)}"
            )
