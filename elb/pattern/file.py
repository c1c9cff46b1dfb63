"""A pattern as an editable TOML file."""

import json
import math
import re
import tomllib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from elb.arrays import Floats
from elb.atomic import write_text
from elb.decoding import decode, marked_encoding
from elb.exceptions import DataWarning
from elb.pattern.validation import MAX_LENGTH, checked_normalize, checked_p, ratio_threshold

MAX_BYTES = 32 * 2**20
FORMAT_VERSION = 2  # adds normalize. A pattern without it is written as format 1, with no version.
_KEYS = ("format_version", "p", "normalize", "subpattern")
_PART_KEYS = ("name", "values", "threshold", "threshold_ratio")
_VALUES_A_LINE = 4
_TABLE = re.compile(r"^[ \t]*\[\[\s*subpattern\s*\]\]", re.MULTILINE)


class Fields(NamedTuple):
    """What a file holds: the arguments of a `Pattern`."""

    values: Floats
    cuts: Sequence[int]
    thresholds: Floats
    p: float
    normalize: str | None
    names: Sequence[str | None]


def write_fields(path: str | PathLike[str], fields: Fields) -> None:
    lines = [f"p = {fields.p!r}".removesuffix(".0")]
    if fields.normalize:
        lines = [f"format_version = {FORMAT_VERSION}", *lines, f'normalize = "{fields.normalize}"']
    pieces = np.split(fields.values, fields.cuts)
    parts = zip(pieces, fields.thresholds.tolist(), fields.names, strict=True)
    for number, (part, threshold, name) in enumerate(parts, start=1):
        lines += ["", "[[subpattern]]"]
        if name != str(number):
            lines.append(
                "name = " + json.dumps(name, ensure_ascii=False).replace("\x7f", r"\u007f")
            )
        lines += [f"threshold = {threshold!r}", "values = ["]
        values = [repr(value) for value in part.tolist()]
        for first in range(0, len(values), _VALUES_A_LINE):
            lines.append("  " + ", ".join(values[first : first + _VALUES_A_LINE]) + ",")
        lines.append("]")
    write_text(path, "\n".join(lines) + "\n")


def read_fields(path: str | PathLike[str]) -> Fields:
    text = _read(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from error
    tables = [table.start() for table in _TABLE.finditer(text)]

    @contextmanager
    def place(key: str, number: int = 0) -> Iterator[None]:
        """Add the file, line and subpattern to a mistake in `key`."""
        try:
            yield
        except (TypeError, ValueError, OverflowError) as error:
            part = f", subpattern {number}" if number else ""
            raise ValueError(f"{path}{_line(text, tables, key, number)}{part}: {error}") from error

    with place("format_version"):
        version = document.get("format_version", 1)
        if type(version) is not int or version < 1:
            raise ValueError(f"format_version must be a whole number from 1, not {version!r}")
        if version > FORMAT_VERSION:
            raise ValueError(f"the file has format version {version}; upgrade elb to read it")
    for key in document:
        with place(key):
            _check_key(key, _KEYS)
    with place("p"):
        p = document.get("p", 2)
        p = checked_p(math.inf if p == "inf" else p)
    with place("subpattern"):
        parts = document.get("subpattern")
        if not (parts and isinstance(parts, list) and all(isinstance(t, dict) for t in parts)):
            raise ValueError("a pattern needs one or more [[subpattern]] tables")
    pieces, thresholds = [], []
    for number, part in enumerate(parts, start=1):
        for key in part:
            with place(key, number):
                _check_key(key, _PART_KEYS)
        with place("name", number):
            if not isinstance(part.get("name", ""), str):
                raise TypeError("name must be text in quotes")
        with place("values", number):
            pieces.append(_values(part.get("values")))
        with place("threshold" if "threshold" in part else "threshold_ratio", number):
            thresholds.append(_threshold(part, pieces[-1], p, number))
    cuts = list(accumulate(map(len, pieces)))[:-1]
    names = [part.get("name") for part in parts]
    values = np.concatenate(pieces)
    with place("normalize"):
        normalize = checked_normalize(document.get("normalize"), values)
    return Fields(values, cuts, np.array(thresholds), p, normalize, names)


def _read(path: str | PathLike[str]) -> str:
    with open(path, "rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise ValueError(f"{path} exceeds the limit of {MAX_BYTES >> 20} MiB for a pattern file")
    if raw.count(b",") > MAX_LENGTH + raw.count(b"#") * 100:  # parsing so many takes seconds
        raise ValueError(f"{path} exceeds the limit of {MAX_LENGTH:,} points for a pattern")
    encoding = marked_encoding(raw)
    text = raw.decode(encoding, errors="replace") if encoding else decode(raw)
    if not encoding and text.encode() != raw:
        warnings.warn(
            f"{path} is not UTF-8, so its names are read as Windows-1252", DataWarning, stacklevel=4
        )
    return re.sub(r"\r+\n|\r", "\n", text)


def _line(text: str, tables: list[int], key: str, number: int) -> str:
    if number > len(tables):
        return ""
    start = tables[number - 1] if number else 0
    stop = tables[number] if 0 < number < len(tables) else len(text)
    found = re.compile(rf"^[ \t\[\"']*{re.escape(key)}\b", re.MULTILINE).search(text, start, stop)
    if not (found or number):
        return ""
    line = text.count("\n", 0, found.start() if found else start) + 1
    return f", line {line}"


def _check_key(key: str, known: tuple[str, ...]) -> None:
    if key not in known:
        raise ValueError(f"unknown key {key!r}; the keys here are {', '.join(known)}")


def _values(values: Any) -> Floats:
    if not isinstance(values, list) or not values:
        raise ValueError("values must be a list of one or more numbers")
    for number, value in enumerate(values, start=1):
        if type(value) not in (int, float) or not math.isfinite(value):
            raise ValueError(f"item {number} of values is {value!r}, not a finite number")
    return np.array(values, dtype=np.float64)


def _threshold(part: dict[str, Any], values: Floats, p: float, number: int) -> float:
    if ("threshold" in part) == ("threshold_ratio" in part):
        raise ValueError("give exactly one of threshold and threshold_ratio")
    if "threshold_ratio" in part:
        return ratio_threshold(values, part["threshold_ratio"], p, number)
    threshold = part["threshold"]
    if type(threshold) not in (int, float) or not threshold >= 0:
        raise ValueError(f"threshold must be a number that is not negative, not {threshold!r}")
    return float(threshold)
