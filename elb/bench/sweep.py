"""Running a Hydra sweep: check the whole grid, then one job a cell, with a progress bar."""

import argparse
import logging
import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from elb.bench import config, hydra_driver, preflight
from elb.bench.cell import parse_cell, parse_methods
from elb.bench.job import StorageError, run_cell

_LOCAL_LAUNCHERS = ("JoblibLauncher", "LocalLauncher")

log = logging.getLogger(__name__)


class CellError(RuntimeError):
    """A cell failed, and so was not stored."""


class _Progress:
    """The bar of a sweep whose jobs run in this process."""

    def __init__(self, bar: tqdm) -> None:
        self._bar, self.outcomes = bar, Counter[str]()

    def add(self, outcome: str) -> None:
        self.outcomes[outcome] += 1
        self._bar.set_postfix(self.outcomes, refresh=False)
        self._bar.update()


def job(settings: DictConfig, progress: _Progress | None = None) -> None:
    """Hydra's task. Launchers may run it in another process or on another machine."""
    values = config.plain(settings)
    cell = parse_cell(values)
    shared = HydraConfig.get().launcher._target_.endswith(_LOCAL_LAUNCHERS)
    folder = Path(str(values["results_dir"]))
    report = (
        progress.add if progress else lambda outcome: print(f"{outcome}: {cell}", file=sys.stderr)
    )
    try:
        outcome = run_cell(cell, parse_methods(values["methods"]), folder, shared)
    except Exception as error:
        if isinstance(error, StorageError) and progress:
            # Hydra goes on to the next job after any exception but this.
            raise SystemExit(f"elb: error: {error}. Finished cells are kept.") from error
        log.error("%s failed and is not stored: %s", cell, error)
        report("failed")
        raise CellError(f"the first failed cell is {cell}: {error}") from None
    report(outcome)


def check(overrides: Sequence[str], multirun: bool) -> config.Grid:
    """Refuse a grid that cannot run, and fetch its data."""
    grid = config.expand(overrides, multirun)
    if "Slurm" not in grid.launcher:  # on a cluster, the node's memory counts and the job checks it
        preflight.check_memory(max(cell.scale.length for cell in grid.cells))
    for cell in grid.cells:
        preflight.check_pattern(preflight.with_available_data(cell))
    return grid


def launch(grid: config.Grid, overrides: Sequence[str], title: str) -> None:
    """Run a checked grid. Every cell is tried; `CellError` is raised if one failed."""
    if grid.launcher in _LOCAL_LAUNCHERS:
        log.warning("jobs that share a machine disturb each other's timings; the cells record it")
    if grid.launcher != "BasicLauncher":
        log.info("launching %d cells through %s", len(grid.cells), grid.launcher)
        hydra_driver.run_jobs(job, overrides, grid.multirun)
        return
    with tqdm(total=len(grid.cells), desc=title, unit="cell") as bar, logging_redirect_tqdm():
        progress = _Progress(bar)
        hydra_driver.run_jobs(partial(job, progress=progress), overrides, grid.multirun)
    if noisy := progress.outcomes["noisy"]:
        log.warning("%d cells have a noisy timing (see results.csv); is the machine busy?", noisy)


def run_sweep(*arguments: str) -> list[str]:
    """Do what `elb-bench` does with these arguments, and return the results folders."""
    parser = argparse.ArgumentParser(prog="elb-bench", add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options, overrides = parser.parse_known_args(arguments)
    if any(argument.startswith("-") for argument in overrides):  # --help, --cfg and the like
        hydra_driver.run_command_line(job, arguments)
        return []
    overrides = [*hydra_driver.search_path(options.config_dir), *overrides]
    named = [text for text in overrides if text.startswith("experiment=")]
    others = [text for text in overrides if text not in named]
    # Given several experiments at once, Hydra would silently ignore their grids.
    names = named[-1].removeprefix("experiment=").split(",") if named else []
    sweeps = {name: [f"experiment={name}", *others] for name in names} or {"sweep": others}
    grids = [check(sweep, options.multirun) for sweep in sweeps.values()]
    failure = None
    for (title, sweep), grid in zip(sweeps.items(), grids, strict=True):
        try:
            launch(grid, sweep, title)
        except CellError as error:
            failure = failure or error
    if failure:
        raise failure
    return sorted({folder for grid in grids for folder in grid.folders})
