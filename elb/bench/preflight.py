"""What must be settled before a cell is measured: its data, its pattern and its memory."""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import psutil

from elb.bench import datasets, downloads
from elb.bench.cell import Cell, Dataset
from elb.bench.config import dataset_named
from elb.bench.timing import eviction_bytes

_HOW_TO_GET_DATA = (
    "To get the real data, run again with a network and without ELB_OFFLINE, or set ELB_DATA to a "
    "folder that holds ucr/<Name>/<Name>_TRAIN.tsv and _TEST.tsv from the UCR archive and the "
    "turbine's wind/wtm/*.orc (data/README.md lists the sources)."
)
COPY_BYTES = 2**28  # a shorter stream is copied within this much
_WORKING_BYTES = 2**27

log = logging.getLogger(__name__)


def available(dataset: Dataset) -> Dataset:
    """Return the dataset or, if it cannot be had, its stand-in, and say so once."""
    return _available(dataset, downloads.data_folder())


@cache
def _available(dataset: Dataset, folder: Path) -> Dataset:
    try:
        datasets.load(dataset)
    except downloads.UnavailableError as error:
        if not dataset.stand_in:
            raise downloads.UnavailableError(f"{error}. {_HOW_TO_GET_DATA}") from error
        stand_in = dataset_named(dataset.stand_in)
        _explain_once()
        log.warning("%s runs as a stand-in for %s: %s", stand_in.label, dataset.label, error)
        return stand_in
    return dataset


@cache
def _explain_once() -> None:
    log.warning("real data is missing, so stand-ins run under their own names. " + _HOW_TO_GET_DATA)


def with_available_data(cell: Cell) -> Cell:
    return replace(cell, dataset=available(cell.dataset))


def check_pattern(cell: Cell) -> None:
    try:
        length = len(datasets.pattern_of(cell, datasets.load(cell.dataset)))
    except (TypeError, ValueError) as error:
        raise ValueError(f"dataset {cell.dataset.name}: {error}") from error
    if cell.scale.length < length:
        raise ValueError(
            f"scale.length={cell.scale.length} is shorter than "
            f"the {length} points of the pattern of {cell.dataset.name}"
        )


def check_memory(length: int) -> None:
    """Refuse a stream that does not fit."""
    needed = max(8 * length, COPY_BYTES) + eviction_bytes() + _WORKING_BYTES
    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # a container may be allowed less than the machine has
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if needed > free:
        raise ValueError(
            f"a stream of {length:,} points needs {needed / 1e9:,.1f} GB of memory, "
            f"but {free / 1e9:,.1f} GB is available; lower scale.length"
        )
