"""The life of a fresh process, with and without compiling, and when a million windows match."""

import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import elb
from experiments import common, timing
from experiments.common import Options

ROWS, FEW_ROWS, LENGTH = 1e6, 6000, 240
_SETUP = "import elb, numpy as np; x = np.arange(1e6); P = elb.Pattern(x[:300], [100], [1, 1]); "


def _calls(folder: Path, options: Options) -> dict[str, list[str]]:
    values = np.random.default_rng(0).random(options.size(ROWS) + LENGTH - 1).round(4)
    table = pd.DataFrame({"time": np.datetime64("2020-01-01T00:00:00") + np.arange(len(values))})
    table.assign(value=values).to_csv(folder / "long.csv", index=False)
    table.assign(value=values)[:FEW_ROWS].to_csv(folder / "short.csv", index=False)
    for name, threshold in (("one", 1), ("all", 9)):
        elb.Pattern(values[:LENGTH], [80, 160], [threshold] * 3).save(folder / f"{name}.toml")
    match = ["-m", "elb", "match"]
    return {
        "elb match, 6,000 rows": [*match, "one.toml", "short.csv"],
        "elb match, a million rows": [*match, "one.toml", "long.csv"],
        "elb match, a million rows that all match": [*match, "all.toml", "long.csv"],
        "elb.match, 6,000 samples": ["-c", _SETUP + "elb.match(x[:6000], P)"],
        "elb.match, a million samples": ["-c", _SETUP + "elb.match(x, P)"],
        "StreamMatcher.push, 6,000 samples": ["-c", _SETUP + "elb.StreamMatcher(P).push(x[:6000])"],
        "StreamMatcher.push, a million samples": ["-c", _SETUP + "elb.StreamMatcher(P).push(x)"],
    }


def _seconds(arguments: list[str], folder: str, cache: str) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    quiet = subprocess.DEVNULL
    command = [sys.executable, *arguments]
    run = partial(
        subprocess.run, command, cwd=folder, env=environment, stdout=quiet, stderr=quiet, check=True
    )
    seconds, _ = timing.one_call(run)
    return seconds


def main() -> None:
    options = common.parse_options(__doc__)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in _calls(Path(folder), options).items():
            passes = []
            for _ in range(options.rounds(3)):
                with tempfile.TemporaryDirectory() as cache:
                    passes.append([_seconds(arguments, folder, cache) for _ in range(2)])
            empty, filled = map(statistics.median, zip(*passes, strict=True))
            rows.append({"call": name, "empty_cache_s": empty, "filled_cache_s": filled})
    table = pd.DataFrame(rows)
    common.save_table(table, "first_call", options)
    print(table.to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
