"""Running Hydra sweeps: check every grid, begin one job a cell, then go round the cells again.

Hydra calls a *task* once for each cell. In this process, the task measures only the cell's first
round, and the later rounds follow once all cells have begun. So the rounds of a cell are spread
over the whole run. Under a launcher such as joblib or Slurm, the task measures all rounds in a row.
"""

import argparse
import logging
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from elb.bench import preflight
from elb.bench.config import grids, hydra_driver
from elb.bench.config.cell import Cell
from elb.bench.config.parsing import parse_cell
from elb.bench.job import Job, Outcome, StorageError
from elb.bench.timing.stage import Stage
from elb.kernels.jit import check_enabled

_IN_THIS_PROCESS = "BasicLauncher"
_SHARING_THIS_MACHINE = ("JoblibLauncher", "LocalLauncher")

log = logging.getLogger(__name__)


class CellError(RuntimeError):
    """A cell failed, and so was not stored."""


@contextmanager
def _naming_failure(cell: Cell) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except Exception as error:
        log.error("%s failed and is not stored: %s", cell, error)
        raise CellError(f"the first failed cell is {cell}: {error}") from error


def _lost(job: str, error: Exception) -> CellError:
    first_lines = str(error).split("\n")[:2]
    log.error("%s was killed or lost: %s", job, " ".join(first_lines))
    return CellError(f"{job} was killed or lost; run again to measure what is missing")


def _begin(composed: DictConfig, stage: Stage, stand_ins: bool) -> tuple[Job, Outcome]:
    values = grids.plain(composed)
    cell = parse_cell(values)
    hydra = HydraConfig.get()
    with _naming_failure(cell):
        cell = preflight.with_available_data(cell, stand_ins)
        job = Job(
            cell,
            Path(str(values["results_dir"])),
            stage,
            shared_machine=hydra.launcher._target_.endswith(_SHARING_THIS_MACHINE),
            experiment=hydra.runtime.choices.get("experiment"),
        )
        return job, job.begin(grids.methods_of(cell, values))


def measure_all_rounds(stand_ins: bool, composed: DictConfig) -> None:
    """Hydra's task in another process or on another machine."""
    job, outcome = _begin(composed, Stage(), stand_ins)
    with _naming_failure(job.cell):
        while outcome == Outcome.BEGUN:
            outcome = job.add_round()
    print(f"{outcome}: {job.cell}", file=sys.stderr)


def _prepare_and_measure(composed: DictConfig) -> None:
    """Hydra's task when its own parser has read the command line, so nothing has been checked."""
    stand_ins = preflight.prepare([grids.grid_of(composed)])
    measure_all_rounds(stand_ins, composed)


class _Scheduler:
    """Begins the cells of each grid, and keeps those that this process must finish."""

    def __init__(self, stand_ins: bool) -> None:
        self.first_failure: CellError | None = None
        self._stand_ins = stand_ins
        self._stage = Stage()
        self._unfinished: dict[Path, Job] = {}
        self._outcomes = Counter[str]()  # since the progress bar began
        self._noisy_cells = 0

    def launch(self, grid: grids.Grid, title: str) -> None:
        """Begin every cell of a checked grid."""
        if grid.launcher == _IN_THIS_PROCESS:
            with self._progress(title, len(grid.cells)):
                hydra_driver.run_jobs(self._measure_first_round, grid.overrides, grid.multirun)
        else:
            self._launch_elsewhere(grid, title)

    def finish(self) -> None:
        """Go round the cells that were begun, until each has all its rounds."""
        if self._unfinished:
            rounds = sum(job.rounds_left for job in self._unfinished.values())
            with self._progress("rounds", rounds):
                while self._unfinished:
                    for job in self._furthest_behind():
                        self._step(partial(self._add_round, job))
        if self._noisy_cells:
            log.warning(
                "%d cells are noisy (see results.csv); is the machine busy?", self._noisy_cells
            )

    def _launch_elsewhere(self, grid: grids.Grid, title: str) -> None:
        if grid.launcher in _SHARING_THIS_MACHINE:
            log.warning("jobs that share a machine disturb each other's timings; cells record it")
        log.info("launching %d cells through %s", len(grid.cells), grid.launcher)
        task = partial(measure_all_rounds, self._stand_ins)
        try:
            with hydra_driver.outliving_lost_jobs(_lost):
                hydra_driver.run_jobs(task, grid.overrides, grid.multirun)
        except CellError as error:
            self.first_failure = self.first_failure or error
        except BrokenExecutor as error:  # joblib drops its other jobs too
            self.first_failure = self.first_failure or _lost(f"a worker of {title}", error)

    def _furthest_behind(self) -> list[Job]:
        """Return the jobs whose next round is due, in the order in which they should run."""
        jobs = self._unfinished.values()
        most_left = max(job.share_left for job in jobs)
        due = [job for job in jobs if job.share_left == most_left]
        # Cells of one stream stay together, to build it once, but change their order.
        random.Random(most_left).shuffle(due)
        return sorted(due, key=lambda job: job.cell.stream_key)

    def _measure_first_round(self, composed: DictConfig) -> None:
        """Hydra's task in this process."""
        self._step(partial(_begin, composed, self._stage, self._stand_ins))

    def _add_round(self, job: Job) -> tuple[Job, Outcome]:
        del self._unfinished[job.path]
        with _naming_failure(job.cell):
            return job, job.add_round()

    def _step(self, measure_a_round: Callable[[], tuple[Job, Outcome]]) -> None:
        try:
            job, outcome = measure_a_round()
        except StorageError as error:
            # Hydra would go on to the next job after any other exception.
            raise SystemExit(f"elb: error: {error}. Finished cells are kept.") from error
        except CellError as error:
            self.first_failure = self.first_failure or error
            outcome = Outcome.FAILED
        if outcome == Outcome.BEGUN:
            self._unfinished[job.path] = job
        elif outcome == Outcome.NOISY:
            self._noisy_cells += 1
        self._outcomes[outcome] += 1
        self._bar.set_postfix(self._outcomes, refresh=False)
        self._bar.update()

    @contextmanager
    def _progress(self, title: str, total: int) -> Iterator[None]:
        self._outcomes.clear()
        self._bar = tqdm(total=total, desc=title, unit="cell")
        with self._bar, logging_redirect_tqdm():
            yield


def run_sweep(*arguments: str) -> list[str]:
    """Do what `elb-bench` does with these arguments, and return the results folders.

    Every cell is tried, and `CellError` is raised if one failed.
    """
    parser = argparse.ArgumentParser(prog="elb-bench", add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options, overrides = parser.parse_known_args(arguments)
    if any(argument.startswith("-") for argument in overrides):  # --help, --cfg and the like
        hydra_driver.run_command_line(_prepare_and_measure, arguments)
        return []

    check_enabled()
    overrides = [*hydra_driver.search_path(options.config_dir), *overrides]
    sweeps = grids.split_experiments(overrides)
    checked = {title: grids.expand(sweep, options.multirun) for title, sweep in sweeps.items()}
    stand_ins = preflight.prepare(list(checked.values()))

    scheduler = _Scheduler(stand_ins)
    for title, grid in checked.items():
        scheduler.launch(grid, title)
    scheduler.finish()
    if scheduler.first_failure:
        raise scheduler.first_failure
    return sorted({folder for grid in checked.values() for folder in grid.folders})
