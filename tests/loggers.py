"""A simulated logger with its rotations, and the events that its rows must give."""

import csv
import gzip
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np

LOGROTATE = shutil.which("logrotate") or shutil.which("logrotate", path="/usr/sbin")
NAMES = "time,speed\n"
# Every three rows match this, so a row that is lost or read twice shows in the events.
ANY_THREE = "[[subpattern]]\nvalues = [0, 0, 0]\nthreshold = inf\n"
_FIRST_TIME = np.datetime64("2026-03-14T00:00:00")


def time_of(row):
    return str(_FIRST_TIME + row)


def rows(first, stop):
    return "".join(f"{time_of(row)},{row % 7}.5\n" for row in range(first, stop))


def append(path, text):
    with open(path, "ab") as file:
        file.write(text.encode() if isinstance(text, str) else text)


def events_in(path="events.csv"):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def windows_in(source, path="events.csv"):
    own = [event for event in events_in(path) if event["source"] == source]
    return [(int(event["start"]), event["start_time"], event["end_time"]) for event in own]


def every_window(stop, first=0, shift=0):
    """Of `ANY_THREE` in these rows. `shift` rows before them are missing from the log."""
    return [(row - shift, time_of(row), time_of(row + 2)) for row in range(first, stop - 2)]


def pack(path):
    """Compress a file as gzip does, one step at a time."""
    packed = Path(f"{path}.gz")
    data = gzip.compress(Path(path).read_bytes())
    packed.write_bytes(data[: len(data) // 2])
    yield
    packed.write_bytes(data)
    shutil.copystat(path, packed)
    yield
    os.unlink(path)


class Logger:
    """`naming` is numbered, rising or dated. `way` is rename, copy or mixed."""

    def __init__(self, path, rng, way="rename", naming="numbered", packs=False, names=True):
        self.path, self.rng = Path(path), rng
        self.way, self.naming, self.packs, self.names = way, naming, packs, names
        self.rows = self.rotations = 0
        self._unwritten = ""
        self.path.write_text(NAMES)

    def write(self, path=None, whole=False):
        """Add a few rows, and stop at any byte unless they are to be `whole`."""
        count = int(self.rng.integers(0, 12))
        text = self._unwritten + rows(self.rows, self.rows + count)
        self.rows += count
        stop = len(text) if whole else max(len(text) - int(self.rng.integers(0, 30)), 0)
        append(path or self.path, text[:stop])
        self._unwritten = text[stop:]

    def _free_name(self):
        self.rotations += 1
        if self.naming == "dated":
            return f"{self.path}-{str(_FIRST_TIME + 86400 * self.rotations)[:10].replace('-', '')}"
        if self.naming == "rising":
            return f"{self.path}.{self.rotations}"
        for number in range(self.rotations - 1, 0, -1):
            for ending in ("", ".gz"):
                if os.path.exists(f"{self.path}.{number}{ending}"):
                    os.rename(f"{self.path}.{number}{ending}", f"{self.path}.{number + 1}{ending}")
                    yield
        return f"{self.path}.1"

    def rotation(self):
        """Rotate, and pause after each step that another process could see."""
        old = yield from self._free_name()
        copies = self.way == "copy" or (self.way == "mixed" and self.rng.random() < 0.5)
        if copies:
            if self.names:
                self.write(whole=True)
            data = self.path.read_bytes()
            Path(old).write_bytes(data[: len(data) // 2])
            yield
            append(old, data[len(data) // 2 :])
            yield
            os.truncate(self.path, 0)
            append(self.path, NAMES if self.names else "")
        else:
            self.path.rename(old)
            yield
            self.path.write_text(NAMES if self.names else "")
            yield
            self.write(old, whole=True)  # late rows
        yield
        if self.packs:
            yield from pack(old)

    def rotate(self):
        for _ in self.rotation():
            pass

    def logrotate(self, *settings):
        """Let Debian's logrotate do it. The logger then writes a few late rows, and reopens."""
        self.write(whole=True)
        folder = self.path.resolve().parent.parent
        configuration = folder / f"{self.path.stem}.conf"
        lines = "\n".join(["rotate 10000", "create", *settings])
        configuration.write_text(f'"{self.path.resolve()}" {{\n{lines}\n}}\n')
        configuration.chmod(0o644)
        state = folder / f"{self.path.stem}.status"
        subprocess.run([LOGROTATE, "--force", "--state", state, configuration], check=True)
        if "delaycompress" in settings and "copytruncate" not in settings:
            self.write(f"{self.path}.1", whole=True)
        append(self.path, NAMES if self.names else "")
