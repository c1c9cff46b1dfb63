"""Driving Hydra from Python. All that leans on its inner workings is here."""

import argparse
import importlib.util
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import cast

import hydra
from hydra._internal.hydra import Hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.utils import JobReturn, JobStatus
from hydra.plugins.sweeper import Sweeper
from omegaconf import DictConfig

from elb.shell import typed_word

MODULE, NAME = "elb.conf", "config"
# Hydra 1.3 warns if this argument is left out, and later versions warn if it is given.
_VERSION_BASE = {"version_base": "1.3"} if hydra.__version__.startswith("1.3.") else {}
HydraTask = Callable[[DictConfig], None]


@contextmanager
def session() -> Iterator[Hydra]:
    """Initialise Hydra with the shipped configuration, and yield its application object."""
    with hydra.initialize_config_module(MODULE, **_VERSION_BASE):
        yield cast(Hydra, GlobalHydra.instance().hydra)


def overrides_parser(app: Hydra, overrides: Sequence[str]) -> OverridesParser:
    """Return a parser whose `glob()` also sees the folder of `--config-dir`."""
    paths = [text for text in overrides if text.startswith("hydra.searchpath=")]
    options = partial(app.config_loader.get_group_options, config_name=NAME, overrides=paths)
    return OverridesParser.create(cast(ConfigLoader, SimpleNamespace(get_group_options=options)))


def search_path(config_dir: str | None) -> list[str]:
    """Return the override that does what `--config-dir` does."""
    if config_dir is None:
        return []
    if not Path(config_dir).is_dir():
        raise ValueError(f"--config-dir {config_dir}: there is no such folder")
    return [f"hydra.searchpath=[{quoted(f'file://{Path(config_dir).resolve()}')}]"]


def quoted(text: str) -> str:
    """Write any text as the value of an override."""
    return QuotedString(text.replace("${", "\\${"), Quote.single).with_quotes()


def as_typed(key: str, value: str | int | list[str]) -> str:
    """Write an override as it must be typed, so that both a shell and Hydra leave it whole."""
    if isinstance(value, list):
        text = f"[{','.join(map(quoted, value))}]"
    elif isinstance(value, int):
        text = str(value).lower()
    else:
        text = value if re.fullmatch(r"[A-Za-z]+", value) else quoted(value)
    return typed_word(f"{key}={text}")


@contextmanager
def _swapped(owner: object, name: str, value: object) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


def run_jobs(task: HydraTask, overrides: Sequence[str], multirun: bool) -> None:
    """Run a grid that has been checked, through the configured sweeper and launcher."""
    # The sweeper would compose every job once more to validate it, at 0.1 s each, and has no
    # setting to prevent that.
    with session() as app, _swapped(Sweeper, "validate_batch_is_legal", lambda *_: None):
        if multirun:
            app.multirun(NAME, task, list(overrides))
        else:
            app.run(NAME, task, list(overrides))


@contextmanager
def outliving_lost_jobs(describe: Callable[[str, Exception], Exception]) -> Iterator[None]:
    """Have a submitit job that was killed count as a failed one.

    Its launcher would otherwise raise at once, while the other jobs are still running.
    """
    if importlib.util.find_spec("submitit") is None:
        yield
        return
    from submitit import Job
    from submitit.core.utils import UncompletedJobError

    wait = Job.results

    def results(job: Job[JobReturn]) -> list[JobReturn]:
        try:
            return wait(job)
        except UncompletedJobError as error:
            failed = JobReturn(status=JobStatus.FAILED)
            failed.return_value = describe(f"job {job.job_id}", error)
            return [failed]

    with _swapped(Job, "results", results):
        yield


def _unchecked_help() -> AbstractContextManager[None]:
    """From Python 3.14, argparse refuses one of Hydra's help texts, which is not a string."""
    if sys.version_info < (3, 14):
        return nullcontext()
    return _swapped(argparse.ArgumentParser, "_check_help", lambda *_: None)


def run_command_line(task: HydraTask, arguments: Sequence[str]) -> None:
    """Leave a command line with flags such as `--help` or `--cfg` to Hydra's own parser."""
    # That parser reads nothing but sys.argv, and prints tracebacks unless told to raise errors.
    added = "HYDRA_FULL_ERROR" not in os.environ
    os.environ.setdefault("HYDRA_FULL_ERROR", "1")
    try:
        with _swapped(sys, "argv", ["elb-bench", *arguments]), _unchecked_help():
            hydra.main(f"pkg://{MODULE}", NAME, **_VERSION_BASE)(task)()
    finally:
        if added:
            del os.environ["HYDRA_FULL_ERROR"]
