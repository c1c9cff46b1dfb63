"""The work that Hydra is given for each cell, which it calls a *task*."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from elb.bench import cluster, preflight
from elb.bench.config import grids
from elb.bench.config.cell import Cell
from elb.bench.config.parsing import parse_cell
from elb.bench.faults import CellError, MethodError, StorageError
from elb.bench.job import Circumstances, Job, Outcome
from elb.bench.own_methods import loading
from elb.bench.timing.stage import Stage
from elb.support.shell import typed_command

SHARING_THIS_MACHINE = ("JoblibLauncher", "LocalLauncher")


@contextmanager
def naming_failure(cell: Cell) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except Exception as error:
        raise CellError(f"{cell} failed: {error}") from error


def dropped_method(cell: Cell, fault: MethodError) -> CellError:
    """Describe the fault of a user's method, which its cell has gone on without."""
    options = []
    with suppress(MethodError):  # its file may have been broken since the run began
        takes = loading.load_method(fault.method).takes
        options = [f"{name}={text}" for name, text in cell.option_texts.items() if takes(name)]
    check = typed_command(["elb", "check", fault.method, *options])
    error = CellError(
        f"{cell}: {fault}. The other methods' results are kept. "
        f"To try it on small problems: {check}"
    )
    error.__cause__ = fault
    return error


def measure_first_round(composed: DictConfig, stage: Stage, stand_ins: bool) -> tuple[Job, Outcome]:
    values = grids.plain(composed)
    cell = parse_cell(values)
    hydra = HydraConfig.get()
    circumstances = Circumstances(
        experiment=hydra.runtime.choices.get("experiment"),
        shared_machine=hydra.launcher._target_.endswith(SHARING_THIS_MACHINE),
        slurm_nodes=grids.slurm_nodes(hydra.launcher),
    )
    with naming_failure(cell):
        cell = preflight.with_available_data(cell, stand_ins)
        job = Job(cell, Path(str(values["results_dir"])), stage, circumstances)
        return job, job.begin(grids.methods_of(cell, values))


def _measure_all_rounds(stand_ins: bool, composed: DictConfig) -> None:
    job, outcome = measure_first_round(composed, Stage(), stand_ins)
    with naming_failure(job.cell):
        while outcome == Outcome.BEGUN:
            outcome = job.add_round()
    print(f"{outcome}: {job.cell}", file=sys.stderr)
    if job.faults:
        errors = [dropped_method(job.cell, fault) for fault in job.faults]
        raise CellError("\n".join(map(str, errors))) from job.faults[0]


def measure_all_rounds(stand_ins: bool, composed: DictConfig) -> None:
    """The task in another process or on another machine."""
    try:
        with cluster.heeding_the_time_limit():
            _measure_all_rounds(stand_ins, composed)
    except CellError as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":  # only the message gets back to the sweep
            raise CellError(f"{error}\n{traceback.format_exc()}") from error
        raise


def prepare_and_measure(composed: DictConfig) -> None:
    """The task when Hydra's own parser has read the command line, so nothing has been checked."""
    _measure_all_rounds(preflight.prepare([grids.grid_of(composed)]), composed)
