"""A *study*: the rows of one set-up, sorted into the paper's sweeps."""

from collections.abc import Container, Iterator
from functools import cached_property

import pandas as pd

from elb.bench.config.cell import Cell
from elb.bench.config.grids import PUBLISHED_EXPERIMENTS, experiment_cells
from elb.bench.config.method_names import SCALAR
from elb.bench.config.settings import BATCH_MODE
from elb.bench.results.rows import PLACE, SETUP
from elb.report.paper.control import variation, with_control
from elb.report.shared import conditions
from elb.report.shared.dataset_rows import defaults, in_papers_order
from elb.report.shared.setups import cell_count, long_enough
from elb.report.shared.variants import one_cell_a_place, with_variants_named

PAPER_STREAM = 100_000_000  # points

# These studies are ours, and a run that has none of one's cells is whole without it.
OPTIONAL_EXPERIMENTS = ("scalar", "live", "archive")
_WITHIN_THE_NORM_SWEEP = ("table1", "scalar")  # they time further methods on its streams

_Place = tuple[object, ...]  # a cell's mode and coordinates


def departures(
    rows: pd.DataFrame, key: str, scalar: bool = False, mode: str = BATCH_MODE
) -> dict[str, pd.Series]:
    """For each way to depart from the paper's sweep of `key`, tell which rows do."""
    ways = {
        f"do not have mode={mode}": rows["mode"] != mode,
        "are not on the paper's stream": ~rows.stream.isin(["walk", "replay"]),
        "are from the wider archive": rows.source == "archive",
    }
    if not scalar:
        ways["are of the scalar code"] = rows.method.str.startswith(SCALAR)
    for other, value in defaults().items():
        if other == key:
            ways[f"have no single {key}"] = rows[key].isna()
        else:
            ways[f"do not have the paper's {other}={value:g}"] = rows[other] != value
    return ways


def along(rows: pd.DataFrame, key: str, scalar: bool = False) -> pd.DataFrame:
    """Return the rows that differ from the paper's defaults in `key` alone, in the grids' order."""
    rows = rows.assign(mode=rows.get("mode", BATCH_MODE))
    chosen = rows.seed == 0
    for departs in departures(rows, key, scalar).values():
        chosen &= ~departs
    return in_papers_order(rows[chosen])


def _places_of(rows: pd.DataFrame) -> list[_Place]:
    return list(rows[PLACE].itertuples(index=False, name=None))


def _at_places(rows: pd.DataFrame, places: Container[_Place]) -> pd.DataFrame:
    return rows.loc[[place in places for place in _places_of(rows)]]


class Study:
    """The rows of one machine and scale."""

    def __init__(self, rows: pd.DataFrame) -> None:
        if len(rows.filter(SETUP).drop_duplicates()) > 1:
            raise ValueError("these rows mix machines or scales; choose one of setups(rows)")
        self._all_rows = with_variants_named(rows)
        self.rows = one_cell_a_place(self._all_rows)
        self._sweeps: dict[str, pd.DataFrame] = {}

    @cached_property
    def papers_cells(self) -> set[str]:
        """The cells of the shipped sweeps, or none if only a user's own grid has touched them."""
        if not any(map(self._has_been_run, PUBLISHED_EXPERIMENTS)):
            return set()
        places = {place for name in PUBLISHED_EXPERIMENTS for place in self._expected(name)}
        return set(_at_places(self._all_rows, places).cell)

    def _has_been_run(self, experiment: str) -> bool:
        rows = self.sweep(experiment)
        if (rows.experiment == experiment).any():
            return True
        # Cells of older formats do not say which experiment asked for them.
        has_most = 2 * cell_count(rows) > len(experiment_cells(experiment))
        return has_most and experiment not in _WITHIN_THE_NORM_SWEEP

    @property
    def is_timed(self) -> bool:
        """Whether the streams are long enough for a verdict on time."""
        return bool(long_enough(self.rows).all())

    def _expected(self, experiment: str) -> dict[_Place, Cell]:
        present = set(self.rows.dataset)
        expected = {}
        for cell in experiment_cells(experiment):
            name, stand_in = cell.dataset.name, cell.dataset.stand_in
            if name not in present and stand_in in present:
                name = stand_in
            expected[(cell.mode, name, *cell.coordinates[1:])] = cell
        return expected

    def _grid(self, experiment: str) -> pd.DataFrame:
        rows = self._scalar_cells() if experiment == "scalar" else self.rows
        return in_papers_order(_at_places(rows, self._expected(experiment)))

    def _scalar_cells(self) -> pd.DataFrame:
        rows = self._all_rows
        is_scalar = rows.method.str.startswith(SCALAR)
        cells = [rows[key] for key in (*PLACE, "cell") if key in rows]
        return one_cell_a_place(rows[is_scalar.groupby(cells, dropna=False).transform("any")])

    def sweep(self, experiment: str) -> pd.DataFrame:
        """Return the rows of an experiment's own grid. Other cells never sway a verdict."""
        if experiment not in self._sweeps:
            self._sweeps[experiment] = with_control(self._grid(experiment), self.control)
        return self._sweeps[experiment]

    def sweeps(self, *experiments: str) -> pd.DataFrame:
        return pd.concat(map(self.sweep, experiments)).drop_duplicates([*PLACE, "method"])

    @cached_property
    def control(self) -> pd.DataFrame:
        return variation(self._grid("block"))

    def missing(self) -> dict[str, list[Cell]]:
        """Return the cells that each incomplete experiment lacks."""
        not_owed = set(_WITHIN_THE_NORM_SWEEP)
        not_owed.update(name for name in OPTIONAL_EXPERIMENTS if self.sweep(name).empty)
        if self.rows.protocol.iloc[0] == "passes":
            not_owed.add("wind")  # format 1 had no such study
        stored = set(_places_of(self.rows))
        missing = {}
        for name in PUBLISHED_EXPERIMENTS:
            cells = [cell for place, cell in self._expected(name).items() if place not in stored]
            if cells and name not in not_owed:
                missing[name] = cells
        return missing

    def cautions(self, setups: list[pd.DataFrame]) -> Iterator[str]:
        """Yield what a reader must know before the verdicts. `setups` are all in the folder."""
        if self.is_timed and self.rows.stream_length.iloc[0] < PAPER_STREAM:
            yield (
                f"This run's signals have {self.rows.stream_length.iloc[0]:,} points, and the "
                f"paper's {PAPER_STREAM:,}. A shorter random walk stays nearer to the pattern, so "
                "close verdicts can differ from those at full length."
            )
        yield from conditions.about_the_cells(self.rows)
        counts = [f"{len(cells)} of {name}" for name, cells in self.missing().items()]
        if counts:
            yield f"This is a partial run. Missing cells: {', '.join(counts)}."
        yield from conditions.about_the_choice(self.rows, setups, "The verdicts use")
