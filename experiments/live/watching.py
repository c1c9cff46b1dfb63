"""What `elb watch` costs: on many live logs, when idle, catching up, and over many rotations.

The logs are simulated: noise with a timestamp on each row, and now and then a planted event.
They are temporary.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
from pyarrow import csv

import elb
from elb.support.arrays import Floats
from experiments import common, timing

LENGTH, PATTERNS = 200, 5
_NAMES = b"time,speed\n"
_FIRST_TIME = np.datetime64("2026-03-14T00:00:00")
_SHAPES = np.random.default_rng(0).normal(size=(PATTERNS, LENGTH)).cumsum(axis=1) * 3
_CERTAIN_AFTER = LENGTH + LENGTH // 2 - 1  # the rows from an event's start until it is certain
_STEPS_A_SECOND = 20  # the logs take turns, so that their rows do not all come at once
_WATCH = ["-m", "elb", "watch", "patterns", "logs", "--state", "state", "-o", "events.csv"]

Row = dict[str, object]


def _samples(rows: int, seed: int = 0) -> Floats:
    """Return noise that begins with an event."""
    samples = np.random.default_rng(seed).normal(0, 0.1, rows)
    samples[:LENGTH] += _SHAPES[0]
    return samples.round(3)


def _text(samples: Floats, first: int = 0) -> bytes:
    table = pa.table({"time": _FIRST_TIME + first + np.arange(len(samples)), "speed": samples})
    out = pa.BufferOutputStream()
    csv.write_csv(table, out, csv.WriteOptions(include_header=False))
    return out.getvalue().to_pybytes()


def _append(path: str, data: bytes) -> None:
    with open(path, "ab") as file:
        file.write(data)


def _has_events(count: int) -> bool:
    events = Path("events.csv")
    return events.exists() and events.read_bytes().count(b"\n") > count


@contextlib.contextmanager
def _new_folder() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.mkdir("logs")
        os.mkdir("patterns")
        for number, shape in enumerate(_SHAPES):
            elb.Pattern(shape, [], [5], normalize="zscore").save(f"patterns/{number}.toml")
        yield


@contextlib.contextmanager
def _watching(*flags: str) -> Iterator[psutil.Process]:
    with psutil.Popen([sys.executable, *_WATCH, *flags], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def _live(logs: int, seconds: int, *flags: str) -> Row:
    """Each log gains a row a second. In second N, the row of log N makes an event certain."""
    old_rows = 2 * _CERTAIN_AFTER
    with _new_folder():
        lines = []
        for log in range(logs):
            samples = _samples(old_rows + seconds, seed=log)  # this event shows the start
            if log < seconds:
                start = old_rows + log + 1 - _CERTAIN_AFTER
                samples[start : start + LENGTH] += _SHAPES[0]
            lines.append(_text(samples.round(3)).splitlines(keepends=True))
            _append(f"logs/{log}.csv", _NAMES + b"".join(lines[-1][:old_rows]))
        with _watching(*flags) as process, ThreadPoolExecutor(4) as waiters:
            timing.seconds_until(partial(_has_events, logs))
            load, delays = timing.Load(process), []
            for step in timing.in_real_time(seconds * _STEPS_A_SECOND, 1 / _STEPS_A_SECOND):
                second, turn = divmod(step, _STEPS_A_SECOND)
                for log in range(turn, logs, _STEPS_A_SECOND):
                    _append(f"logs/{log}.csv", lines[log][old_rows + second])
                    if log == second:
                        is_written = partial(_has_events, logs + second + 1)
                        delays.append(waiters.submit(timing.seconds_until, is_written, 30))
            used = load.so_far()
            waits = [delay.result() for delay in delays]
    return {**used, "median_delay_s": np.median(waits), "longest_delay_s": max(waits)}


def _idle(logs: int, seconds: int) -> Row:
    with _new_folder():
        for log in range(logs):
            _append(f"logs/{log}.csv", _NAMES + _text(_samples(1000)))
        with _watching() as process:
            timing.seconds_until(partial(_has_events, logs))
            load = timing.Load(process)
            list(timing.in_real_time(2, seconds))
            return {**load.so_far()}


def _catching_up(rows: int, files: int, rounds: int) -> Row:
    def run(*words: str) -> None:
        subprocess.run([sys.executable, *words], check=True, capture_output=True)

    def watch() -> None:
        run(*_WATCH, "--once")
        for path in ("events.csv", "state/state.sqlite"):
            os.unlink(path)

    with _new_folder():
        paths = [f"logs/a.csv.{number}".removesuffix(".0") for number in range(files)][::-1]
        for path in paths:
            _append(path, _NAMES)
        piece = min(rows // files, 100_000)
        for first in range(0, rows, piece):
            _append(paths[first * files // rows], _text(_samples(piece), first))
        match: Callable[[], None] = partial(
            run, "-m", "elb", "match", "patterns", *paths, "--overlap", "peaks"
        )
        match()  # compiles
        watch()
        timed = timing.whole_calls({"watch": watch, "match": match}, rounds)
    seconds = timed["watch"].median
    return {"seconds": seconds, "times_elb_match": seconds / timed["match"].median}


def _rotating(rows: int, rotations: int) -> Iterator[tuple[int, Row]]:
    """Each file has one event, and the last 20 files are kept. Yield after each tenth."""
    samples = _samples(rows // rotations)
    with _new_folder(), _watching() as process:
        load = timing.Load(process)
        for done in range(1, rotations + 1):
            _append("logs/a.csv", _NAMES + _text(samples, (done - 1) * len(samples)))
            for number in range(19, -1, -1):
                with contextlib.suppress(FileNotFoundError):
                    os.rename(f"logs/a.csv.{number}".removesuffix(".0"), f"logs/a.csv.{number + 1}")
            is_tenth = done % (rotations // 10) == 0
            timing.seconds_until(partial(_has_events, done if is_tenth else done - 10))
            if is_tenth:
                used = {**load.so_far(), "cores": None}
                yield done, {**used, "state_kb": os.path.getsize("state/state.sqlite") / 1e3}
        if len(pd.read_csv("events.csv")) != rotations:
            raise RuntimeError("an event is repeated")


def main() -> None:
    options = common.parse_options(__doc__)
    many, seconds = (3, 2) if options.smoke else (1000, 40)
    rows, rounds = options.size(2e7), options.rounds(3)
    cases = {
        f"{many} live logs": _live(many, seconds),
        f"{many} live logs, --max-step --silence": _live(
            many, seconds, "--max-step", "3s", "--silence", "5min"
        ),
        "10 live logs": _live(10, min(seconds, 10)),
        "10 idle logs": _idle(10, seconds),
        f"catching up on {rows} rows in 1 file": _catching_up(rows, 1, rounds),
        f"catching up on {rows} rows in 20 files": _catching_up(rows, 20, rounds),
    }
    rows, rotations = options.size(1e8), 10 if options.smoke else 1000
    for done, row in _rotating(rows, rotations):
        cases[f"after {rows * done // rotations} rows and {done} rotations"] = row
    table = pd.DataFrame([{"case": case, **row} for case, row in cases.items()])
    common.save_table(table, "watching", options)
    print(table.to_string(index=False, float_format="%.3g", na_rep=""))


if __name__ == "__main__":
    main()
