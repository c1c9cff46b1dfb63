"""The data folder, and fetching into it so that only whole, checked files are ever trusted."""

import hashlib
import http.client
import json
import logging
import os
import shutil
import socket
import tempfile
import urllib.request
from pathlib import Path

from platformdirs import user_cache_path

from elb.atomic import replacing, write_text

TURBINE_URL = (
    "https://raw.githubusercontent.com/aabduvakhobov/ModelarDB-Analyzer/"
    "ec58486173ab868d6acaf8269143416c569c4ce8/data/WTM_univariate/"
)
TURBINE_FILES = {
    "active_power": "d26ec079ebcb58e885de4b746e9a27a7c8b85d8e70c7b838656cb2bf6a1e9c31",
    "cor._nacelle_direction": "98595e8c1ef4dd37dabf1ab90b50273d8c9391a7207e64cb8cb2775290f7ca36",
    "cor._wind_direction": "07ac82db880515a2fc6d780e258e9e1f1e9c26d5424f877dfbe6187ddb617dc9",
    "rotor_speed": "578674aa6664f9caa1b067d8bdaf0e26f8a9761cf6d9a170881d02d0b5dc6c29",
    "wind_speed": "ae9c7101d93acbad44e20c810bedbf1857f2480bf4375483a5c46931184b2ec1",
}
_TIMEOUT = 30  # seconds
_CHECKSUMS = "checksums.json"

log = logging.getLogger(__name__)


class UnavailableError(OSError):
    """Data is not in the data folder, and was not downloaded."""


def data_folder() -> Path:
    """Return ELB_DATA, else a checkout's `data`, else a folder in the user's cache."""
    if named := os.environ.get("ELB_DATA"):
        return Path(named).expanduser()
    checkout = Path(__file__).parents[2]
    if (checkout / "pyproject.toml").is_file() and (checkout / "data" / "README.md").is_file():
        return checkout / "data"
    return user_cache_path("elb") / "data"


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _require_network(path: Path, download: bool) -> None:
    if os.environ.get("ELB_OFFLINE", "") not in ("", "0"):
        raise UnavailableError(f"no usable {path}, and ELB_OFFLINE forbids downloads")
    if not download:
        raise UnavailableError(f"no usable {path}")


def turbine_file(name: str, download: bool = True) -> Path:
    """Return one channel's ORC file, which has the pinned checksum."""
    path = data_folder() / "wind" / "wtm" / f"{name}.orc"
    if path.exists():
        if _sha256(path) == TURBINE_FILES[name]:
            return path
        log.warning("%s is damaged: it does not have its checksum, and must be fetched again", path)
    _require_network(path, download)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            with (
                urllib.request.urlopen(TURBINE_URL + path.name, timeout=_TIMEOUT) as response,
                temporary.open("wb") as file,
            ):
                shutil.copyfileobj(response, file)
            if _sha256(temporary) != TURBINE_FILES[name]:
                raise OSError("what arrived does not have the pinned checksum")
    except (OSError, http.client.HTTPException) as error:
        raise UnavailableError(f"could not download {path}: {error}") from error
    return path


def _splits(folder: Path, archive: str, suffix: str) -> list[Path]:
    return [folder / f"{archive}_{split}{suffix}" for split in ("TRAIN", "TEST")]


def _is_intact(folder: Path) -> bool:
    """Check a download against the checksums taken on arrival. A user's own files have none."""
    record = folder / _CHECKSUMS
    if not record.exists():
        return True
    try:
        sums = json.loads(record.read_text())
        damaged = [folder / name for name in sums if _sha256(folder / name) != sums[name]]
    except (OSError, ValueError, TypeError):
        damaged = [folder]
    for path in damaged:
        log.warning(
            "%s is damaged: it has changed since it arrived, and must be fetched again", path
        )
    return not damaged


def ucr_files(archive: str, download: bool = True) -> list[Path]:
    """Return a UCR dataset's TRAIN and TEST files, as `.tsv` or `.ts`."""
    folder = data_folder() / "ucr" / archive
    for place in (folder, data_folder() / archive):
        for suffix in (".tsv", ".ts"):
            files = _splits(place, archive, suffix)
            if all(file.is_file() for file in files) and (suffix == ".tsv" or _is_intact(place)):
                return files
    _require_network(folder, download)
    try:
        return _download_ucr(archive, folder)
    except Exception as error:  # aeon passes on whatever its HTTP, zip and parsing steps raise
        cause = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise UnavailableError(f"could not download {archive} to {folder}: {cause}") from error


def _download_ucr(archive: str, folder: Path) -> list[Path]:
    from aeon.datasets import load_classification

    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".download-", dir=folder.parent) as scratch:
        previous = socket.getdefaulttimeout()
        socket.setdefaulttimeout(_TIMEOUT)
        try:
            load_classification(archive, extract_path=scratch)  # also proves that both parse
        finally:
            socket.setdefaulttimeout(previous)
        arrived = _splits(Path(scratch) / archive, archive, ".ts")
        sums = {file.name: _sha256(file) for file in arrived}
        folder.mkdir(exist_ok=True)
        # The checksums go first, so that an interruption leaves a folder that fails them.
        write_text(folder / _CHECKSUMS, json.dumps(sums, indent=1))
        return [file.replace(folder / file.name) for file in arrived]
