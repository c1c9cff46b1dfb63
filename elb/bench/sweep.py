"""Running Hydra sweeps: check every grid, begin one job a cell, then go round the cells again."""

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
from elb.bench.config.method_names import parse_methods
from elb.bench.config.parsing import parse_cell
from elb.bench.job import BEGUN, NOISY, Job, StorageError
from elb.bench.timing.stage import Stage
from elb.kernels.jit import check_enabled

_LOCAL_LAUNCHERS = ("JoblibLauncher", "LocalLauncher")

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
        raise CellError(f"the first failed cell is {cell}: {error}") from None


def _lost(job: str, error: Exception) -> CellError:
    log.error("%s was killed or lost: %s", job, " ".join(str(error).split("\n")[:2]))
    return CellError(f"{job} was killed or lost; run again to measure what is missing")


def _begin(settings: DictConfig, stage: Stage, stand_ins: bool) -> tuple[Job, str]:
    values, hydra = grids.plain(settings), HydraConfig.get()
    cell, folder = parse_cell(values), Path(str(values["results_dir"]))
    shared = hydra.launcher._target_.endswith(_LOCAL_LAUNCHERS)
    with _naming_failure(cell):
        cell = preflight.with_available_data(cell, stand_ins)
        job = Job(cell, folder, stage, shared, hydra.runtime.choices.get("experiment"))
        return job, job.begin(parse_methods(values["methods"], cell.dataset.normalize))


def _unprepared_job(settings: DictConfig) -> None:
    """Hydra's task when its own parser has read the command line."""
    whole_job(preflight.prepare([grids.grid_of(settings)]), settings)


def whole_job(stand_ins: bool, settings: DictConfig) -> None:
    """Hydra's task in another process or on another machine: all rounds of a cell, in a row."""
    job, outcome = _begin(settings, Stage(), stand_ins)
    with _naming_failure(job.cell):
        while outcome == BEGUN:
            outcome = job.add_round()
    print(f"{outcome}: {job.cell}", file=sys.stderr)


class _Run:
    """The jobs of this process. Each round of a cell meets the machine at another time."""

    def __init__(self, stand_ins: bool) -> None:
        self._stand_ins = stand_ins
        self._unfinished: dict[Path, Job] = {}
        self._stage = Stage()
        self._outcomes, self._noisy = Counter[str](), 0
        self.failure: CellError | None = None

    @contextmanager
    def _progress(self, title: str, total: int) -> Iterator[None]:
        self._outcomes.clear()
        with tqdm(total=total, desc=title, unit="cell") as self._bar, logging_redirect_tqdm():
            yield

    def _step(self, work: Callable[[], tuple[Job, str]]) -> None:
        try:
            job, outcome = work()
        except StorageError as error:
            # Hydra would go on to the next job after any other exception.
            raise SystemExit(f"elb: error: {error}. Finished cells are kept.") from error
        except CellError as error:
            self.failure, outcome = self.failure or error, "failed"
        else:
            if outcome == BEGUN:
                self._unfinished[job.path] = job
        self._noisy += outcome == NOISY
        self._outcomes[outcome] += 1
        self._bar.set_postfix(self._outcomes, refresh=False)
        self._bar.update()

    def launch(self, grid: grids.Grid, title: str) -> None:
        """Begin every cell of a checked grid."""
        if grid.launcher in _LOCAL_LAUNCHERS:
            log.warning("jobs that share a machine disturb each other's timings; cells record it")
        if grid.launcher == "BasicLauncher":
            with self._progress(title, len(grid.cells)):
                hydra_driver.run_jobs(self._task, grid.overrides, grid.multirun)
            return
        log.info("launching %d cells through %s", len(grid.cells), grid.launcher)
        try:
            with hydra_driver.outliving_lost_jobs(_lost):
                task = partial(whole_job, self._stand_ins)
                hydra_driver.run_jobs(task, grid.overrides, grid.multirun)
        except CellError as error:
            self.failure = self.failure or error
        except BrokenExecutor as error:  # joblib drops its other jobs too
            self.failure = self.failure or _lost(f"a worker of {title}", error)

    def _task(self, settings: DictConfig) -> None:
        self._step(partial(_begin, settings, self._stage, self._stand_ins))

    def _add_round(self, job: Job) -> tuple[Job, str]:
        del self._unfinished[job.path]
        with _naming_failure(job.cell):
            return job, job.add_round()

    def finish(self) -> None:
        """Go round the cells that were begun, until each has all its rounds."""
        if self._unfinished:
            with self._progress("rounds", sum(j.rounds_left for j in self._unfinished.values())):
                while jobs := list(self._unfinished.values()):
                    most = max(job.share_left for job in jobs)
                    due = [job for job in jobs if job.share_left == most]
                    # Cells of one stream stay together, to build it once, but change their order.
                    random.Random(most).shuffle(due)
                    for job in sorted(due, key=lambda job: job.cell.stream_key):
                        self._step(partial(self._add_round, job))
        if self._noisy:
            log.warning("%d cells are noisy (see results.csv); is the machine busy?", self._noisy)


def run_sweep(*arguments: str) -> list[str]:
    """Do what `elb-bench` does with these arguments, and return the results folders.

    Every cell is tried, and `CellError` is raised if one failed.
    """
    parser = argparse.ArgumentParser(prog="elb-bench", add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options, overrides = parser.parse_known_args(arguments)
    if any(argument.startswith("-") for argument in overrides):  # --help, --cfg and the like
        hydra_driver.run_command_line(_unprepared_job, arguments)
        return []
    check_enabled()
    overrides = [*hydra_driver.search_path(options.config_dir), *overrides]
    sweeps = grids.split_experiments(overrides)
    checked = [grids.expand(sweep, options.multirun) for sweep in sweeps.values()]
    run = _Run(preflight.prepare(checked))
    for title, grid in zip(sweeps, checked, strict=True):
        run.launch(grid, title)
    run.finish()
    if run.failure:
        raise run.failure
    return sorted({folder for grid in checked for folder in grid.folders})
