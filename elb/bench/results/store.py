"""A results folder: one JSON file a cell, with a checksum of itself.

A cell lies under `unfinished/` while it lacks rounds, and then under `cells/`. The finished cells
may also be *packed*: `cells.zip` then holds the files of `cells/`. If a cell is in both, the file
in `cells/` counts.
"""

import hashlib
import json
import logging
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

from elb.bench.results.old_formats import FORMAT_VERSION, name_in_format_2, upgraded
from elb.bench.results.stored_cell import StoredCell, name_of
from elb.support.atomic import replacing, write_text

_FINISHED = "cells"
_UNFINISHED = "unfinished"
_PACK = "cells.zip"
_LARGEST_CELL = 2**26  # bytes; so that a damaged pack cannot unpack into all of the memory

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
        return _parsed(path.read_bytes(), path)
    except FileNotFoundError:
        if path.parent.name != _FINISHED:
            return None
        return next(_packed_cells(path.parent.parent, only=path.name), None)


def _parsed(text: bytes, path: Path) -> StoredCell | None:
    try:
        content = json.loads(text)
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


def _packed_cells(folder: Path, only: str | None = None) -> Iterator[StoredCell]:
    """Yield the cells of a folder's pack, or only the one whose file has that name."""
    path = folder / _PACK
    if not path.is_file():
        return
    try:
        pack = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        raise ValueError(f"{path} is damaged; restore it, or remove it and measure again") from None
    with pack:
        for member in pack.infolist():
            name = member.filename.removeprefix(f"{_FINISHED}/")
            if name.endswith(".json") and (only is None or name == only):
                cell = _parsed(_unpacked(pack, member), path / member.filename)
                if cell:
                    yield cell


def _unpacked(pack: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Return nothing for a member that cannot be read. It then counts as a damaged cell."""
    try:
        with pack.open(member) as file:
            return file.read(_LARGEST_CELL)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        return b""


def pack_cells(folder: Path, destination: Path) -> None:
    """Pack a folder's loose, finished cells into another. The same cells give the same bytes."""
    destination.mkdir(parents=True, exist_ok=True)
    with replacing(destination / _PACK) as temporary, zipfile.ZipFile(temporary, "w") as pack:
        for path in sorted((folder / _FINISHED).glob("*.json")):
            undated = zipfile.ZipInfo(f"{_FINISHED}/{path.name}")
            undated.external_attr = 0o644 << 16  # where a zip file keeps the permissions
            pack.writestr(undated, path.read_bytes(), zipfile.ZIP_DEFLATED)


def has_cells(folder: Path) -> bool:
    return (folder / _FINISHED).is_dir() or (folder / _PACK).is_file()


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
    for cell in _packed_cells(folder):
        cells.setdefault(name_of(cell), cell)
    for _, cell in _latest_first(folder / _UNFINISHED):
        cells.setdefault(name_of(cell), cell)
    return [cells[name] for name in sorted(cells)]
