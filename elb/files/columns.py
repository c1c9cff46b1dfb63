"""What all readers share: their options, their chunks, and choosing columns by name."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from elb.decoding import decode

NUMBER, TIME, EMPTY, OTHER = "number", "time", "empty", "other"
_TIME_NAME = re.compile(
    r"(t|ts|time|times|timestamp|time[ _]stamp|date|datetime|date[ _/]time|epoch|unix[ _]?time"
    r"|seconds|elapsed|zeit|datum)([ _](s|ms|us|ns|sec|utc)|\s*[(\[].*[)\]])?"
)
_INDEX_NAME = re.compile(r"unnamed: 0|__index_level_\d+__")


@dataclass(frozen=True)
class ReadOptions:
    column: str | None = None
    time_column: str | None = None  # "none" for no time column
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    blank_lines: str | None = None  # "skip" or "gap"
    patience: int = 20  # rows that a live pipe may be held for while its layout is told

    def __post_init__(self) -> None:
        mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(self.delimiter), self.delimiter)
        if mark is not None and (len(mark.encode()) != 1 or mark in '"\r\n'):
            raise ValueError(f"--delimiter must be one character, tab or space, not {mark!r}")
        object.__setattr__(self, "delimiter", mark)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal must be . or , and not {self.decimal!r}")
        if self.blank_lines not in (None, "skip", "gap"):
            raise ValueError(f"--blank-lines must be skip or gap, not {self.blank_lines!r}")


class Chunk(NamedTuple):
    values: NDArray[np.floating]
    times: pa.Array | None  # as the file has them
    done: float | None  # the fraction of the file read so far, if that is known


class Choice(NamedTuple):
    value: int
    times: list[int]  # none, one, or a date and a time of day


def plain_name(name: str) -> str:
    name = decode(name.encode(errors="surrogateescape"))  # as typed under an ASCII locale
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def is_time_name(name: str) -> bool:
    return _TIME_NAME.fullmatch(plain_name(name)) is not None


def _listed(names: Sequence[str], columns: Sequence[int]) -> str:
    shown = [repr(names[i]) if names[i] else str(i + 1) for i in columns[:40]]
    return ", ".join(shown) + ", ..." * (len(columns) > len(shown))


def _find(names: Sequence[str], wanted: str, file: str) -> int:
    """Look a name up exactly, then in any case and spacing, then as a number from 1."""
    for same in (lambda name: name, plain_name):
        found = [i for i, name in enumerate(names) if same(name) == same(wanted)]
        if len(found) > 1:
            numbers = " or ".join(str(i + 1) for i in found)
            raise ValueError(f"{file}: several columns are called {wanted!r}; give {numbers}")
        if found:
            return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    columns = _listed(names, range(len(names)))
    raise ValueError(f"{file}: there is no column {wanted!r}; the columns are {columns}")


def choose(names: Sequence[str], kinds: Sequence[str], options: ReadOptions, file: str) -> Choice:
    """Pick the column of values and the column of times."""
    value = None if options.column is None else _find(names, options.column, file)
    numeric = [i for i, kind in enumerate(kinds) if kind == NUMBER]
    if all(is_time_name(names[i]) for i in numeric):  # the sensor may have begun with a long gap
        numeric += [
            i for i, kind in enumerate(kinds) if kind == EMPTY and (names[i] or not numeric)
        ]
    if options.time_column not in (None, "none"):
        times = [_find(names, str(options.time_column), file)]
    else:
        times = [i for i, kind in enumerate(kinds) if kind == TIME and i != value]
        if not times and (value is not None or len(numeric) > 1):
            times = [i for i, name in enumerate(names) if is_time_name(name) and i != value][:1]
    if value is None:
        candidates = [i for i in numeric if i not in times]
        if any(names) and len(candidates) > 1 and not plain_name(names[0]):
            candidates = [i for i in candidates if i != 0]  # the index that pandas writes
        candidates = [i for i in candidates if not _INDEX_NAME.fullmatch(plain_name(names[i]))]
        if not candidates:
            columns = _listed(names, range(len(names)))
            raise ValueError(f"{file}: no column holds numbers; the columns are {columns}")
        if len(candidates) > 1:
            columns = _listed(names, candidates)
            raise ValueError(
                f"{file}: several columns hold numbers; give --column one of {columns}"
            )
        value = candidates[0]
    if times == [value]:
        raise ValueError(f"{file}: the values and the times cannot be the same column")
    return Choice(value, [] if options.time_column == "none" else times)
