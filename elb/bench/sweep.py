"""Running Hydra sweeps: check every grid, begin one job a cell, then go round the cells again."""

import argparse
import logging
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from elb.bench import config, hydra_driver, preflight
from elb.bench.cell import Cell, parse_cell, parse_methods
from elb.bench.job import BEGUN, NOISY, Job, StorageError
from elb.bench.stage import Stage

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


def _begin(settings: DictConfig, stage: Stage) -> tuple[Job, str]:
    values = config.plain(settings)
    cell = parse_cell(values)
    shared = HydraConfig.get().launcher._target_.endswith(_LOCAL_LAUNCHERS)
    with _naming_failure(cell):
        job = Job(cell, Path(str(values["results_dir"])), stage, shared)
        return job, job.begin(parse_methods(values["methods"]))


def whole_job(settings: DictConfig) -> None:
    """Hydra's task in another process or on another machine: all rounds of a cell, in a row."""
    job, outcome = _begin(settings, Stage())
    with _naming_failure(job.cell):
        while outcome == BEGUN:
            outcome = job.add_round()
    print(f"{outcome}: {job.cell}", file=sys.stderr)


class _Run:
    """The jobs of this process. Each round of a cell meets the machine at another time."""

    def __init__(self) -> None:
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

    def launch(self, grid: config.Grid, overrides: Sequence[str], title: str) -> None:
        """Begin every cell of a checked grid."""
        if grid.launcher in _LOCAL_LAUNCHERS:
            log.warning("jobs that share a machine disturb each other's timings; cells record it")
        if grid.launcher == "BasicLauncher":
            with self._progress(title, len(grid.cells)):
                hydra_driver.run_jobs(self._task, overrides, grid.multirun)
            return
        log.info("launching %d cells through %s", len(grid.cells), grid.launcher)
        try:
            hydra_driver.run_jobs(whole_job, overrides, grid.multirun)
        except CellError as error:
            self.failure = self.failure or error

    def _task(self, settings: DictConfig) -> None:
        self._step(partial(_begin, settings, self._stage))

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


def check(overrides: Sequence[str], multirun: bool) -> config.Grid:
    """Refuse a grid that cannot run, and fetch its data."""
    grid = config.expand(overrides, multirun)
    if "Slurm" not in grid.launcher:  # on a cluster, the node's memory counts and the job checks it
        preflight.check_memory(max(cell.scale.length for cell in grid.cells))
    for cell in grid.cells:
        preflight.check_pattern(preflight.with_available_data(cell))
    return grid


def run_sweep(*arguments: str) -> list[str]:
    """Do what `elb-bench` does with these arguments, and return the results folders.

    Every cell is tried, and `CellError` is raised if one failed.
    """
    parser = argparse.ArgumentParser(prog="elb-bench", add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options, overrides = parser.parse_known_args(arguments)
    if any(argument.startswith("-") for argument in overrides):  # --help, --cfg and the like
        hydra_driver.run_command_line(whole_job, arguments)
        return []
    overrides = [*hydra_driver.search_path(options.config_dir), *overrides]
    named = [text for text in overrides if text.startswith("experiment=")]
    others = [text for text in overrides if text not in named]
    # Given several experiments at once, Hydra would silently ignore their grids.
    names = named[-1].removeprefix("experiment=").split(",") if named else []
    sweeps = {name: [f"experiment={name}", *others] for name in names} or {"sweep": others}
    grids = [check(sweep, options.multirun) for sweep in sweeps.values()]
    run = _Run()
    for (title, sweep), grid in zip(sweeps.items(), grids, strict=True):
        run.launch(grid, sweep, title)
    run.finish()
    if run.failure:
        raise run.failure
    return sorted({folder for grid in grids for folder in grid.folders})
