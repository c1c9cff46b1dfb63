"""A results folder: one checksummed JSON file a cell, under `cells/` once it is finished."""

import hashlib
import json
import logging
from pathlib import Path
from typing import Any

from elb.atomic import write_text
from elb.bench.config import settings

FORMAT_VERSION = 3
_CELLS, _UNFINISHED = "cells", "unfinished"
Record = dict[str, Any]

log = logging.getLogger(__name__)


def _checksum(record: Record) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()


def cell_path(folder: Path, key: str) -> Path:
    return folder / _CELLS / f"{key}.json"


def unfinished_path(folder: Path, key: str) -> Path:
    return folder / _UNFINISHED / f"{key}.json"


def save(path: Path, record: Record) -> None:
    versioned = {**record, "format_version": FORMAT_VERSION}
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({**versioned, "checksum": _checksum(versioned)}, separators=(",", ":"))
    write_text(path, text + "\n")


def load(path: Path) -> Record | None:
    """Return a stored cell, or None if there is none. A damaged one is named and not trusted."""
    try:
        record = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError:
        record = None
    if isinstance(record, dict):
        version = record.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"{path} has format version {version}; upgrade elb to read it")
        if record.pop("checksum", None) == _checksum(record):
            record = _from_format_1(record) if version == 1 else record
            return _from_format_2(record) if version in (1, 2) else record
    log.warning("%s is damaged and is not used; a sweep measures that cell again", path)
    return None


def _from_format_1(record: Record) -> Record:
    """Format 1 took the median of whole passes, and counted neither work nor events."""
    scale, methods = record["config"]["scale"], record["methods"]
    scale["protocol"] = "passes"
    record["config"]["stream"]["once"] = False
    windows = scale["length"] - record["pattern_length"] + 1
    for result in methods.values():
        result["timed_windows"] = windows
    found = {key: methods["ss"][key] for key in ("matches", "embedded_matched")}
    unknown = dict.fromkeys(["recording_length", "event_offset"])
    return {**record, **unknown, "windows": windows, "found": found}


def _from_format_2(record: Record) -> Record:
    """Format 2 knew no methods of a user's, nor which experiment had asked for a cell."""
    return {**record, "experiment": None, "data_difference": "", "versions": {}, "earlier": []}


def name_of(record: Record) -> str:
    return settings.cell_name(record["config"], record["machine"])


def remove_predecessor(folder: Path, record: Record) -> None:
    """Remove what format 2 stored of this very cell. Its name held only some of the settings."""
    config, scale = record["config"], record["config"]["scale"]
    given = settings.of_cell(config)
    place = [given[key] for key in ("dataset", "stream", *settings.PARAMETERS, "seed", "scale")]
    place += [scale["length"]] + [scale["protocol"]] * (scale["protocol"] != "steady")
    name = settings.file_name(config, place, 12)
    for path in (cell_path(folder, name), unfinished_path(folder, name)):
        if (old := load(path)) and name_of(old) == name_of(record):
            path.unlink(missing_ok=True)


def rounds_left(record: Record) -> int:
    scale = record["config"]["scale"]
    if scale["protocol"] != "steady":
        return 0
    return scale["min_repetitions"] - len(record["methods"]["ss"]["slices_us"])


def load_all(folder: Path) -> list[Record]:
    """Return every finished cell, and the unfinished ones that have no finished predecessor."""
    cells: dict[str, Record] = {}
    for kind in (_CELLS, _UNFINISHED):
        stored = [(load(path), path) for path in sorted((folder / kind).glob("*.json"))]
        usable = [(record, path) for record, path in stored if record]
        for record, path in sorted(usable, key=lambda pair: pair[0]["finished"], reverse=True):
            if cells.setdefault(name_of(record), record) is not record and kind == _CELLS:
                log.warning("%s is not used, since the folder holds that cell measured later", path)
    return [cells[name] for name in sorted(cells)]
