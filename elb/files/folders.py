"""The files that a folder stands for, in natural order."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from elb.support.wording import counted, first_few

PARQUET_ENDINGS = (".parquet", ".parq", ".pq")
_NO_DATA = (".toml", ".md", ".png", ".pdf", ".svg", ".tdms_index")


def _natural_order(file: Path) -> list[int | str]:
    """Put part2 before part10."""
    pieces = re.split(r"(\d+)", file.as_posix())
    return [int(piece) if number % 2 else piece for number, piece in enumerate(pieces)]


def is_hidden_name(name: str) -> bool:
    return name.startswith((".", "_")) and "=" not in name


def could_be_data(name: str) -> bool:
    return not (is_hidden_name(name) or name.lower().endswith(_NO_DATA))


def visible_files(folder: str) -> list[Path]:
    """Return the files in a folder and below it, relative to it."""
    files = [file.relative_to(folder) for file in Path(folder).rglob("*") if file.is_file()]
    visible = [file for file in files if not any(map(is_hidden_name, file.parts))]
    return sorted(visible, key=_natural_order)


def _ending(file: Path) -> str:
    """A log that has been compressed, or rotated to a number, is still of its kind."""
    name = re.sub(r"(\.\d+)?(\.gz|\.bz2|\.xz)?$", "", file.name.lower())
    return Path(name).suffix


def _data_files(folder: str, files: list[Path]) -> tuple[list[str], str]:
    """Return the files of the commonest kind, and a warning if others could be data."""
    files = [file for file in files if _ending(file) not in _NO_DATA]
    if not files:
        raise ValueError(f"{folder} is a directory, and holds no data files")
    endings = Counter(map(_ending, files))
    is_wfdb = ".hea" in endings  # whose headers stand for the other files
    ending = ".hea" if is_wfdb else endings.most_common(1)[0][0]
    others = [repr(str(file)) for file in files if _ending(file) != ending]
    warning = ""
    if others and not is_wfdb:
        warning = (
            f"of {folder}, the {ending or 'plain'} files are read, and "
            f"{counted(len(others), 'other')} left out: {first_few(others, 5)}"
        )
    return [os.path.join(folder, file) for file in files if _ending(file) == ending], warning


def expanded(paths: Sequence[str], keep_parquet: bool = True) -> tuple[list[str], list[str]]:
    """Put its files in the place of each folder. Also return warnings.

    A folder of Parquet files is one table, and with `keep_parquet` it stays as it is.
    """
    result = []
    warnings = []
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            result.append(path)
            continue
        files = visible_files(path)
        if keep_parquet and any(file.suffix in PARQUET_ENDINGS for file in files):
            result.append(path)
            continue
        members, warning = _data_files(path, files)
        result += members
        if warning:
            warnings.append(warning)
    return result, warnings
