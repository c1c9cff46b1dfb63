"""A pattern as an editable TOML file."""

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
from elb.pattern.learnt import MOST_BINS, MOST_JOINT_BINS, learnt_from, learnt_lines
from elb.pattern.resampling import checked_step
from elb.pattern.toml_files import TomlTable, quoted, read_toml
from elb.pattern.validation import (
    check_length_of,
    checked_names,
    checked_normalize,
    checked_p,
    checked_thresholds,
    frozen,
    ratio_threshold,
)
from elb.pattern.view_settings import View, steps_to
from elb.pattern.view_tables import channels_from, view_from, view_lines
from elb.support.arrays import Floats, divide_up
from elb.support.wording import counted

# Format 2 adds normalize, 3 step, 4 learnt and review, 5 pins, and 6 view and channels.
# The earliest that suffices is written.
# The table `review` is no part of the pattern: only `elb review` reads it.
FORMAT_VERSION = 6
_KEYS = (
    *("format_version", "p", "normalize", "step", "subpattern"),
    *("channels", "view", "learnt", "review"),
)
_PART_KEYS = ("name", "values", "threshold", "threshold_ratio")
_VIEWED_PART_KEYS = ("name", "values", "template", "threshold")
_VALUES_A_LINE = 4
_TABLE = re.compile(r"^[ \t]*\[\[\s*subpattern\s*\]\]", re.MULTILINE)


def _array_lines(key: str, values: Floats) -> list[str]:
    """A matrix gets a line for each row."""
    items = [repr(item) for item in values.tolist()]
    count = _VALUES_A_LINE if values.ndim == 1 else 1
    rows = [", ".join(items[first : first + count]) for first in range(0, len(items), count)]
    return [f"{key} = [", *(f"  {row}," for row in rows), "]"]


def pattern_file_text(pattern: Contents, review_lines: Sequence[str]) -> str:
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
    if pattern.view:
        version = 6
    if version > 1:
        lines.insert(0, f"format_version = {version}")
    arrays = {"values": np.split(pattern.values, pattern.cuts)}
    if pattern.view and pattern.template is not None:
        arrays["template"] = np.split(pattern.template, steps_to(pattern.cuts, pattern.view.stride))
    for part, name in enumerate(pattern.names):
        lines += ["", "[[subpattern]]"]
        if name != str(part + 1):
            lines.append(f"name = {quoted(name)}")
        lines.append(f"threshold = {pattern.thresholds.item(part)!r}")
        for key, pieces in arrays.items():
            lines += _array_lines(key, pieces[part])
    if pattern.view:
        lines += view_lines(pattern.view, pattern.channels)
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
    table: TomlTable, number: int, p: float, locator: _Locator, has_view: bool, channels: int | None
) -> tuple[Floats, float]:
    """Return its values and its threshold."""
    for key in table:
        with locator.at(key, number):
            _check_key(key, _VIEWED_PART_KEYS if has_view else _PART_KEYS)
    with locator.at("name", number):
        if not isinstance(table.get("name", ""), str):
            raise TypeError("name must be text in quotes")
    with locator.at("values", number):
        values = _values(table.get("values"), "values", channels)
    with locator.at("threshold" if "threshold" in table else "threshold_ratio", number):
        return values, _threshold(table, values, p, number)


def _read_template(
    tables: list[TomlTable], view: View, stops: tuple[int, ...], locator: _Locator
) -> Floats:
    """`stops` are where the subpatterns end, in raw samples."""
    edges = [0, *steps_to(stops[:-1], view.stride), divide_up(stops[-1], view.stride)]
    pieces = []
    for number, table in enumerate(tables, start=1):
        with locator.at("template", number):
            columns = view.columns if view.columns > 1 else None
            pieces.append(_values(table.get("template"), "template", columns))
            steps = edges[number] - edges[number - 1]
            if len(pieces[-1]) != steps:
                raise ValueError(f"at a stride of {view.stride}, template needs {steps} items")
    return frozen(np.concatenate(pieces))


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

    with locator.at("channels"):
        channels = channels_from(document["channels"]) if "channels" in document else None
    width = len(channels.positions) if channels else None
    with locator.at("view"):
        view = (
            view_from(document.get("view"), width or 1) if channels or "view" in document else None
        )

    pieces = []
    thresholds = []
    for number, table in enumerate(tables, start=1):
        piece, threshold = _read_subpattern(table, number, p, locator, view is not None, width)
        pieces.append(piece)
        thresholds.append(threshold)
    values = np.concatenate(pieces)
    cuts = tuple(accumulate(len(piece) for piece in pieces[:-1]))
    template = _read_template(tables, view, (*cuts, len(values)), locator) if view else None
    compared = values if template is None else template
    # This row is flat just if every compared column is.
    swings = np.append(0, compared.max(axis=0) > compared.min(axis=0))
    with locator.at("normalize"):
        normalize = checked_normalize(document.get("normalize"), swings)
    with locator.at("step"):
        step = checked_step(document.get("step"))
    with locator.at("learnt"):
        most_bins = MOST_BINS if compared.ndim == 1 else MOST_JOINT_BINS
        learnt = learnt_from(document["learnt"], most_bins) if "learnt" in document else None
        if learnt and not swings.any():
            raise ValueError("a flat pattern cannot have learnt anything")
        if learnt and learnt.size_weight and normalize != "zscore":
            raise ValueError('size_weight must be 0, unless normalize is "zscore"')
    names = checked_names([table.get("name") for table in tables], len(tables))
    with locator.at(""):
        check_length_of(len(values))
        limits = checked_thresholds(thresholds, len(tables))
    return Contents(
        frozen(values), cuts, limits, p, normalize, names, step, learnt, view, template, channels
    )


def is_pattern_file(path: str | PathLike[str]) -> bool:
    """Tell whether a file is meant as a pattern, even if it has a mistake or a later format."""
    try:
        return "subpattern" in read_toml(path).parsed()
    except ValueError:
        return False


def _check_key(key: str, known: tuple[str, ...]) -> None:
    if key not in known:
        raise ValueError(f"unknown key {key!r}; the keys here are {', '.join(known)}")


def _values(items: object, key: str, columns: int | None) -> Floats:
    """With `columns`, each item is a row of so many numbers."""
    if not isinstance(items, list) or not items:
        raise ValueError(f"{key} must be a list of one or more {'rows' if columns else 'numbers'}")
    for number, item in enumerate(items, start=1):
        if columns and not (isinstance(item, list) and len(item) == columns):
            raise ValueError(f"item {number} of {key} is not a row of {counted(columns, 'number')}")
        for value in item if columns else [item]:
            if type(value) not in (int, float) or not math.isfinite(value):
                raise ValueError(f"item {number} of {key} is {item!r}, not a finite number")
    return np.array(items, dtype=np.float64)


def _threshold(part: TomlTable, values: Floats, p: float, number: int) -> float:
    if ("threshold" in part) == ("threshold_ratio" in part):
        raise ValueError("give exactly one of threshold and threshold_ratio")
    if "threshold_ratio" in part:
        return ratio_threshold(values, part["threshold_ratio"], p, number)
    threshold = part["threshold"]
    if type(threshold) not in (int, float) or not threshold >= 0:
        raise ValueError(f"threshold must be a number that is not negative, not {threshold!r}")
    return float(threshold)
