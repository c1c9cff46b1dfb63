"""Tasks on recordings as their instruments wrote them, whose events seldom repeat a waveform.

data/README.md gives sources and credits.
"""

from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from elb.support.arrays import Floats, Integers
from experiments.events.tasks import Task, file, files_of, findable


def _joined(pieces: Sequence[Floats]) -> tuple[Floats, Integers]:
    """Put a gap between the pieces. Also return where each begins."""
    with_gaps = [
        np.concatenate([piece, np.full_like(piece[:1], np.nan, float)]) for piece in pieces
    ]
    return np.concatenate(with_gaps), np.cumsum([0, *map(len, with_gaps)])


def _runs(flags: Floats) -> tuple[Integers, Integers]:
    edges = np.diff(np.r_[0, flags, 0].astype(int))
    return np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)


def _birdsong() -> Iterator[Task]:
    import soundfile

    names = [f"{number}.wav" for number in range(20)]
    series, firsts = _joined([soundfile.read(file(f"birdsong/{name}"))[0] for name in names])
    starts: dict[str, list[int]] = {kind: [] for kind in "015"}
    for song in ElementTree.parse(file("birdsong/Annotation.xml")).iter("Sequence"):
        if song.findtext("WaveFileName") in names:
            first = firsts[names.index(song.findtext("WaveFileName", ""))]
            first += int(song.findtext("Position", ""))
            for note in song.iter("Note"):
                start = first + int(note.findtext("Position", "")) - 160
                starts.get(note.findtext("Label", ""), []).append(start)
    for kind, own in starts.items():
        yield Task("sound", "birdsong", kind, series, 3200, np.array(own))


def _digits() -> Iterator[Task]:
    """A stand-in stream: spoken digits between silences, with a little noise."""
    import soundfile

    takes = [
        soundfile.read(file(f"digits/{digit}_jackson_{take}.wav"))[0]
        for take in range(20)
        for digit in range(10)
    ]
    series = np.concatenate([*(np.r_[np.zeros(2000), take] for take in takes), np.zeros(2000)])
    series += np.random.default_rng(0).normal(0, 0.001, len(series))
    lengths = np.array([len(take) for take in takes])
    middles = np.cumsum(lengths + 2000) - lengths // 2
    for digit in (0, 3, 6):
        yield Task(
            "sound", "digits, a stand-in", str(digit), series, 4800, middles[digit::10] - 2400
        )


def _muscle() -> Iterator[Task]:
    tables = [pd.read_csv(path, header=None).to_numpy(float) for path in files_of("myo")]
    table, _ = _joined(tables)
    series, labels = table[:, :8], table[:, 8]
    for kind in (1, 2, 7):
        yield Task("EMG", "muscle", str(kind), series, 800, _runs(labels == kind)[0] - 200)


def _gaze() -> Task:
    from scipy.io import loadmat

    tables = [loadmat(path, simplify_cells=True)["ETdata"]["pos"] for path in files_of("gaze")]
    tables = [each for each in tables if abs(np.median(np.diff(each[:, 0])) - 2000) < 100]
    series, _ = _joined([each[:, 3:5] for each in tables])
    series[(series == 0).all(axis=1)] = np.nan
    labels, _ = _joined([each[:, 5] for each in tables])
    return Task("gaze", "gaze", "saccade", series, 40, _runs(labels == 2)[0] - 5)


def _spindles() -> Task:
    series = np.loadtxt(file("dreams/excerpt1.txt"), skiprows=1)
    is_marked = np.zeros(len(series))
    for scorer in (1, 2):
        marks = np.loadtxt(file(f"dreams/Visual_scoring{scorer}_excerpt1.txt"), skiprows=1)
        for first, length in np.rint(100 * marks).astype(int):
            is_marked[first : first + length] = 1
    firsts, stops = _runs(is_marked)
    return Task("EEG", "spindle", "spindle", series, 200, (firsts + stops) // 2 - 100)


def _arm() -> Iterator[Task]:
    from scipy.io import loadmat

    subjects = [loadmat(path) for path in files_of("arm")]
    series, _ = _joined([each["data"] for each in subjects])
    labels, _ = _joined([each["labels"].ravel() for each in subjects])
    for name, length, kinds in (("household", 160, (2, 3, 4)), ("tennis", 90, (10, 11, 12))):
        for kind in kinds:
            firsts, stops = _runs(labels == kind)
            yield Task("movement", name, str(kind), series, length, (firsts + stops - length) // 2)


def waves() -> list[Task]:
    """Return the three tasks whose waveform never repeats."""
    return [findable(task) for task in [*_birdsong(), *_digits(), *_muscle()]]


def raw() -> list[Task]:
    """Return the four that need other views, or many channels."""
    return [findable(task) for task in [_gaze(), _spindles(), *_arm()]]
