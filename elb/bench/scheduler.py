"""Beginning the cells of checked grids, and going round them until each has all its rounds.

In this process, Hydra's task measures only a cell's first round, and the later rounds follow once
all cells have begun. So the rounds of a cell are spread over the whole run. Under a launcher such
as joblib or Slurm, the task measures all rounds in a row.
"""

import logging
import random
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from omegaconf import DictConfig
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from elb.bench import cell_task, cluster, preflight
from elb.bench.config import grids, hydra_driver
from elb.bench.faults import CellError, StorageError
from elb.bench.job import Job, Outcome
from elb.bench.results import provenance, store
from elb.bench.timing.stage import Stage
from elb.support.wording import counted

log = logging.getLogger(__name__)


def _machines_of_the_jobs(folder: Path, slurm_nodes: str) -> list[provenance.Machine]:
    """A cluster's nodes may differ from this machine. Only earlier cells can tell how."""
    cells = store.load_all(folder) if slurm_nodes else []
    seen = [cell["machine"] for cell in cells if cell["slurm_nodes"] == slurm_nodes]
    return list({str(machine): machine for machine in seen}.values()) or [provenance.machine()]


class Scheduler:
    def __init__(self, stand_ins: bool) -> None:
        self.failures: list[CellError] = []
        self._stand_ins = stand_ins
        self._stage = Stage()
        self._unfinished: dict[Path, Job] = {}
        self._outcomes = Counter[str]()  # since the progress bar began
        self._noisy_cells = 0

    def launch(self, grid: grids.Grid, title: str) -> None:
        """Begin every cell of a checked grid."""
        if grid.launcher == grids.IN_THIS_PROCESS:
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

    def _fail(self, error: Exception) -> None:
        log.error("%s", error)
        self.failures.append(error if isinstance(error, CellError) else CellError(str(error)))

    def _finished_points(self, grid: grids.Grid) -> set[hydra_driver.Point]:
        machines = {
            name: _machines_of_the_jobs(Path(name), grid.slurm_nodes) for name in grid.folders
        }
        finished = set()
        for point, (cell, methods, folder) in grid.orders.items():
            cell = preflight.with_available_data(cell, self._stand_ins)
            jobs = (Job(cell, Path(folder), self._stage, machine=each) for each in machines[folder])
            if any(job.is_finished(methods) for job in jobs):
                finished.add(point)
        return finished

    def _launch_elsewhere(self, grid: grids.Grid, title: str) -> None:
        finished = self._finished_points(grid)
        if finished:
            cells = counted(len(finished), "finished cell")
            log.info("%s: the folder already has %s", title, cells)
        missing = len(grid.orders) - len(finished)
        if not missing:
            return
        if grid.launcher in cell_task.SHARING_THIS_MACHINE:
            log.warning("jobs that share a machine disturb each other's timings; cells record it")
        log.info("%s: launching %s through %s", title, counted(missing, "cell"), grid.launcher)
        task = partial(cell_task.measure_all_rounds, self._stand_ins)
        try:
            with cluster.watching_jobs(), hydra_driver.launching_all_but(finished, self._fail):
                hydra_driver.run_jobs(task, grid.overrides, multirun=True)
        except CellError as error:
            self._fail(error)
        except BrokenExecutor:  # joblib drops its other jobs too
            advice = "run again to measure what is missing"
            self._fail(CellError(f"a worker of {title} was killed or lost; {advice}"))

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
        self._step(partial(cell_task.measure_first_round, composed, self._stage, self._stand_ins))

    def _add_round(self, job: Job) -> tuple[Job, Outcome]:
        del self._unfinished[job.path]
        with cell_task.naming_failure(job.cell):
            return job, job.add_round()

    def _step(self, measure_a_round: Callable[[], tuple[Job, Outcome]]) -> None:
        try:
            job, outcome = measure_a_round()
        except StorageError as error:
            # Hydra would go on to the next job after any other exception.
            raise SystemExit(f"elb: error: {error}. Finished cells are kept.") from error
        except CellError as error:
            self._fail(error)
            outcome = Outcome.FAILED
        else:
            while job.faults:
                self._fail(cell_task.dropped_method(job.cell, job.faults.pop(0)))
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
