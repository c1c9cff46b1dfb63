"""Driving Hydra from Python. All that leans on its inner workings is here."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast
from unittest.mock import patch

import hydra
from hydra._internal.hydra import Hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.errors import HydraException
from hydra.plugins.launcher import Launcher
from hydra.plugins.sweeper import Sweeper
from hydra.types import RunMode
from omegaconf import DictConfig

from elb.support.shell import typed_word

MODULE, NAME = "elb.conf", "config"
# Hydra 1.3 warns if this argument is left out, and later versions warn if it is given.
_VERSION_BASE = {"version_base": "1.3"} if hydra.__version__.startswith("1.3.") else {}
HydraTask = Callable[[DictConfig], None]
Point = frozenset[tuple[str, str]]  # the keys and values of one job's overrides


@contextmanager
def session() -> Iterator[Hydra]:
    """Initialise Hydra with the shipped configuration, and yield its application object."""
    with hydra.initialize_config_module(MODULE, **_VERSION_BASE):
        yield cast(Hydra, GlobalHydra.instance().hydra)


def compose_sweep(overrides: Sequence[str]) -> DictConfig:
    """Within a session, return the configuration of a whole sweep, with Hydra's own part."""
    app = cast(Hydra, GlobalHydra.instance().hydra)
    return app.compose_config(NAME, list(overrides), RunMode.MULTIRUN)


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


def quoted_with_references(text: str) -> str:
    """Write a text as the value of an override. Hydra will resolve each ${...} in it."""
    return QuotedString(text, Quote.single).with_quotes()


def quoted(text: str) -> str:
    """Write any text as the value of an override."""
    return quoted_with_references(text.replace("${", "\\${"))


def as_typed(key: str, value: str | int | list[str]) -> str:
    """Write an override as it must be typed, so that both a shell and Hydra leave it whole."""
    if isinstance(value, list):
        text = f"[{','.join(map(quoted, value))}]"
    elif isinstance(value, int):
        text = str(value).lower()
    else:
        text = value if re.fullmatch(r"[A-Za-z]+", value) else quoted(value)
    return typed_word(f"{key}={text}")


def run_jobs(task: HydraTask, overrides: Sequence[str], multirun: bool) -> None:
    """Run a grid that has been checked, through the configured sweeper and launcher."""
    # The sweeper would compose every job once more to validate it, at 0.1 s each, and has no
    # setting to prevent that.
    with session() as app, patch.object(Sweeper, "validate_batch_is_legal", lambda *_: None):
        if multirun:
            app.multirun(NAME, task, list(overrides))
        else:
            app.run(NAME, task, list(overrides))


def failed_job(error: Exception) -> JobReturn:
    failed = JobReturn(status=JobStatus.FAILED)
    failed.return_value = error
    return failed


@cache
def _parsed(override: str) -> tuple[str, str]:
    parsed = OverridesParser.create().parse_override(override)
    return parsed.key_or_group, repr(parsed.value())


def values_of(words: Sequence[str]) -> dict[str, object]:
    """Read words such as k=50 as a sweep reads its overrides."""
    values: dict[str, object] = {}
    for word in words:
        try:
            override = OverridesParser.create().parse_override(word)
        except HydraException:
            override = None
        if override is None or override.is_sweep_override():
            raise ValueError(f"{word} is not of the form NAME=VALUE")
        values[override.key_or_group] = override.value()
    return values


def point_of(overrides: Iterable[str]) -> Point:
    """Return what tells a job from the others of its sweep, however its values are spelt."""
    pairs = map(_parsed, overrides)
    return frozenset(pair for pair in pairs if not pair[0].startswith(("hydra.", "hydra/")))


class _SelectiveLauncher:
    def __init__(
        self, launcher: Launcher, finished: Container[Point], report: Callable[[Exception], None]
    ) -> None:
        self._launcher, self._finished, self._report = launcher, finished, report

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> list[JobReturn]:
        missing = [job for job in job_overrides if point_of(job) not in self._finished]
        for result in self._launcher.launch(missing, initial_job_idx) if missing else []:
            try:
                _ = result.return_value  # raises the job's error
            except Exception as error:
                self._report(error)
        return []


def launching_all_but(
    finished: Container[Point], report: Callable[[Exception], None]
) -> AbstractContextManager[object]:
    """Leave out the finished jobs, and report each failed one.

    Hydra would raise the first failure of a batch, and never launch the later batches.
    """
    instantiate = Plugins.instantiate_launcher

    def selective(*arguments: Any, **keywords: Any) -> _SelectiveLauncher:
        return _SelectiveLauncher(instantiate(*arguments, **keywords), finished, report)

    return patch.object(Plugins, "instantiate_launcher", selective)


def run_command_line(task: HydraTask, arguments: Sequence[str]) -> None:
    """Leave a command line with flags such as `--help` or `--cfg` to Hydra's own parser."""
    # From Python 3.14, argparse refuses one of Hydra's help texts, which is not a string.
    unchecked_help = patch.object(
        argparse.ArgumentParser, "_check_help", lambda *_: None, create=True
    )
    # Hydra's parser reads nothing but sys.argv, and prints tracebacks unless told to raise errors.
    added = "HYDRA_FULL_ERROR" not in os.environ
    os.environ.setdefault("HYDRA_FULL_ERROR", "1")
    try:
        with patch.object(sys, "argv", ["elb-bench", *arguments]), unchecked_help:
            hydra.main(f"pkg://{MODULE}", NAME, **_VERSION_BASE)(task)()
    finally:
        if added:
            del os.environ["HYDRA_FULL_ERROR"]
