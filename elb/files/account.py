"""The account of how a file is read: every guess, for warnings and for `elb inspect`."""

import logging
from dataclasses import dataclass, field
from typing import NamedTuple

from elb.files.options import ReadOptions

log = logging.getLogger(__name__)


class Column(NamedTuple):
    name: str
    kind: str  # one of those in columns/fields.py
    head: list[str]  # its first fields, from which all guesses are made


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
    series_advice: str = "--where COLUMN=VALUE"  # how to take one series, should there be several
    notes: list[str] = field(default_factory=list)

    def note(self, text: str, level: int = logging.WARNING) -> None:
        self.notes.append(text)
        if not self.options.quiet:
            log.log(level, "%s: %s", self.file, text)

    def name_of(self, place: int) -> str:
        return self.columns[place].name or f"column {place + 1}"
