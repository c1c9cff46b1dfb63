"""A user's own recording and pattern file, for `dataset=file`."""

import hashlib
import os
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elb.bench.config.cell import Dataset
from elb.bench.config.hydra_driver import as_typed
from elb.files.options import OptionValue, ReadOptions, user_options
from elb.files.positions import with_step_known
from elb.files.source import open_source
from elb.pattern import Pattern, with_thresholds
from elb.pattern.resampling import length_at_step, other_rate_warning
from elb.support.arrays import Floats


class Recording(NamedTuple):
    values: Floats
    checksum: str
    has_gaps: bool
    step: float | None  # in seconds


def _as_key(option: str, value: OptionValue) -> str:
    """Write an option of the reader as `elb-bench` takes it."""
    key = f"dataset.{option}"
    return key if value is None else as_typed(key, value)


def read_recording(dataset: Dataset) -> Recording:
    """Return the whole column. It is read again only if the file has changed."""
    path = os.path.expanduser(str(dataset.path))
    if path == "-" or Path(path).is_fifo():
        raise ValueError("dataset.path must be a file, since it is read more than once")
    files = [Path(path), *sorted(Path(path).rglob("*"))]
    statuses = [file.stat() for file in files if file.exists()]  # a WFDB record's name is no file
    version = tuple((status.st_mtime_ns, status.st_size) for status in statuses)
    options = ReadOptions(**user_options(vars(dataset)), speller=_as_key)
    return _read(os.path.abspath(path), path, options, version)


@lru_cache(maxsize=4)
def _read(path: str, name: str, options: ReadOptions, _version: object) -> Recording:
    with open_source(path, options, name) as source:
        source, step = with_step_known(source)
        values = np.concatenate([np.empty(0), *(chunk.values for chunk in source.chunks)])
    checksum = hashlib.sha256(values.data).hexdigest()
    return Recording(values, checksum, has_gaps=not np.isfinite(values).all(), step=step)


def scaled_pattern(dataset: Dataset) -> Pattern:
    """Return the pattern of the file, with its thresholds scaled."""
    own = Pattern.load(os.path.expanduser(str(dataset.pattern)))
    return with_thresholds(own, own.thresholds * (dataset.threshold_scale or 1))


def other_rate_note(dataset: Dataset) -> str:
    """Say so if the pattern was made from data of another rate, or return an empty text."""
    pattern = scaled_pattern(dataset)
    step = read_recording(dataset).step
    if pattern.step is None or step is None:
        return ""
    length = length_at_step(len(pattern), pattern.step, step)
    if length == len(pattern):
        return ""
    return other_rate_warning(pattern.step, step, f"in Python, save pattern.resampled({length})")
