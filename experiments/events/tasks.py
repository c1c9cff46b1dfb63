"""Six tasks of the kind "find more like this one". data/README.md gives sources and credits."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.arrays import Floats, Integers
from elb.bench.downloads import pinned_file

_GITHUB = "https://raw.githubusercontent.com/"
_URLS = {
    "mitdb": "https://physionet.org/files/mitdb/1.0.0/",
    "gaitmap": (
        f"{_GITHUB}mad-lab-fau/gaitmap/05ad9716161cdfeb4ba9fcb28eb796df0420e48d/example_data/"
    ),
    "refit": f"{_GITHUB}adrienpetralia/DeviceScope/8952215536be236f1eeeb618cc75a341afbb4994/Data/",
    "skab": f"{_GITHUB}waico/SKAB/b2c0d46c2971dcbfe71e26087b6d231998bb91c2/data/",
}


class Task(NamedTuple):
    field: str
    name: str
    kind: str  # the class of event
    series: Floats
    length: int
    events: Integers  # where their windows start

    @property
    def tolerance(self) -> int:
        """How far from an event a find may start."""
        return self.length // 4


@cache
def _checksums() -> dict[str, str]:
    lines = Path(__file__).with_name("SHA256SUMS").read_text().splitlines()
    return {name.removeprefix("events/"): digest for digest, name in map(str.split, lines)}


def file(name: str) -> Path:
    source, _, path = name.partition("/")
    return pinned_file(f"events/{name}", _URLS[source] + path, _checksums()[name])


def _heartbeats(record: str, kinds: str) -> Iterator[Task]:
    import wfdb

    files = [file(f"mitdb/{record}.{ending}") for ending in ("hea", "dat", "atr")]
    stem = str(files[0].with_suffix(""))
    series, beats = wfdb.rdrecord(stem).p_signal[:, 0].copy(), wfdb.rdann(stem, "atr")
    for kind in kinds:
        starts = beats.sample[np.array(beats.symbol) == kind] - 80
        yield Task("ECG", f"MIT-BIH {record}", kind, series, 200, starts)


def _strides() -> Task:
    sensors = pd.read_csv(file("gaitmap/imu_sample.csv"), header=[0, 1], index_col=0)
    left, right = (sensors[f"{foot}_sensor", "gyr_y"] for foot in ("left", "right"))
    strides = pd.read_csv(file("gaitmap/stride_borders_sample.csv"))
    starts = strides.start + (strides.foot == "right") * (len(left) + 1)
    return Task("gait", "gait", "stride", np.r_[left, np.nan, right], 222, starts.to_numpy())


def _dishwasher() -> Task:
    """A cycle is a run above 20 W, with pauses of 30 minutes bridged, and 10 minutes above 1 kW."""
    months = (file(name) for name in _checksums() if name.startswith("refit/"))
    house = pd.concat(pd.read_csv(month, compression="gzip") for month in months)
    meter = house.Dishwasher.to_numpy()
    on = np.flatnonzero(meter > 20)
    heating = (run[meter[run] > 1000] for run in np.split(on, np.flatnonzero(np.diff(on) > 31) + 1))
    starts = np.array([minutes[0] - 10 for minutes in heating if len(minutes) >= 10])
    return Task("power", "dishwasher", "cycle", house.Aggregate.to_numpy(), 120, starts)


def _valve() -> Task:
    names = [
        f"skab/valve{valve}/{run}.csv" for valve, runs in ((1, 16), (2, 4)) for run in range(runs)
    ]
    rig = pd.concat(pd.read_csv(file(name), sep=";") for name in names)
    starts = np.flatnonzero(np.diff(rig.anomaly, prepend=0) > 0) - 40
    return Task("flow", "valve", "closure", rig["Volume Flow RateRMS"].to_numpy(), 480, starts)


def _findable(task: Task) -> Task:
    last = len(task.series) - task.length + task.tolerance
    return task._replace(events=np.sort(task.events[(task.events >= 0) & (task.events <= last)]))


def load() -> list[Task]:
    """Return one entry for each class of each task."""
    tasks = [*_heartbeats("100", "N"), *_heartbeats("106", "NV"), *_heartbeats("208", "NV")]
    return [_findable(task) for task in [*tasks, _strides(), _dishwasher(), _valve()]]
