"""Patterns of up to a million samples: `find`, `elb match`, and how soon Ctrl-C ends a search.

All data is simulated. The files are temporary.
"""

import io
import logging
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve, lfilter

import elb
from elb.cli.main import main as elb_command
from elb.matching.first_calls import BUDGET, ScanningBudget
from elb.methods import METHODS
from elb.support.arrays import Floats
from experiments import common, timing
from experiments.common import Options

SAMPLES = 1e6
EXAMPLE_SHARES = (0.01, 0.1, 0.262144, 0.262146, 0.5, 0.99)  # of the series
PATTERN_SHARE = 0.1
_ROUNDS = 3
_Row = dict[str, object]


def _signals(size: int) -> dict[str, Floats]:
    rng = np.random.default_rng(0)
    t = np.arange(size)
    voice = np.sin(0.06 * t + 3 * np.sin(1e-4 * t)) * (1 + np.sin(3e-5 * t))
    hum = lfilter([0.2], [1, -0.8], rng.normal(size=size))
    return {"sound": (voice + hum).round(4), "walk": rng.normal(size=size).cumsum().round(4)}


def _medians(calls: dict[str, Callable[[], object]], options: Options) -> dict[str, float]:
    for call in calls.values():
        call()  # compiles
    times = timing.whole_calls(calls, options.rounds(_ROUNDS))
    return {name: timed.median for name, timed in times.items()}


def _finds(series: Floats, options: Options) -> Iterator[_Row]:
    """Time `find` beside one correlation of the example with the whole series, by SciPy's FFT."""
    for share in EXAMPLE_SHARES:
        n = round(share * len(series))
        start = (len(series) - n) // 3
        calls: dict[str, Callable[[], object]] = {
            "elb": partial(elb.find, series, [start], n),
            "other": partial(fftconvolve, series, series[start : start + n][::-1]),
        }
        yield {"task": "find", "n": n, "against": "one correlation", **_medians(calls, options)}


def _command(*words: object) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as messages:
        if elb_command(list(map(str, words))):
            raise RuntimeError(messages.getvalue())


def _match_as_a_new_process_would(pattern: Path, data: Path) -> None:
    BUDGET.left = ScanningBudget().left
    _command("match", pattern, data, "--overlap", "peaks")
    BUDGET.left = 0


def _matches(series: Floats, folder: Path, options: Options) -> Iterator[_Row]:
    """Time the command, less the reading of its two files, beside the library."""
    data, file = folder / "series.csv", folder / "pattern.toml"
    pd.DataFrame({"x": series}).to_csv(data, index=False)
    n = round(PATTERN_SHARE * len(series))
    for normalize in (None, "zscore"):
        pattern = elb.cut_pattern(series, 4 * n, n, normalize=normalize)
        pattern.save(file)
        calls: dict[str, Callable[[], object]] = {
            "command": partial(_match_as_a_new_process_would, file, data),
            "reading": lambda: (elb.Pattern.load(file), elb.read(data)),
            "library": partial(elb.match, series, pattern, overlap="peaks"),
        }
        times = _medians(calls, options)
        task = f"elb match, {normalize or 'raw'}"
        own = times["command"] - times["reading"]
        yield {"task": task, "n": n, "against": "elb.match", "elb": own, "other": times["library"]}


def _interruptions(size: int) -> Iterator[_Row]:
    """Interrupt searches that would take minutes, since every window of noise nearly matches."""
    series = np.random.default_rng(0).normal(size=2 * size)
    for n in (size // 10, size):
        searches: list[tuple[str, float, str | None, int]]
        searches = [(name, 2.0, None, 1) for name in METHODS]
        searches += [("auto", p, "zscore", threads) for p in (1, 1.5, 2) for threads in (1, 2)]
        for method, p, normalize, threads in searches:
            threshold = 1.01 * np.linalg.norm(series[:n] - series[-n:], p)
            pattern = elb.Pattern(series[:n], [], [threshold], p, normalize)
            search = partial(elb.match, pattern=pattern, method=method, threads=threads)
            search(series[: n + 64])  # compiles
            waits = [timing.seconds_to_interrupt(partial(search, series), t) for t in (0.3, 1)]
            task = f"Ctrl-C, {method}, L{p:g}, {normalize or 'raw'}, threads={threads}"
            yield {"task": task, "data": "noise", "n": n, "elb": max(waits)}


def main() -> None:
    options = common.parse_options(__doc__)
    logging.getLogger().handlers.clear()  # the command's summaries are not wanted
    warnings.simplefilter("ignore")  # find's doubts
    size = options.size(SAMPLES)
    rows: list[_Row] = []
    with tempfile.TemporaryDirectory() as folder:
        for name, series in _signals(size).items():
            own_rows = *_finds(series, options), *_matches(series, Path(folder), options)
            rows += [{"data": name, **row} for row in own_rows]
    rows += _interruptions(size)
    table = pd.DataFrame(rows).rename(columns={"elb": "elb_seconds", "other": "other_seconds"})
    table["ratio"] = table.elb_seconds / table.other_seconds
    common.save_table(table, "long_patterns", options)
    print(table.to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
