"""The data folder, and fetching into it so that only whole, checked files are ever trusted."""

import hashlib
import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from elb.bench.data import fetching
from elb.support.atomic import replacing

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

log = logging.getLogger(__name__)


class UnavailableError(OSError):
    """Data is not in the data folder, and was not downloaded."""

    def __init__(self, cause: str, addresses: Mapping[Path, str]) -> None:
        by_hand = "; ".join(f"download {url} as {path}" for path, url in addresses.items())
        super().__init__(f"data is missing: {cause}. To get it by hand, {by_hand}")
        self.cause = cause
        self.addresses = addresses  # of each missing file


def checkout() -> Path | None:
    """Return the repository that the package runs from, if it does."""
    root = Path(__file__).parents[3]
    marks = root / "pyproject.toml", root / "data" / "README.md"
    return root if all(mark.is_file() for mark in marks) else None


def data_folder() -> Path:
    """Return ELB_DATA, else a checkout's `data`, else a folder in the user's cache."""
    named = os.environ.get("ELB_DATA")
    if named:
        return Path(named).expanduser()
    return (checkout() or user_cache_path("elb")) / "data"


def file_digest(path: Path, kind: str = "sha256") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, kind).hexdigest()


@contextmanager
def downloading(addresses: Mapping[Path, str], allowed: bool) -> Iterator[None]:
    """Raise `UnavailableError` for whatever keeps the files from arriving at their paths."""
    if os.environ.get("ELB_OFFLINE", "") not in ("", "0"):
        raise UnavailableError("ELB_OFFLINE forbids downloads", addresses)
    if not allowed:
        raise UnavailableError("it was not downloaded", addresses)
    try:
        yield
    except OSError as error:
        cause = f"cannot write to {data_folder()}: {error.strerror}" if error.errno else str(error)
        raise UnavailableError(cause, addresses) from error
    for path in addresses:
        log.info("downloaded %s", path)


def pinned_file(name: str, url: str, sha256: str, download: bool = True) -> Path:
    """Return a file of the data folder that has its checksum, downloading it if need be."""
    path = data_folder() / name
    if path.exists():
        if file_digest(path) == sha256:
            return path
        log.warning("%s is damaged: it does not have its checksum, and must be fetched again", path)

    def check(arrived: Path) -> None:
        if file_digest(arrived) != sha256:
            raise ValueError("what arrived differs from the pinned checksum")

    with downloading({path: url}, download):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            fetching.fetch(url, temporary, path.name, check)
    return path


def turbine_file(name: str, download: bool = True) -> Path:
    """Return one channel's ORC file."""
    file = f"{name}.orc"
    return pinned_file(f"wind/wtm/{file}", TURBINE_URL + file, TURBINE_FILES[name], download)


def turbine_files(names: Iterable[str], download: bool = True) -> list[Path]:
    """Return several channels' files, or name all of those that are missing."""
    files: list[Path] = []
    missing: dict[Path, str] = {}
    for name in names:
        try:
            files.append(turbine_file(name, download))
        except UnavailableError as error:
            cause = error.cause
            missing.update(error.addresses)
    if missing:
        raise UnavailableError(cause, missing)
    return files
