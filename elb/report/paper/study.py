"""A *study*: the rows of one set-up, sorted into the paper's sweeps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from elb.bench.config.cell import Cell
from elb.bench.config.grids import EXPERIMENTS, experiment_cells
from elb.bench.config.method_names import SCALAR
from elb.bench.results.rows import COORDINATES, SETUP
from elb.report.paper.control import variation, with_control
from elb.report.shared import conditions
from elb.report.shared.dataset_rows import defaults, in_papers_order
from elb.report.shared.setups import cell_count, long_enough
from elb.report.shared.variants import told_apart

PAPER_STREAM = 100_000_000  # points

_Place = tuple[object, ...]  # a cell's coordinates


def along(rows: pd.DataFrame, key: str, scalar: bool = False) -> pd.DataFrame:
    """Return the rows that differ from the paper's defaults in `key` alone, in the grids' order."""
    chosen = (rows.seed == 0) & rows.stream.isin(["walk", "replay"])
    if not scalar:
        chosen &= ~rows.method.str.startswith(SCALAR)
    for other, value in defaults().items():
        if other != key:
            chosen &= rows[other] == value
    return in_papers_order(rows[chosen])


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
            has_most = name != "table1" and 2 * cell_count(rows) > len(experiment_cells(name))
            if has_most or (rows.experiment == name).any():
                return set(self.sweeps(*EXPERIMENTS).cell)
        return set()

    @property
    def is_timed(self) -> bool:
        """Whether the streams are long enough for a verdict on time."""
        return bool(long_enough(self.rows).all())

    @cached_property
    def _places(self) -> list[_Place]:
        return list(self.rows[COORDINATES].itertuples(index=False, name=None))

    def _expected(self, experiment: str) -> dict[_Place, Cell]:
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
        return in_papers_order(self.rows[[place in expected for place in self._places]])

    def missing(self) -> dict[str, list[Cell]]:
        """Return the cells that each incomplete experiment lacks."""
        not_owed = {"table1"}  # it is part of the norm sweep
        if self.rows.protocol.iloc[0] == "passes":
            not_owed.add("wind")  # format 1 had no such study
        stored = set(self._places)
        missing = {}
        for name in EXPERIMENTS:
            cells = [cell for place, cell in self._expected(name).items() if place not in stored]
            if cells and name not in not_owed:
                missing[name] = cells
        return missing

    def cautions(self, setups: list[pd.DataFrame]) -> Iterator[str]:
        """Yield what a reader must know before the verdicts. `setups` are all in the folder."""
        if self.is_timed and self.rows.stream_length.iloc[0] < PAPER_STREAM:
            yield (
                "These streams are shorter than the paper's. The walk drifts less, so close "
                "verdicts can differ from those at full length."
            )
        yield from conditions.about_the_cells(self.rows)
        counts = [f"{len(cells)} of {name}" for name, cells in self.missing().items()]
        if counts:
            yield f"This is a partial run. Missing cells: {', '.join(counts)}."
        yield from conditions.about_the_choice(self.rows, setups, "The verdicts use")
