"""A results folder: one checksummed JSON file a finished cell, under `cells/`."""

import hashlib
import json
import logging
from pathlib import Path
from typing import Any

from elb.atomic import write_text

FORMAT_VERSION = 1
Record = dict[str, Any]

log = logging.getLogger(__name__)


def _checksum(record: Record) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()


def cell_path(folder: Path, key: str) -> Path:
    return folder / "cells" / f"{key}.json"


def save(path: Path, record: Record) -> None:
    versioned = {"format_version": FORMAT_VERSION, **record}
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, json.dumps({**versioned, "checksum": _checksum(versioned)}) + "\n")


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
            return record
    log.warning("%s is damaged and is not used; a sweep measures that cell again", path)
    return None


def load_all(folder: Path) -> list[Record]:
    records = (load(path) for path in sorted((folder / "cells").glob("*.json")))
    return [record for record in records if record is not None]
