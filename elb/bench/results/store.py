"""A results folder: one JSON file a cell, with a checksum of itself.

A cell lies under `unfinished/` while it lacks rounds, and then under `cells/`.
"""

import hashlib
import json
import logging
from collections.abc import Mapping
from pathlib import Path

from elb.bench.results.old_formats import FORMAT_VERSION, name_in_format_2, upgraded
from elb.bench.results.stored_cell import StoredCell, name_of
from elb.support.atomic import write_text

_FINISHED = "cells"
_UNFINISHED = "unfinished"

log = logging.getLogger(__name__)


def _checksum(content: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def finished_path(folder: Path, name: str) -> Path:
    return folder / _FINISHED / f"{name}.json"


def unfinished_path(folder: Path, name: str) -> Path:
    return folder / _UNFINISHED / f"{name}.json"


def save_cell(path: Path, cell: StoredCell) -> None:
    content = {**cell, "format_version": FORMAT_VERSION}
    content["checksum"] = _checksum(content)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, json.dumps(content, separators=(",", ":")) + "\n")


def load_cell(path: Path) -> StoredCell | None:
    """Return a stored cell, or None if there is none. A damaged one is named and not trusted."""
    try:
        content = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError:
        content = None
    if isinstance(content, dict):
        version = content.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"{path} has format version {version}; upgrade elb to read it")
        stored_checksum = content.pop("checksum", None)
        if stored_checksum == _checksum(content):
            return upgraded(content)
    log.warning("%s is damaged and is not used; a sweep measures that cell again", path)
    return None


def remove_predecessor(folder: Path, cell: StoredCell) -> None:
    """Remove what format 2 stored of this very cell, under another name."""
    old_name = name_in_format_2(cell)
    for path in (finished_path(folder, old_name), unfinished_path(folder, old_name)):
        old_cell = load_cell(path)
        if old_cell and name_of(old_cell) == name_of(cell):
            path.unlink(missing_ok=True)


def _latest_first(folder: Path) -> list[tuple[Path, StoredCell]]:
    usable = []
    for path in sorted(folder.glob("*.json")):
        cell = load_cell(path)
        if cell:
            usable.append((path, cell))
    return sorted(usable, key=lambda pair: pair[1]["finished"], reverse=True)


def load_all(folder: Path) -> list[StoredCell]:
    """Return every finished cell, and the unfinished ones that have no finished predecessor."""
    cells: dict[str, StoredCell] = {}
    for path, cell in _latest_first(folder / _FINISHED):
        name = name_of(cell)
        if name in cells:
            log.warning("%s is not used, since the folder holds that cell measured later", path)
        else:
            cells[name] = cell
    for _, cell in _latest_first(folder / _UNFINISHED):
        cells.setdefault(name_of(cell), cell)
    return [cells[name] for name in sorted(cells)]
