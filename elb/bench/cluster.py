"""Jobs that the library submitit runs: on a Slurm cluster, or as local processes."""

import importlib.util
import logging
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

from hydra.core.utils import JobReturn

from elb.bench.config.hydra_driver import failed_job
from elb.bench.faults import CellError
from elb.support.wording import counted

_RUN_AGAIN = "Its finished rounds are kept; run again to measure what is missing"

log = logging.getLogger(__name__)


class _Stopped(BaseException):
    """Not an `Exception`, so that the method which happens to be running is not blamed for it."""


def _raising_stopped(handler: Callable[..., object], *arguments: object) -> None:
    try:
        handler(*arguments)
    except (Exception, SystemExit) as error:
        raise _Stopped from error


@contextmanager
def heeding_the_time_limit() -> Iterator[None]:
    """Within a job: shortly before its time is up, submitit's signal handler raises an error."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [each for each in signal.Signals if each.name in ("SIGUSR1", "SIGUSR2")]
    with ExitStack() as restoring:
        for number in numbers:
            handler = signal.getsignal(number)
            if callable(handler) and is_main_thread:
                restoring.callback(signal.signal, number, handler)
                signal.signal(number, partial(_raising_stopped, handler))
        try:
            yield
        except _Stopped as stop:
            if isinstance(stop.__cause__, SystemExit):  # it has been queued again
                raise stop.__cause__ from None
            raise CellError(f"a job reached its time limit. {_RUN_AGAIN}") from None


def _cancel(jobs: list[Any]) -> None:
    from submitit import SlurmJob

    if not isinstance(jobs[0], SlurmJob):
        for job in jobs:
            job.cancel(check=False)
        return
    array = _array_of(jobs)
    try:
        subprocess.run(["scancel", array], check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        log.warning("Slurm job %s may still be queued; to cancel it: scancel %s", array, array)
    else:
        log.info("cancelled Slurm job %s. %s", array, _RUN_AGAIN)


def _array_of(jobs: list[Any]) -> str:
    return str(jobs[0].job_id).partition("_")[0]


@contextmanager
def watching_jobs() -> Iterator[None]:
    """Name what is submitted, cancel it on Ctrl-C, and have a lost job count as a failed one.

    Hydra's launcher would raise at the first lost job, while the others are still running.
    """
    if importlib.util.find_spec("submitit") is None:
        yield
        return
    from submitit import Executor, Job, SlurmJob
    from submitit.core.utils import FailedJobError, FailedSubmissionError, UncompletedJobError

    submit, wait = Executor.map_array, Job.results
    latest_jobs: list[Any] = []

    def map_array(executor: Any, launcher: Any, *arguments: Any) -> list[Any]:
        if launcher.params.get("wckey", "") is None:  # submitit would take that for its default
            executor._executor.update_parameters(wckey=None)
        try:
            latest_jobs[:] = submit(executor, launcher, *arguments)
        except (FailedJobError, FailedSubmissionError) as error:
            raise CellError(f"sbatch refused the jobs: {str(error).strip()}") from error
        if isinstance(latest_jobs[0], SlurmJob):
            size = counted(len(latest_jobs), "cell")
            log.info("submitted %s as Slurm job %s", size, _array_of(latest_jobs))
        return list(latest_jobs)

    def results(job: Job[JobReturn]) -> list[JobReturn]:
        try:
            return wait(job)
        except UncompletedJobError:
            message = f"job {job.job_id} was killed or lost; see {job.paths.stderr}. {_RUN_AGAIN}"
            return [failed_job(CellError(message))]

    with patch.object(Executor, "map_array", map_array), patch.object(Job, "results", results):
        try:
            yield
        except KeyboardInterrupt:
            if latest_jobs:
                _cancel(latest_jobs)
            raise
