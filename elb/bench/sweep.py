"""From the arguments of `elb-bench` to a measured sweep, or to the workload of one cell."""

import argparse
import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from elb.bench import cell_task, preflight
from elb.bench.config import grids, hydra_driver
from elb.bench.data import datasets
from elb.bench.faults import CellError
from elb.bench.results import store
from elb.bench.results.output_folder import report_folder
from elb.bench.results.rows import to_rows
from elb.bench.scheduler import Scheduler
from elb.kernels.jit import check_enabled
from elb.pattern import Pattern
from elb.support.arrays import Floats
from elb.support.spreadsheet import write_csv
from elb.support.wording import counted

log = logging.getLogger(__name__)


def _overrides(arguments: Sequence[str]) -> tuple[list[str], bool]:
    """Return the overrides, among them any flag that only Hydra knows, and whether -m is given."""
    parser = argparse.ArgumentParser(prog="elb-bench", add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options, overrides = parser.parse_known_args(arguments)
    return [*hydra_driver.search_path(options.config_dir), *overrides], options.multirun


def _write_results_table(folder: Path) -> None:
    """The cells are safe by now, so trouble with this file does not fail the sweep."""
    try:
        cells = store.load_all(folder)
        if cells:
            rows = to_rows(cells)
            with report_folder(folder).rewritten(keep_others=True) as scratch:
                write_csv(rows, scratch / "results.csv")
    except (OSError, ValueError) as error:
        log.warning("results.csv was not written: %s", error)


def run_sweep(*arguments: str) -> list[str]:
    """Do what `elb-bench` does with these arguments, and return the results folders.

    Every cell is tried. If one failed, or a method of yours did, `RuntimeError` is raised then.
    """
    overrides, multirun = _overrides(arguments)
    if any(argument.startswith("-") for argument in overrides):  # --help, --cfg and the like
        hydra_driver.run_command_line(cell_task.prepare_and_measure, arguments)
        return []

    check_enabled()
    checked = grids.expand_experiments(overrides, multirun)
    scheduler = Scheduler(stand_ins=preflight.prepare(list(checked.values())))
    for title, grid in checked.items():
        scheduler.launch(grid, title)
    scheduler.finish()

    folders = sorted({folder for grid in checked.values() for folder in grid.folders})
    for folder in folders:
        _write_results_table(Path(folder))
    if scheduler.failures:
        count, first = counted(len(scheduler.failures), "failure"), scheduler.failures[0]
        raise CellError(f"the run had {count}. The first: {first}") from first.__cause__
    return folders


def workload(*arguments: str) -> tuple[Floats, Pattern]:
    """Return the very stream and pattern that one cell searches. Nothing is timed or stored.

    The arguments are those of `elb-bench`, such as `workload("dataset=meat", "parts=4")`.
    """
    grid = grids.expand(_overrides(arguments)[0])
    if len(grid.cells) > 1:
        raise ValueError(f"these settings stand for {len(grid.cells)} cells; give one value a key")
    cell = preflight.with_available_data(grid.cells[0], stand_ins=preflight.prepare([grid]))
    data = datasets.data_of(cell)
    stream = datasets.workload_of(cell, data, np.empty(cell.scale.points)).series
    return stream, datasets.pattern_of(cell, data)
