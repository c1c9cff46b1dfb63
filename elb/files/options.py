"""How a user asks for a file to be read, and the account of how it was."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from elb.files import fields

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReadOptions:
    column: str | None = None
    time_column: str | None = None  # "none" for no time column; several are joined by commas
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    blank_lines: str | None = None  # "skip" or "gap"
    patience: int = 20  # rows that a live pipe may be held for while its layout is told
    gap: tuple[str, ...] | None = None
    where: tuple[str, ...] | None = None  # each is COLUMN=VALUE
    sort: bool | None = None
    skip_lines: int | None = None
    sheet: str | None = None
    any_column: bool = False  # take the first of several that hold numbers, rather than refusing
    quiet: bool = False  # notes are kept, but not logged

    def __post_init__(self) -> None:
        mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(self.delimiter), self.delimiter)
        if mark is not None and (len(mark.encode()) != 1 or mark in '"\r\n'):
            raise ValueError(f"--delimiter must be one character, tab or space, not {mark!r}")
        object.__setattr__(self, "delimiter", mark)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal must be . or , and not {self.decimal!r}")
        if self.blank_lines not in (None, "skip", "gap"):
            raise ValueError(f"--blank-lines must be skip or gap, not {self.blank_lines!r}")
        for condition in self.where or ():
            if "=" not in condition:
                raise ValueError(f"--where takes COLUMN=VALUE, not {condition!r}")
        if self.skip_lines is not None and not (
            type(self.skip_lines) is int and self.skip_lines >= 0
        ):
            raise ValueError(
                f"--skip-lines must be a whole number, not negative: {self.skip_lines}"
            )

    @cached_property
    def gap_words(self) -> frozenset[str]:
        return frozenset(fields.tidy(marker).casefold() for marker in self.gap or ())

    def unmarked(self, row: list[str], gap: str = "") -> list[str]:
        """Return the cells, with `gap` in place of the user's own markers."""
        words = self.gap_words
        return [gap if cell.casefold() in words else cell for cell in row] if words else row

    @cached_property
    def gap_numbers(self) -> list[float]:
        return [
            fields.to_number(w, "," if "," in w else ".", True)
            for w in self.gap_words
            if fields.is_number(w)
        ]

    @property
    def names(self) -> list[str]:
        """The columns that are asked for by name."""
        asked = [
            self.column,
            self.time_column,
            *(each.partition("=")[0] for each in self.where or ()),
        ]
        return [name for name in asked if name and name != "none" and not name.isdecimal()]


class Chunk(NamedTuple):
    values: NDArray[np.floating]
    times: Any  # an Arrow array of them as the file has them, or None
    done: float | None  # the fraction of the file read so far, if that is known


class Column(NamedTuple):
    name: str
    kind: str
    sample: list[str]  # its first cells


@dataclass
class Reading:
    """Every guess about one file. Readers fill it in."""

    file: str
    options: ReadOptions
    facts: dict[str, str] = field(default_factory=dict)
    skipped: list[tuple[int, str, str]] = field(default_factory=list)  # line, role and text
    columns: list[Column] = field(default_factory=list)
    value: int = 0
    times: list[int] = field(default_factory=list)
    series_advice: str = "--where COLUMN=VALUE"  # how to take one series, should there be several
    notes: list[str] = field(default_factory=list)

    def note(self, text: str, level: int = logging.WARNING) -> None:
        self.notes.append(text)
        if not self.options.quiet:
            log.log(level, "%s: %s", self.file, text)

    def name_of(self, column: int) -> str:
        return self.columns[column].name or f"column {column + 1}"


Chunks = Iterator[Chunk]
