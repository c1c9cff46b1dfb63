"""Loading a dataset: its pattern, and the series that a stream is made of."""

import hashlib
import importlib.util
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyarrow import orc

from elb.arrays import Floats
from elb.bench import downloads, streams, wind
from elb.bench.cell import Cell, Dataset
from elb.decoding import marked_encoding
from elb.pattern import Pattern
from elb.pattern.checks import checked_cuts

_CHANNELS = {
    "wind_speed": ["wind_speed"],
    "wind_deviation": ["cor._wind_direction", "cor._nacelle_direction"],
    "wind_direction": ["cor._wind_direction"],
    "rotor_speed": ["rotor_speed"],
    "active_power": ["active_power"],
}
_SIMULATED_LENGTH, _GUST_SPACING, _FIRST_GUST = 400_000, 10_000, 5000


class Data(NamedTuple):
    values: Floats  # the pattern
    source: Floats  # UCR: one row a series of the pattern's class. Wind: the whole channel.
    checksum: str


def load(dataset: Dataset, download: bool = True) -> Data:
    """Read a dataset, downloading it if need be, or raise `UnavailableError`."""
    return _load(dataset, downloads.data_folder(), download)


@lru_cache(maxsize=32)
def _load(dataset: Dataset, folder: Path, download: bool) -> Data:
    if dataset.is_ucr:
        source = _class_rows(dataset, download)
        values = source[0]
    else:
        source = _channel(dataset, download)
        values = source[dataset.offset : dataset.offset + dataset.length]
        if len(values) < dataset.length:
            raise ValueError(f"the event of {dataset.name} ends after its {len(source):,} points")
    return Data(values, source, hashlib.sha256(source.tobytes()).hexdigest())


def event_offset(cell: Cell, data: Data) -> int | None:
    """Return where in its recording a cell's pattern is cut."""
    dataset = cell.dataset
    if dataset.is_ucr:
        return None
    if cell.stream.once and cell.seed:
        cuts = checked_cuts(dataset.cuts, dataset.length)
        return streams.draw_event(data.source, dataset.length, cuts, dataset.name, cell.seed)
    return dataset.offset


def pattern_of(cell: Cell, data: Data) -> Pattern:
    offset = event_offset(cell, data)
    values = data.values if offset is None else data.source[offset : offset + len(data.values)]
    return Pattern.from_ratio(values, cell.dataset.cuts, cell.threshold_ratio, cell.p)


def workload_of(cell: Cell, data: Data, out: Floats) -> streams.Workload:
    """Build the cell's stream in `out`, which has the scale's length."""
    if not cell.dataset.is_ucr:
        return streams.replay(data.source, out[: len(data.source)] if cell.stream.once else out)
    name, probability = cell.dataset.name, cell.occurrence_probability
    return streams.walk_with(data.source, out, name, cell.seed, probability, cell.stream.bound)


def _channel(dataset: Dataset, download: bool) -> Floats:
    if dataset.source == "simulated":
        gusts = range(_FIRST_GUST, _SIMULATED_LENGTH, _GUST_SPACING)
        return wind.simulate(_SIMULATED_LENGTH, gusts)
    if dataset.channel not in _CHANNELS:
        raise ValueError(f"unknown channel {dataset.channel!r}; choose from {', '.join(_CHANNELS)}")
    files = [downloads.turbine_file(name, download) for name in _CHANNELS[dataset.channel]]
    first, *others = (orc.read_table(f).column(1).to_numpy().astype(np.float64) for f in files)
    return (first - others[0] + 180) % 360 - 180 if others else first


def _bundled_files(archive: str) -> list[Path]:
    spec = importlib.util.find_spec("aeon")
    assert spec is not None and spec.origin is not None
    folder = Path(spec.origin).parent / "datasets" / "data" / archive
    if not folder.is_dir():
        raise ValueError(f"aeon does not bundle {archive}; use `source: ucr` to download it")
    return [folder / f"{archive}_{split}.ts" for split in ("TRAIN", "TEST")]


def _class_rows(dataset: Dataset, download: bool) -> Floats:
    if dataset.source == "bundled":
        files = _bundled_files(dataset.archive)
    else:
        files = downloads.ucr_files(dataset.archive, download)
    splits = [_read_class(file, dataset.class_label) for file in files]
    if len(splits[0]) == 0:
        raise ValueError(f"{files[0]} has no series of class {dataset.class_label}")
    if splits[0].shape[1] != splits[1].shape[1]:
        raise ValueError(f"the series of {files[0]} and {files[1]} differ in length")
    return np.concatenate(splits)


def _read_class(file: Path, wanted: str) -> Floats:
    try:
        labels, rows = _read_tsv(file) if file.suffix == ".tsv" else _read_ts(file)
    except (OSError, ValueError, IndexError) as error:
        raise ValueError(f"cannot read {file}: {str(error).strip()}") from error
    broken = np.flatnonzero(~np.isfinite(rows).all(axis=1))
    if len(broken):
        raise ValueError(f"series {broken[0] + 1} of {file} is cut short or has missing values")
    return rows[[_plain(label) == _plain(wanted) for label in labels]]


def _plain(label: str) -> str:
    try:
        return f"{float(label):g}"
    except ValueError:
        return label.strip().lower()


def _read_tsv(file: Path) -> tuple[list[str], Floats]:
    with file.open("rb") as raw:
        encoding = marked_encoding(raw.read(256))
    table = pd.read_csv(
        file, sep="\t", header=None, dtype={0: str}, float_precision="round_trip", encoding=encoding
    )
    if table.shape[1] < 2:
        raise ValueError("expected a label and values on each line, separated by tabs")
    return table[0].astype(str).tolist(), table.iloc[:, 1:].to_numpy(dtype=np.float64)


def _read_ts(file: Path) -> tuple[list[str], Floats]:
    from aeon.datasets import load_from_ts_file

    series, labels = load_from_ts_file(str(file))
    if not isinstance(series, np.ndarray) or series.shape[1] != 1:
        raise ValueError("only univariate series of equal length can be embedded")
    return [str(label) for label in labels], series[:, 0].astype(np.float64)
