"""Finding a UCR dataset: bundled with aeon, in the data folder, or on Zenodo."""

import importlib.util
import json
import logging
import runpy
import tempfile
from collections.abc import Sequence
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from elb.bench.data import downloads, fetching
from elb.bench.data.ucr_files import PINNED, Split, read_split
from elb.support.atomic import write_text
from elb.support.packages import missing_package

ZENODO_URL = "https://zenodo.org/api/records/"
BOTH_SPLITS = ("TRAIN", "TEST")
_CHECKSUMS = "checksums.json"  # taken on arrival. A user's own files have none.

log = logging.getLogger(__name__)


def _files(folder: Path, archive: str, wanted: Sequence[str]) -> list[Path]:
    return [folder / f"{archive}_{split}.ts" for split in wanted]


def _aeons_datasets() -> Path:
    """Return the folder of `aeon.datasets`, which would take seconds to import."""
    spec = importlib.util.find_spec("aeon")
    if spec is None or spec.origin is None:
        raise missing_package("aeon", needed_by="the UCR archive")
    return Path(spec.origin).parent / "datasets"


@cache
def _zenodo_records() -> dict[str, int]:
    return dict(runpy.run_path(str(_aeons_datasets() / "tsc_datasets.py"))["tsc_zenodo"])


def bundled(archive: str) -> list[Split]:
    folder = _aeons_datasets() / "data" / archive
    if not folder.is_dir():
        raise ValueError(f"aeon does not bundle {archive}; use `source: ucr` to download it")
    return [read_split(file) for file in _files(folder, archive, BOTH_SPLITS)]


def _stored_checksums(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _CHECKSUMS).read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def _at_hand(name: str, places: Sequence[Path]) -> Split | None:
    """Read a file such as Meat_TRAIN. A download that cannot be trusted is named, and left out."""
    for place, suffix in product(places, (".tsv", ".ts")):
        file = place / f"{name}{suffix}"
        if not file.is_file():
            continue
        checksum = _stored_checksums(place).get(file.name)
        if checksum is None:
            return read_split(file)
        fault = "it has changed since it arrived"
        if downloads.file_digest(file) == checksum:
            split = read_split(file)
            fault = split.wrong_shape
            if not fault:
                return split
        log.warning("%s is damaged: %s, so it must be fetched again", file, fault)
    return None


def splits(archive: str, download: bool = True, wanted: Sequence[str] = BOTH_SPLITS) -> list[Split]:
    """Return the wanted files from the data folder, downloading those that it lacks."""
    folder = downloads.data_folder() / "ucr" / archive
    places = folder, downloads.data_folder() / archive
    found = {split: _at_hand(f"{archive}_{split}", places) for split in wanted}
    missing = [split for split in wanted if found[split] is None]
    if missing:
        if archive not in _zenodo_records():
            names = " and ".join(f"{archive}_{split}" for split in missing)
            raise ValueError(
                f"the UCR archive has no dataset {archive!r}, and {folder} lacks {names}"
            )
        record = f"{ZENODO_URL}{_zenodo_records()[archive]}"
        page = record.replace("/api/", "/")  # the same record, for a browser
        files = _files(folder, archive, missing)
        with downloads.downloading({file: f"{page}/files/{file.name}" for file in files}, download):
            found.update(
                zip(missing, map(read_split, _download(record, folder, missing)), strict=True)
            )
    return [split for split in found.values() if split is not None]


class _ListedFile(NamedTuple):
    url: str
    checksum: str  # such as md5:0123


def _listing(path: Path) -> dict[str, _ListedFile]:
    """Read Zenodo's record of a dataset."""
    try:
        return {
            file["key"]: _ListedFile(file["links"]["self"], str(file.get("checksum", "")))
            for file in json.loads(path.read_bytes())["files"]
        }
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError("what arrived is not a list of files") from error


def _check_arrival(listed: _ListedFile, path: Path) -> None:
    if path.stem in PINNED:
        try:
            fault = read_split(path).wrong_shape
        except ValueError:
            fault = "it is cut short, or is not a .ts file"
        if fault:
            raise ValueError(f"what arrived differs from the pinned data: {fault}")
    kind, _, digest = listed.checksum.partition(":")
    if kind == "md5" and downloads.file_digest(path, kind) != digest:
        raise ValueError("what arrived differs from the checksum that Zenodo lists")


def _download(record_url: str, folder: Path, wanted: Sequence[str]) -> list[Path]:
    archive = folder.name
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".download-", dir=folder.parent) as scratch:
        record = Path(scratch) / "record"
        arrived = _files(Path(scratch), archive, wanted)
        fetching.fetch(record_url, record, archive, _listing)
        listing = _listing(record)
        for file in arrived:
            listed = listing.get(file.name)
            if listed is None:
                raise fetching.DownloadError(f"Zenodo does not list {file.name}")
            fetching.fetch(listed.url, file, file.name, partial(_check_arrival, listed))
        folder.mkdir(exist_ok=True)
        # The checksums go first, so that an interruption leaves a folder that fails them.
        sums = _stored_checksums(folder)
        sums |= {file.name: downloads.file_digest(file) for file in arrived}
        write_text(folder / _CHECKSUMS, json.dumps(sums, indent=1))
        return [file.replace(folder / file.name) for file in arrived]
