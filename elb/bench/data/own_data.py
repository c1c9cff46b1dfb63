"""A user's own recording and pattern file, for `dataset=file`."""

import hashlib
import os
import re
import stat
from functools import lru_cache
from pathlib import Path

import numpy as np

from elb.arrays import Floats
from elb.bench.config.cell import Dataset
from elb.bench.config.settings import READING
from elb.files.options import ReadOptions
from elb.files.source import open_source
from elb.pattern import Pattern, with_thresholds


def recording(dataset: Dataset) -> tuple[Floats, str]:
    """Return the whole column, and its checksum."""
    path = os.path.expanduser(str(dataset.path))
    if path == "-" or stat.S_ISFIFO((status := os.stat(path)).st_mode):
        raise ValueError("dataset.path must be a file, since it is read more than once")
    try:
        options = ReadOptions(**{key: getattr(dataset, key) for key in READING})
        files = [status, *(file.stat() for file in sorted(Path(path).rglob("*")))]
        versions = ((each.st_mtime_ns, each.st_size) for each in files)
        return _read(os.path.abspath(path), path, options, *versions)
    except ValueError as error:  # the readers advise the flags of `elb match`
        flags = "|".join(key.replace("_", "-") for key in READING)
        text = re.sub(f"--({flags})", lambda m: "dataset." + m[1].replace("-", "_"), str(error))
        raise ValueError(text) from error


@lru_cache(maxsize=4)
def _read(path: str, name: str, options: ReadOptions, *versions: object) -> tuple[Floats, str]:
    with open_source(path, options, name) as source:
        values = np.concatenate([np.empty(0), *(chunk.values for chunk in source.chunks)])
    return values, hashlib.sha256(values.data).hexdigest()


def pattern(dataset: Dataset) -> Pattern:
    """Return the pattern of the file, with its thresholds scaled."""
    own = Pattern.load(os.path.expanduser(str(dataset.pattern)))
    return with_thresholds(own, own.thresholds * (dataset.threshold_scale or 1))
