"""The account of how a file is read: every guess, for warnings and for `elb inspect`."""

import logging
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from elb.files.columns.decoration import Decoration
from elb.files.options import ReadOptions
from elb.support.arrays import LOST_DIGITS
from elb.support.wording import first_few

log = logging.getLogger(__name__)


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


@dataclass
class Account:
    """Readers fill this in as they go."""

    file: str  # what messages call it
    options: ReadOptions
    size: int = 0  # in bytes on the disk, from which the limits follow
    # Those of the FORMAT_OPTIONS that this file's reader has a use for.
    applied: set[str] = field(default_factory=set)
    facts: dict[str, str] = field(default_factory=dict)
    skipped: list[SkippedLine] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    channels: list[ChannelRow] = field(default_factory=list)  # of a recording
    values: list[int] = field(default_factory=list)  # the places of the columns of values
    # For each name, number or glob that the user gave, the names of the columns that it stands for.
    chosen: dict[str, list[str]] = field(default_factory=dict)
    # Chosen channels whose times are not the first one's. They need a reading of their own.
    left_out: list[str] = field(default_factory=list)
    times: list[int] = field(default_factory=list)  # the places of the columns of times
    time_name: str = ""  # empty if the samples have no times
    time_unit: str = ""
    rate: float | None = None  # in Hz, if the times are worked out from it
    start: np.datetime64 | None = None  # of the first sample, if a recording states it
    is_joined: bool = False  # whether it is about several files
    open_files: ExitStack = field(default_factory=ExitStack)  # closed when the reading ends
    # The conditions that would take one series, should there be several. Empty once advised.
    one_series: list[str] = field(default_factory=lambda: ["COLUMN=VALUE"])
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # the notes that the user should act on
    _noted_topics: set[str] = field(default_factory=set)
    _totals: Counter[str] = field(default_factory=Counter)

    def note(self, text: str, level: int = logging.WARNING) -> None:
        self.notes.append(text)
        if level >= logging.WARNING:
            self.warnings.append(text)
        if not self.options.quiet:
            log.log(level, "%s: %s", self.file, text)

    def note_first(self, topic: str, text: str, level: int = logging.WARNING) -> None:
        """Note only the first of the things that may happen on every line."""
        if topic not in self._noted_topics:
            self._noted_topics.add(topic)
            self.note(text, level)

    def note_once(self, text: str) -> None:
        self.note_first(text, text)

    def note_lost_digits(self, name: str) -> None:
        self.note_once(f"{name!r} {LOST_DIGITS}")

    def count(self, topic: str, text: str, amount: int = 1) -> None:
        """Note the first at once, since a pipe may never end, and keep a total for the end."""
        self.note_first(topic, text)
        self._totals[topic] += amount

    def note_totals(self) -> None:
        for topic, total in self._totals.items():
            self.note(f"{topic}: {total:,} in all")
        self._totals.clear()

    def for_whole(self, name: str) -> "Account":
        """Return the account of a series that begins with this file. It has its own notes."""
        return replace(
            self,
            file=name,
            is_joined=True,
            notes=[],
            warnings=[],
            _noted_topics=set(),
            _totals=Counter(),
        )

    def name_of(self, place: int) -> str:
        return self.columns[place].name or f"column {place + 1}"

    @property
    def value_names(self) -> list[str]:
        return [self.name_of(place) for place in self.values]

    def check_column_count(self) -> None:
        names = self.value_names + self.left_out
        if len(names) > 1 and not self.options.many_columns:
            raise ValueError(
                f"{self.file}: {self.options.spelt('column')} must stand for one column here, "
                f"not for {first_few([repr(name) for name in names], 8)}"
            )

    def set_times(self, name: str, unit: str) -> None:
        self.time_name = name or "time"
        self.time_unit = unit

    def set_rate(self, rate: float, has_start: bool) -> None:
        self.rate = rate
        self.set_times("time" if has_start else "seconds", "")

    @property
    def has_times(self) -> bool:
        return bool(self.time_name)

    @property
    def time_label(self) -> str:
        """The name of the times, with their unit."""
        unit = self.time_unit.strip("()[]")
        return f"{self.time_name} ({unit})" if unit else self.time_name
