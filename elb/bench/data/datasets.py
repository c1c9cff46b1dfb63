"""Loading a dataset: its pattern, and the series that a stream is made of."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyarrow import orc

from elb.bench.config.cell import Cell, Dataset
from elb.bench.data import downloads, own_data, simulated_wind, streams, ucr
from elb.bench.data.archive import prepare_split
from elb.pattern import Pattern
from elb.pattern.resampling import resampled_cuts, resampled_values
from elb.pattern.validation import checked_cuts, ratio_threshold
from elb.support.arrays import Floats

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
    source: Floats  # UCR: one row a series of the pattern's class. Otherwise the whole recording.
    checksum: str
    difference: str = ""  # from the pinned values
    has_gaps: bool = False
    all_series: Floats = np.empty(0)  # UCR: those of every class
    cuts: Sequence[int] = ()  # `load` gives only automatic ones, and `data_of` a cell's
    offset: int = 0  # of the pattern in a recording, from `data_of`


_LOADED: dict[tuple[Dataset, Path], Data] = {}


def load(dataset: Dataset, download: bool = True) -> Data:
    """Read a dataset, downloading it if need be, or raise `UnavailableError`."""
    if dataset.is_file:
        values = own_data.scaled_pattern(dataset).values
        recording = own_data.read_recording(dataset)
        return Data(values, recording.values, recording.checksum, has_gaps=recording.has_gaps)
    key = (dataset, downloads.data_folder())
    if key not in _LOADED:
        if dataset.source == "archive":
            _LOADED[key] = _from_train_file(dataset, download)
        elif dataset.is_ucr:
            _LOADED[key] = _from_ucr(dataset, download)
        else:
            _LOADED[key] = _from_channel(dataset, download)
    return _LOADED[key]


def _checksum(source: Floats) -> str:
    return hashlib.sha256(source.tobytes()).hexdigest()


def _from_ucr(dataset: Dataset, download: bool) -> Data:
    bundled = dataset.source == "bundled"
    splits = ucr.bundled(dataset.archive) if bundled else ucr.splits(dataset.archive, download)
    train, test = (split.of_class(dataset.class_label) for split in splits)
    if len(train) == 0:
        raise ValueError(f"{splits[0].name} has no series of class {dataset.class_label}")
    if train.shape[1] != test.shape[1]:
        raise ValueError(f"the series of {splits[0].name} and {splits[1].name} differ in length")
    source = np.concatenate([train, test])
    difference = "; ".join(filter(None, (split.difference for split in splits)))
    all_series = np.concatenate([split.rows for split in splits])
    return Data(source[0], source, _checksum(source), difference, all_series=all_series)


def _from_train_file(dataset: Dataset, download: bool) -> Data:
    (train,) = ucr.splits(dataset.archive, download, wanted=["TRAIN"])
    try:
        all_series, source, cuts = prepare_split(train)
    except ValueError as error:
        raise ValueError(f"{dataset.archive} cannot be used: {error}") from None
    checksum = _checksum(source)
    return Data(source[0], source, checksum, train.difference, all_series=all_series, cuts=cuts)


def _from_channel(dataset: Dataset, download: bool) -> Data:
    source = _channel(dataset, download)
    values = source[dataset.offset : dataset.offset + dataset.length]
    if len(values) < dataset.length:
        raise ValueError(f"the event of {dataset.name} ends after its {len(source):,} points")
    return Data(values, source, _checksum(source), has_gaps=not np.isfinite(source).all())


def _resampled_recording(data: Data, offset: int, length: int) -> Data:
    """Resample the whole recording, so that it still holds its event."""
    step = len(data.values) / length
    new_offset = int(offset / step)
    size = new_offset + int((len(data.source) - offset) / step)
    places = offset + (np.arange(size) - new_offset) * step
    source = np.interp(places, np.arange(len(data.source)), data.source)
    return data._replace(values=source[new_offset:][:length], source=source, offset=new_offset)


def _resampled(dataset: Dataset, data: Data, length: int) -> Data:
    cuts = checked_cuts(dataset.cuts or data.cuts, len(data.values))
    data = data._replace(cuts=resampled_cuts(cuts, len(data.values), length))
    if not dataset.is_ucr:
        return _resampled_recording(data, dataset.offset, length)
    source, all_series = (
        np.array([resampled_values(row, length) for row in rows])
        for rows in (data.source, data.all_series)
    )
    return data._replace(values=source[0], source=source, all_series=all_series)


def data_of(cell: Cell) -> Data:
    """Return a cell's data at its pattern's length, with its cuts. Nothing is downloaded."""
    dataset = cell.dataset
    data = load(dataset, download=False)
    length = cell.pattern_length or len(data.values)
    parts = cell.parts or len(dataset.cuts or data.cuts) + 1
    if parts > length and (cell.parts or cell.pattern_length):
        raise ValueError(f"a pattern of {length} points cannot have {parts} parts")
    if length == len(data.values):
        data = data._replace(cuts=dataset.cuts or data.cuts, offset=dataset.offset)
    else:
        data = _resampled(dataset, data, length)
    if cell.parts:
        return data._replace(cuts=[part * length // parts for part in range(1, parts)])
    return data


def event_offset(cell: Cell, data: Data) -> int | None:
    """Return where in its recording a cell's pattern is cut."""
    dataset = cell.dataset
    if dataset.is_ucr or dataset.is_file:
        return None
    if cell.stream.once and cell.seed:
        length = len(data.values)
        cuts = checked_cuts(data.cuts, length)
        return streams.draw_event(data.source, length, cuts, dataset.name, cell.seed)
    return data.offset


def pattern_of(cell: Cell, data: Data) -> Pattern:
    ratio = cell.threshold_ratio
    if ratio is None:
        return own_data.scaled_pattern(cell.dataset)
    offset = event_offset(cell, data)
    values = data.values if offset is None else data.source[offset : offset + len(data.values)]
    if not isinstance(ratio, tuple):
        return Pattern.from_ratio(values, data.cuts, ratio, cell.p)
    parts = np.split(values, checked_cuts(data.cuts, len(values)))
    thresholds = [
        ratio_threshold(part, own_ratio, cell.p, number)
        for number, (part, own_ratio) in enumerate(zip(parts, ratio, strict=True), start=1)
    ]
    return Pattern(values, data.cuts, thresholds, cell.p)


def workload_of(cell: Cell, data: Data, out: Floats) -> streams.Workload:
    """Build the cell's stream in `out`, which has the scale's length."""
    if cell.stream.joined:
        return streams.replay(data.all_series.ravel(), out)
    if not cell.dataset.is_ucr:
        return streams.replay(data.source, out[: len(data.source)] if cell.stream.once else out)
    name = cell.dataset.name
    probability = cell.occurrence_probability
    return streams.walk_with(data.source, out, name, cell.seed, probability, cell.stream.bound)


def _channel(dataset: Dataset, download: bool) -> Floats:
    if dataset.source == "simulated":
        gusts = range(_FIRST_GUST, _SIMULATED_LENGTH, _GUST_SPACING)
        return simulated_wind.simulate(_SIMULATED_LENGTH, gusts)
    if dataset.channel not in _CHANNELS:
        raise ValueError(f"unknown channel {dataset.channel!r}; choose from {', '.join(_CHANNELS)}")
    files = downloads.turbine_files(_CHANNELS[dataset.channel], download)
    # The times are left unread, since they need a time-zone database.
    columns = (orc.ORCFile(file).read(columns=[1]).column(0) for file in files)
    first, *others = (column.to_numpy().astype(np.float64) for column in columns)
    if not others:
        return first
    return (first - others[0] + 180) % 360 - 180  # the angle between two directions
