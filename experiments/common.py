"""What the studies share: their options, workloads and output."""

import argparse
import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import elb
from elb.bench import preflight
from elb.bench.config.cell import Dataset
from elb.bench.config.grids import dataset_named, default_cell
from elb.bench.data import datasets, streams
from elb.bench.results import provenance
from elb.bench.results.code_version import code_version
from elb.matching.first_calls import BUDGET
from elb.support.arrays import Floats, Integers
from elb.support.atomic import write_text

UCR = ("strawberry", "meat", "ecg", "mallat")
WIND = ("wind_speed", "wind_deviation", "wind_direction", "rotor_speed", "active_power")
LENGTHS = (16, 64, 400, 2500, 10_000)
PROBABILITY = default_cell().occurrence_probability
BOUND = 3.0


class Options(NamedTuple):
    out: Path
    smoke: bool

    def size(self, points: float) -> int:
        """Return a stream length, cut down for a smoke run."""
        return int(points) // 400 if self.smoke else int(points)

    def rounds(self, count: int) -> int:
        """Return a number of rounds, cut down for a smoke run."""
        return 1 if self.smoke else count


def parse_options(description: str | None) -> Options:
    logging.basicConfig(format="%(message)s")
    BUDGET.left = 0  # so that a short warm-up compiles what is then timed
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("results/benchmark"))
    parser.add_argument("--smoke", action="store_true", help="only show that the study runs")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    return Options(options.out, options.smoke)


def available(names: tuple[str, ...]) -> list[Dataset]:
    """Return these datasets, or the stand-ins of those that cannot be had."""
    wanted = [dataset_named(name) for name in names]
    stand_ins = preflight.fetch_or_replace(wanted)
    return list(dict.fromkeys(stand_ins.get(dataset, dataset) for dataset in wanted))


def stream_of(dataset: Dataset, out: Floats, bound: float | None = None, seed: int = 0) -> Floats:
    source = datasets.load(dataset).source
    if dataset.is_ucr:
        return streams.walk_with(source, out, dataset.name, seed, PROBABILITY, bound).series
    return streams.replay(source, out).series


def resampled(
    dataset: Dataset, n: int, out: Floats, bound: float | None = None
) -> tuple[Floats, Floats]:
    """Return a walk whose embedded series are stretched to n points, and the first of those."""
    source = datasets.load(dataset).source
    places = np.linspace(0, source.shape[1] - 1, n)
    rows = np.array([np.interp(places, np.arange(len(row)), row) for row in source])
    probability = min(PROBABILITY, 0.1 / n)  # they fill at most a tenth of the stream
    return streams.walk_with(rows, out, "lengths", 0, probability, bound).series, rows[0]


def pattern_of(dataset: Dataset, p: float = 2) -> elb.Pattern:
    return elb.Pattern.from_ratio(datasets.load(dataset).values, dataset.cuts, p=p)


def thirds(values: Floats, p: float) -> elb.Pattern:
    cuts = [len(values) // 3, 2 * len(values) // 3]
    return elb.Pattern.from_ratio(values, cuts, p=p)


def check_equal(found: np.ndarray, expected: np.ndarray) -> None:
    if not np.array_equal(found, expected):
        raise RuntimeError(f"answers differ: {len(found)} matches against {len(expected)}")


def check_close(name: str, found: Integers, expected: Integers) -> None:
    """Rounding may flip a window at its threshold; more than that is a fault."""
    wrong = len(np.setxor1d(found, expected))
    if wrong > 1 + len(expected) / 20:
        raise RuntimeError(f"{name} differs in {wrong} of {len(expected)} matches")


def geometric_mean(values: ArrayLike) -> float:
    return float(np.exp(np.log(np.asarray(values, dtype=float)).mean()))


def save_table(table: pd.DataFrame, name: str, options: Options) -> None:
    stamp = {"cpu": provenance.machine()["cpu"], "code_version": code_version()}
    text = table.assign(**stamp).to_csv(index=False, float_format="%.5g", lineterminator="\n")
    write_text(options.out / f"{name}.csv", text)
