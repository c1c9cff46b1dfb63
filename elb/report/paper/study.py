"""Choosing the rows that a report speaks of, and finding what is missing from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from elb.bench.config.cell import Cell
from elb.bench.config.grids import EXPERIMENTS, default_cell, experiment_cells
from elb.bench.config.method_names import SCALAR
from elb.bench.config.settings import PARAMETERS
from elb.bench.results.rows import COORDINATES, SETUP
from elb.report.paper.control import variation, with_control
from elb.report.variants import told_apart

SHORTEST_TIMED_STREAM, PAPER_STREAM = 2_000_000, 100_000_000
_PROTOCOLS = {
    "steady": "slices timed in rounds",
    "paper": "the mean of whole passes",
    "passes": "the median of whole passes",
}
_Setup = TypeVar("_Setup")
STAND_IN_SOURCES = ("bundled", "simulated")


def defaults() -> dict[str, float]:
    return {key: getattr(default_cell(), key) for key in PARAMETERS}


def setups(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Split rows by machine and scale: the one with most cells first, then the latest."""
    groups = [group for _, group in rows.groupby([key for key in SETUP if key in rows])]
    return sorted(groups, key=lambda g: (cell_count(g), g.finished.max()), reverse=True)


def nth_setup(choices: list[_Setup], number: int, folder: object) -> _Setup:
    if not 1 <= number <= len(choices):
        raise ValueError(f"there is no set-up {number}: {folder} holds {len(choices)}")
    return choices[number - 1]


def cell_count(rows: pd.DataFrame) -> int:
    return len(rows[["cell"] if "cell" in rows else COORDINATES].drop_duplicates())


def describe_setup(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    least = f", at least {first.min_seconds:g} s a measurement" * bool(first.min_seconds)
    warm = ", caches left warm" * (first.scale != "smoke" and not first["scale.cold_caches"])
    timing = _PROTOCOLS[first.protocol] + least + warm
    return f"scale {first.scale}, {first.stream_length:,} points, {timing}, on {first.machine}"


def along(rows: pd.DataFrame, key: str, scalar: bool = False) -> pd.DataFrame:
    """Return the rows that differ from the paper's defaults in `key` alone, in the grids' order."""
    chosen = (rows.seed == 0) & rows.stream.isin(["walk", "replay"])
    if not scalar:
        chosen &= ~rows.method.str.startswith(SCALAR)
    for other, value in defaults().items():
        if other != key:
            chosen &= rows[other] == value
    return in_order(rows[chosen])


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort datasets as the paper does; any others follow."""
    papers = [cell.dataset for cell in experiment_cells("norm")]
    names = list(dict.fromkeys([*(d.name for d in papers), *(d.stand_in for d in papers)]))
    places = rows.dataset.map(lambda name: names.index(name) if name in names else len(names))
    return rows.iloc[places.argsort(kind="stable")]


def dataset_label(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    return f"{first.label} (stand-in)" if first.source == "bundled" else str(first.label)


def long_enough(rows: pd.DataFrame) -> pd.Series:
    return (rows.scale != "smoke") & (rows.stream_length >= SHORTEST_TIMED_STREAM)


@dataclass(frozen=True)
class Study:
    """The rows of one machine and scale."""

    rows: pd.DataFrame

    def __post_init__(self) -> None:
        if len(self.rows.filter(SETUP).drop_duplicates()) > 1:
            raise ValueError("these rows mix machines or scales; choose one of setups(rows)")
        object.__setattr__(self, "rows", told_apart(self.rows))

    @cached_property
    def papers_cells(self) -> set[str]:
        """The cells of the paper's sweeps, or none if only a user's own grid has touched them."""
        for name in EXPERIMENTS:
            rows = self.sweep(name)
            # Cells of older formats do not say which experiment asked for them.
            most = name != "table1" and 2 * cell_count(rows) > len(experiment_cells(name))
            if most or (rows.experiment == name).any():
                return set(self.sweeps(*EXPERIMENTS).cell)
        return set()

    @property
    def is_timed(self) -> bool:
        """Whether the streams are long enough for a verdict on time."""
        return bool(long_enough(self.rows).all())

    @cached_property
    def _places(self) -> list[tuple[Any, ...]]:
        return list(self.rows[COORDINATES].itertuples(index=False, name=None))

    def _expected(self, experiment: str) -> dict[tuple[Any, ...], Cell]:
        present = set(self.rows.dataset)
        expected = {}
        for cell in experiment_cells(experiment):
            name, stand_in = cell.dataset.name, cell.dataset.stand_in
            if name not in present and stand_in in present:
                name = stand_in
            expected[(name, *cell.coordinates[1:])] = cell
        return expected

    def sweep(self, experiment: str) -> pd.DataFrame:
        """Return the rows of an experiment's own grid. Other cells never sway a verdict."""
        return self._sweeps[experiment]

    def sweeps(self, *experiments: str) -> pd.DataFrame:
        return pd.concat(map(self.sweep, experiments)).drop_duplicates([*COORDINATES, "method"])

    @cached_property
    def control(self) -> pd.DataFrame:
        return variation(self._grid("block"))

    @cached_property
    def _sweeps(self) -> dict[str, pd.DataFrame]:
        return {name: with_control(self._grid(name), self.control) for name in EXPERIMENTS}

    def _grid(self, experiment: str) -> pd.DataFrame:
        expected = self._expected(experiment)
        return in_order(self.rows[[place in expected for place in self._places]])

    def missing(self) -> dict[str, list[Cell]]:
        """Return the cells that each incomplete experiment lacks."""
        stored = set(self._places)
        lacking = {
            name: [cell for place, cell in self._expected(name).items() if place not in stored]
            for name in EXPERIMENTS
            # Table 1 is part of the norm sweep, and format 1 had no wind study.
            if name != "table1" and (name, self.rows.protocol.iloc[0]) != ("wind", "passes")
        }
        return {name: cells for name, cells in lacking.items() if cells}
