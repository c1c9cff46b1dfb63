"""Tasks of the kind "find more like this one". data/README.md gives sources and credits."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.bench.data.downloads import pinned_file
from elb.support.arrays import Floats, Integers

_GITHUB = "https://raw.githubusercontent.com/"
_URLS = {
    "mitdb": "https://physionet.org/files/mitdb/1.0.0/",
    "gaitmap": (
        f"{_GITHUB}mad-lab-fau/gaitmap/05ad9716161cdfeb4ba9fcb28eb796df0420e48d/example_data/"
    ),
    "refit": f"{_GITHUB}adrienpetralia/DeviceScope/8952215536be236f1eeeb618cc75a341afbb4994/Data/",
    "skab": f"{_GITHUB}waico/SKAB/b2c0d46c2971dcbfe71e26087b6d231998bb91c2/data/",
    "birdsong": (
        f"{_GITHUB}NickleDave/birdsong-recognition-dataset/"
        "7064f29eb06196451dc51f94742aeb83d078471b/tests/test_data/Bird0/"
    ),
    "myo": (
        f"{_GITHUB}aljazfrancic/myo-readings-dataset/"
        "2630b1dd8b83b2fa386f06d536f64254ad541ac5/_readings_right_hand/"
    ),
    "digits": (
        f"{_GITHUB}Jakobovski/free-spoken-digit-dataset/"
        "26eb9aaf76e81b692f806f9140c2d2777410d7a1/recordings/"
    ),
    "gaze": (
        f"{_GITHUB}richardandersson/EyeMovementDetectorEvaluation/"
        "3e12416ab3fd6254c81811cf03f8e5d67c5d7129/annotated_data/data%20used%20in%20the%20article/img/"
    ),
    "dreams": f"{_GITHUB}fronay/eeg_timeseries/8ce77126521a85b5b48baccd9ef405321795b76a/data/",
    "arm": f"{_GITHUB}andreas-bulling/ActRecTut/e122877362f388a9a2a8d1d4b50fb4148c0794f3/Data/",
}


class Task(NamedTuple):
    field: str
    name: str
    kind: str  # the class of event
    series: Floats  # one channel, or rows by channels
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
    if source == "birdsong" and path.endswith(".wav"):
        path = f"Wave/{path}"
    return pinned_file(f"events/{name}", _URLS[source] + path, _checksums()[name])


def files_of(source: str) -> list[Path]:
    return [file(name) for name in _checksums() if name.startswith(f"{source}/")]


def heartbeats(record: str, kinds: str, lead: int | slice = 0) -> Iterator[Task]:
    import wfdb

    files = [file(f"mitdb/{record}.{ending}") for ending in ("hea", "dat", "atr")]
    stem = str(files[0].with_suffix(""))
    series = wfdb.rdrecord(stem).p_signal[:, lead].copy()
    beats = wfdb.rdann(stem, "atr")
    for kind in kinds:
        starts = beats.sample[np.array(beats.symbol) == kind] - 80
        name = f"MIT-BIH {record}, second lead" if lead == 1 else f"MIT-BIH {record}"
        yield Task("ECG", name, kind, series, 200, starts)


def _strides(name: str, axes: str | slice) -> Task:
    sensors = pd.read_csv(file("gaitmap/imu_sample.csv"), header=[0, 1], index_col=0)
    left, right = (sensors[f"{foot}_sensor"].loc[:, axes].to_numpy() for foot in ("left", "right"))
    strides = pd.read_csv(file("gaitmap/stride_borders_sample.csv"))
    starts = strides.start + np.where(strides.foot == "right", len(left) + 1, 0)
    series = np.concatenate([left, np.full_like(left[:1], np.nan), right])
    return Task("gait", name, "stride", series, 222, starts.to_numpy())


def _cycles(meter: str, length: int, lead: int, pause: int, heating: int) -> Task:
    """A cycle is a run above 20 W, with short pauses bridged, and enough minutes above 1 kW."""
    house = pd.concat(pd.read_csv(month, compression="gzip") for month in files_of("refit"))
    watts = house[meter].to_numpy()
    on = np.flatnonzero(watts > 20)
    runs = np.split(on, np.flatnonzero(np.diff(on) > pause + 1) + 1)
    heated = (run[watts[run] > 1000] for run in runs)
    starts = np.array([minutes[0] - lead for minutes in heated if len(minutes) >= heating])
    return Task("power", meter.lower(), "cycle", house.Aggregate.to_numpy(), length, starts)


def _valve(sensors: str | slice = "Volume Flow RateRMS") -> Task:
    names = [
        f"skab/valve{valve}/{run}.csv" for valve, runs in ((1, 16), (2, 4)) for run in range(runs)
    ]
    rig = pd.concat(pd.read_csv(file(name), sep=";") for name in names)
    starts = np.flatnonzero(np.diff(rig.anomaly, prepend=0) > 0) - 40
    return Task("flow", "valve", "closure", rig.loc[:, sensors].to_numpy(), 480, starts)


def findable(task: Task) -> Task:
    last = len(task.series) - task.length + task.tolerance
    return task._replace(events=np.sort(task.events[(task.events >= 0) & (task.events <= last)]))


def load() -> list[Task]:
    """Return the six tasks, with one entry for each class."""
    tasks = [*heartbeats("100", "N"), *heartbeats("106", "NV"), *heartbeats("208", "NV")]
    tasks += [_strides("gait", "gyr_y"), _cycles("Dishwasher", 120, 10, 30, 10), _valve()]
    return [findable(task) for task in tasks]


def further() -> list[Task]:
    """Return harder tasks from other channels of the same files."""
    tasks = [*heartbeats("208", "NV", lead=1), _strides("gait, acceleration", "acc_z")]
    return [findable(task) for task in [*tasks, _cycles("Kettle", 10, 3, 2, 1)]]


def joint() -> list[Task]:
    """Return four of the six tasks with all of their channels."""
    every = slice(None)
    tasks = [*heartbeats("106", "NV", every), *heartbeats("208", "NV", every)]
    tasks += [_strides("gait", every), _valve(slice("Accelerometer1RMS", "Volume Flow RateRMS"))]
    return [findable(task) for task in tasks]
