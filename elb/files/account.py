"""The account of how a file is read: every guess, for warnings and for `elb inspect`."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from elb.files.columns.decoration import Decoration
from elb.files.options import ReadOptions

log = logging.getLogger(__name__)


class Column(NamedTuple):
    name: str
    kind: str  # one of those in columns/fields.py
    head: list[str]  # its first fields, from which all guesses are made
    unit: str = ""
    decoration: Decoration | None = None  # which has been taken off its fields


class SkippedLine(NamedTuple):
    number: int
    role: str
    text: str


@dataclass
class Account:
    """Readers fill this in as they go."""

    file: str  # what messages call it
    options: ReadOptions
    facts: dict[str, str] = field(default_factory=dict)
    skipped: list[SkippedLine] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    value: int = 0  # the place of the column of values
    times: list[int] = field(default_factory=list)  # the places of the columns of times
    # The conditions that would take one series, should there be several. Empty once advised.
    one_series: list[str] = field(default_factory=lambda: ["COLUMN=VALUE"])
    notes: list[str] = field(default_factory=list)
    _noted_topics: set[str] = field(default_factory=set)
    _totals: Counter[str] = field(default_factory=Counter)

    def note(self, text: str, level: int = logging.WARNING) -> None:
        self.notes.append(text)
        if not self.options.quiet:
            log.log(level, "%s: %s", self.file, text)

    def note_first(self, topic: str, text: str, level: int = logging.WARNING) -> None:
        """Note only the first of the things that may happen on every line."""
        if topic not in self._noted_topics:
            self._noted_topics.add(topic)
            self.note(text, level)

    def count(self, topic: str, text: str, amount: int = 1) -> None:
        """Note the first at once, since a pipe may never end, and keep a total for the end."""
        self.note_first(topic, text)
        self._totals[topic] += amount

    def note_totals(self) -> None:
        for topic, total in self._totals.items():
            self.note(f"{topic}: {total:,} in all")

    def name_of(self, place: int) -> str:
        return self.columns[place].name or f"column {place + 1}"
