"""A pattern as an editable TOML file."""

import json
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from os import PathLike

import numpy as np

from elb.exceptions import DataWarning
from elb.pattern.contents import Contents
from elb.pattern.learnt import learnt_from, learnt_lines
from elb.pattern.resampling import checked_step
from elb.pattern.toml_files import TomlTable, read_toml
from elb.pattern.validation import (
    checked_names,
    checked_normalize,
    checked_p,
    checked_thresholds,
    checked_values,
    ratio_threshold,
)
from elb.support.arrays import Floats

# Format 2 adds normalize, 3 step, 4 learnt and review, and 5 pins.
# The earliest that suffices is written.
# The table `review` is no part of the pattern: only `elb review` reads it.
FORMAT_VERSION = 5
_KEYS = ("format_version", "p", "normalize", "step", "subpattern", "learnt", "review")
_PART_KEYS = ("name", "values", "threshold", "threshold_ratio")
_VALUES_A_LINE = 4
_TABLE = re.compile(r"^[ \t]*\[\[\s*subpattern\s*\]\]", re.MULTILINE)


def _subpattern_lines(values: Floats, threshold: float, name: str | None) -> list[str]:
    lines = ["", "[[subpattern]]"]
    if name is not None:
        # TOML's strings are JSON's, except that they may not hold the character DEL.
        quoted = json.dumps(name, ensure_ascii=False).replace("\x7f", r"\u007f")
        lines.append(f"name = {quoted}")
    lines += [f"threshold = {threshold!r}", "values = ["]
    numbers = [repr(value) for value in values.tolist()]
    for first in range(0, len(numbers), _VALUES_A_LINE):
        lines.append("  " + ", ".join(numbers[first : first + _VALUES_A_LINE]) + ",")
    return [*lines, "]"]


def pattern_file_text(pattern: Contents, review_lines: Sequence[str]) -> str:
    if pattern.view is not None:
        raise ValueError("a pattern file cannot hold a view")
    version = 1
    lines = [f"p = {pattern.p!r}".removesuffix(".0")]
    if pattern.normalize:
        version = 2
        lines.append(f'normalize = "{pattern.normalize}"')
    if pattern.step is not None:
        version = 3
        lines.append(f"step = {pattern.step!r}  # seconds from one sample to the next")
    if pattern.learnt or review_lines:
        version = 5 if pattern.learnt and pattern.learnt.pins else 4
    if version > 1:
        lines.insert(0, f"format_version = {version}")
    pieces = np.split(pattern.values, pattern.cuts)
    parts = zip(pieces, pattern.thresholds.tolist(), pattern.names, strict=True)
    for number, (values, threshold, name) in enumerate(parts, start=1):
        has_own_name = name != str(number)
        lines += _subpattern_lines(values, threshold, name if has_own_name else None)
    if pattern.learnt:
        lines += learnt_lines(pattern.learnt)
    return "\n".join([*lines, *review_lines]) + "\n"


class _Locator:
    """Adds to an error where in the file its cause lies."""

    def __init__(self, path: str | PathLike[str], text: str) -> None:
        self._path = path
        self._text = text
        self._table_starts = [table.start() for table in _TABLE.finditer(text)]

    @contextmanager
    def at(self, key: str, subpattern: int = 0) -> Iterator[None]:
        """Subpatterns count from 1, and 0 is the top of the file."""
        try:
            yield
        except (TypeError, ValueError, OverflowError) as error:
            place = str(self._path)
            line = self._line_of(key, subpattern)
            if line:
                place += f", line {line}"
            if subpattern:
                place += f", subpattern {subpattern}"
            raise ValueError(f"{place}: {error}") from error

    def _line_of(self, key: str, subpattern: int) -> int | None:
        """Return the line of a key or, if its subpattern lacks it, of that subpattern."""
        if not key or subpattern > len(self._table_starts):
            return None
        start = 0
        stop = len(self._text)
        if subpattern:
            edges = [*self._table_starts, len(self._text)]
            start, stop = edges[subpattern - 1], edges[subpattern]
        key_line = re.compile(rf"^[ \t\[\"']*{re.escape(key)}\b", re.MULTILINE)
        found = key_line.search(self._text, start, stop)
        if not found and not subpattern:
            return None
        return self._text.count("\n", 0, found.start() if found else start) + 1


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise ValueError(f"format_version must be a whole number from 1, not {version!r}")
    if version > FORMAT_VERSION:
        raise ValueError(f"the file has format version {version}; upgrade elb to read it")


def _read_subpattern(
    table: TomlTable, number: int, p: float, locator: _Locator
) -> tuple[Floats, float]:
    """Return its values and its threshold."""
    for key in table:
        with locator.at(key, number):
            _check_key(key, _PART_KEYS)
    with locator.at("name", number):
        if not isinstance(table.get("name", ""), str):
            raise TypeError("name must be text in quotes")
    with locator.at("values", number):
        values = _values(table.get("values"))
    with locator.at("threshold" if "threshold" in table else "threshold_ratio", number):
        return values, _threshold(table, values, p, number)


def read_pattern_file(path: str | PathLike[str]) -> Contents:
    toml = read_toml(path)
    if toml.is_encoding_guessed:
        warnings.warn(
            f"{path} is not UTF-8, so its names are read as Windows-1252", DataWarning, stacklevel=3
        )
    document = toml.parsed()
    locator = _Locator(path, toml.text)
    with locator.at("format_version"):
        _check_version(document.get("format_version", 1))
    for key in document:
        with locator.at(key):
            _check_key(key, _KEYS)
    with locator.at("p"):
        given_p = document.get("p", 2)
        p = checked_p(math.inf if given_p == "inf" else given_p)
    with locator.at("subpattern"):
        tables = document.get("subpattern")
        if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
            raise ValueError("a pattern needs one or more [[subpattern]] tables")

    pieces = []
    thresholds = []
    for number, table in enumerate(tables, start=1):
        piece, threshold = _read_subpattern(table, number, p, locator)
        pieces.append(piece)
        thresholds.append(threshold)
    values = np.concatenate(pieces)
    with locator.at("normalize"):
        normalize = checked_normalize(document.get("normalize"), values)
    with locator.at("step"):
        step = checked_step(document.get("step"))
    with locator.at("learnt"):
        learnt = learnt_from(document["learnt"]) if "learnt" in document else None
        if learnt and values.min() == values.max():
            raise ValueError("a flat pattern cannot have learnt anything")
        if learnt and learnt.size_weight and normalize != "zscore":
            raise ValueError('size_weight must be 0, unless normalize is "zscore"')
    cuts = tuple(accumulate(len(piece) for piece in pieces[:-1]))
    names = checked_names([table.get("name") for table in tables], len(tables))
    with locator.at(""):
        values = checked_values(values)
        limits = checked_thresholds(thresholds, len(tables))
    return Contents(values, cuts, limits, p, normalize, names, step, learnt)


def is_pattern_file(path: str | PathLike[str]) -> bool:
    """Tell whether a file is meant as a pattern, even if it has a mistake or a later format."""
    try:
        return "subpattern" in read_toml(path).parsed()
    except ValueError:
        return False


def _check_key(key: str, known: tuple[str, ...]) -> None:
    if key not in known:
        raise ValueError(f"unknown key {key!r}; the keys here are {', '.join(known)}")


def _values(values: object) -> Floats:
    if not isinstance(values, list) or not values:
        raise ValueError("values must be a list of one or more numbers")
    for number, value in enumerate(values, start=1):
        if type(value) not in (int, float) or not math.isfinite(value):
            raise ValueError(f"item {number} of values is {value!r}, not a finite number")
    return np.array(values, dtype=np.float64)


def _threshold(part: TomlTable, values: Floats, p: float, number: int) -> float:
    if ("threshold" in part) == ("threshold_ratio" in part):
        raise ValueError("give exactly one of threshold and threshold_ratio")
    if "threshold_ratio" in part:
        return ratio_threshold(values, part["threshold_ratio"], p, number)
    threshold = part["threshold"]
    if type(threshold) not in (int, float) or not threshold >= 0:
        raise ValueError(f"threshold must be a number that is not negative, not {threshold!r}")
    return float(threshold)
