"""PATTERN: a pattern file, a folder of them, or a *watch list* that gives patterns to columns."""

import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from elb.files.folders import visible_files
from elb.pattern import Pattern
from elb.pattern.toml_files import read_toml

_FORM = 'under [columns], each line is such as speed = ["gust.toml", "ramp.toml"]'


class NamedPattern(NamedTuple):
    name: str  # in the output
    file: str
    pattern: Pattern


class WatchList(NamedTuple):
    patterns: list[NamedPattern]
    # The patterns of each name, number or glob. It is empty if all go with every chosen column.
    by_column: dict[str, list[NamedPattern]]


def _table_of_columns(path: str) -> object:
    """Return None for a file that is no watch list. A pattern's mistakes are told elsewhere."""
    try:
        toml = read_toml(path)
        if "columns" not in toml.text:  # a long pattern takes seconds to parse
            return None
        document = toml.parsed()
    except ValueError:
        return None
    if "subpattern" in document or "columns" not in document:
        return None
    if set(document) != {"columns"}:
        raise ValueError(f"{path}: a watch list has nothing but [columns]")
    return document["columns"]


def _pattern_files(path: str) -> list[str]:
    if not os.path.isdir(path):
        return [path]
    files = [os.path.join(path, file) for file in visible_files(path) if file.suffix == ".toml"]
    files = [file for file in files if _table_of_columns(file) is None]
    if not files:
        raise ValueError(f"{path} is a folder, and holds no pattern files (.toml)")
    return files


def _files_by_column(path: str, table: object) -> dict[str, list[str]]:
    if not isinstance(table, dict) or not table:
        raise ValueError(f"{path} names no column; {_FORM}")
    files = {}
    for column, given in table.items():
        entries = given if isinstance(given, list) else [given]
        if not entries or not all(isinstance(entry, str) for entry in entries):
            quoting = ". Put a name with a dot in quotes" if isinstance(given, dict) else ""
            raise ValueError(f"{path}: {column!r} names no pattern file; {_FORM}{quoting}")
        places = [os.path.normpath(os.path.join(os.path.dirname(path), each)) for each in entries]
        files[column] = [file for place in places for file in _pattern_files(place)]
    return files


def _loaded(files: list[str]) -> dict[str, NamedPattern]:
    """A pattern is called by its file's name, or by its path if two files have that name."""
    files = list(dict.fromkeys(files))
    counts = Counter(Path(file).stem for file in files)
    patterns = {}
    for file in files:
        name = Path(file).stem if counts[Path(file).stem] == 1 else file
        patterns[file] = NamedPattern(name, file, Pattern.load(file))
    return patterns


def load_watch_list(path: str) -> WatchList:
    table = _table_of_columns(path) if os.path.isfile(path) else None
    if table is None:
        return WatchList(list(_loaded(_pattern_files(path)).values()), {})
    by_column = _files_by_column(path, table)
    patterns = _loaded([file for files in by_column.values() for file in files])
    return WatchList(
        list(patterns.values()),
        {column: [patterns[file] for file in files] for column, files in by_column.items()},
    )
