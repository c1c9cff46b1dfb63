"""`elb match` with five patterns on 50 columns, beside pyarrow reading those columns and the times.

Each column is its own stretch of simulated wind. Both run within this process, in turn, so that
start-up does not count. Both get one core, and then two. The files are temporary.
"""

import io
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
from pyarrow import csv, parquet

import elb
from elb.bench.config.grids import dataset_named
from elb.bench.data import datasets
from elb.cli.main import main as elb_command
from elb.support.arrays import Floats
from experiments import common, timing

COLUMNS, PATTERNS = 50, 5
SIZES = (2e5, 1e6)  # rows
_ROUNDS = 5


def _table(wind: Floats, rows: int) -> pa.Table:
    firsts = np.random.default_rng(0).integers(len(wind), size=COLUMNS)
    speeds = [wind.take(first + np.arange(rows), mode="wrap").round(3) for first in firsts]
    times = np.datetime64("2026-01-01T00:00:00") + np.arange(rows)
    return pa.table([times, *speeds], ["time", *(f"speed_{n}" for n in range(COLUMNS))])


@contextmanager
def _on_cores(count: int) -> Iterator[None]:
    """Confine all threads of this process. Only on Linux can that be more than a request."""

    def confine(cores: set[int]) -> None:
        pa.set_cpu_count(len(cores))
        for thread in psutil.Process().threads() if is_linux else ():
            with suppress(ProcessLookupError):  # it has just ended
                os.sched_setaffinity(thread.id, cores)

    is_linux = hasattr(os, "sched_setaffinity")
    allowed = os.sched_getaffinity(0) if is_linux else set(range(pa.cpu_count()))
    confine(set(sorted(allowed)[:count]))
    try:
        yield
    finally:
        confine(allowed)


def _match(patterns: Path, data: Path) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as messages:
        code = elb_command(
            ["match", str(patterns), str(data), "--column=speed*", "--overlap=peaks"]
        )
    if code:
        raise RuntimeError(messages.getvalue())


def _medians(patterns: Path, data: Path, read: Callable[[Path], object]) -> dict[str, float]:
    def read_and_let_go() -> None:
        read(data)

    calls: dict[str, Callable[[], None]] = {
        "elb": partial(_match, patterns, data),
        "pyarrow": read_and_let_go,
    }
    for call in calls.values():
        call()  # compiles
    times = timing.whole_calls(calls, _ROUNDS)
    ours, theirs = times["elb"].median, times["pyarrow"].median
    return {"elb_seconds": ours, "pyarrow_seconds": theirs, "ratio": ours / theirs}


def main() -> None:
    options = common.parse_options(__doc__)
    logging.getLogger().handlers.clear()  # the command's summaries are not wanted
    wind = datasets.load(dataset_named("simulated_wind")).source
    formats = {
        "csv": (csv.write_csv, csv.read_csv),
        "parquet": (parquet.write_table, parquet.read_table),
    }
    results = []
    with tempfile.TemporaryDirectory() as folder:
        patterns = Path(folder)
        for rows in map(options.size, SIZES):
            table = _table(wind, rows)
            for ending, (write, read) in formats.items():
                data = patterns / f"wind.{ending}"
                write(table, data)
                for normalize in (None, "zscore"):
                    for number in range(PATTERNS):
                        pattern = elb.cut_pattern(wind, 1000 * number, 200, normalize=normalize)
                        pattern.save(patterns / f"{number}.toml")
                    case = {"format": ending, "rows": rows, "values": normalize or "raw"}
                    for cores in (1, 2):
                        with _on_cores(cores):
                            results.append(case | {"cores": cores} | _medians(patterns, data, read))
    table = pd.DataFrame(results)
    common.save_table(table, "wide_table", options)
    print(table.to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
