"""Running a Hydra sweep: check the whole grid, then one job a cell, with a progress bar."""

import argparse
import logging
import os
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from unittest.mock import patch

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.plugins.sweeper import Sweeper
from omegaconf import DictConfig
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from elb.bench import config, preflight
from elb.bench.cell import parse_cell, parse_methods
from elb.bench.job import StorageError, run_cell

_LOCAL_LAUNCHERS = ("JoblibLauncher", "LocalLauncher")

log = logging.getLogger(__name__)


class CellError(RuntimeError):
    """A cell failed, and so was not stored."""


class _Progress:
    """Hydra passes a job nothing but its configuration, so jobs in this process report here."""

    bar: tqdm | None = None
    outcomes: Counter[str] = Counter()  # noqa: RUF012


def _report(outcome: str, cell: object) -> None:
    _Progress.outcomes[outcome] += 1
    if _Progress.bar is None:
        print(f"{outcome}: {cell}", file=sys.stderr)
    else:
        _Progress.bar.set_postfix(_Progress.outcomes, refresh=False)
        _Progress.bar.update()


def job(settings: DictConfig) -> None:
    """Hydra's task. Launchers may run it in another process or on another machine."""
    values = config.plain(settings)
    cell = parse_cell(values)
    shared = HydraConfig.get().launcher._target_.endswith(_LOCAL_LAUNCHERS)
    folder = Path(str(values["results_dir"]))
    try:
        outcome = run_cell(cell, parse_methods(values["methods"]), folder, shared)
    except Exception as error:
        if isinstance(error, StorageError) and _Progress.bar is not None:
            raise SystemExit(f"elb: error: {error}. Finished cells are kept.") from error
        log.error("%s failed and is not stored: %s", cell, error)
        _report("failed", cell)
        raise CellError(f"the first failed cell is {cell}: {error}") from None
    _report(outcome, cell)


def check(overrides: Sequence[str], multirun: bool, config_dir: str | None = None) -> config.Grid:
    """Refuse a grid that cannot run, and fetch its data."""
    grid = config.expand(overrides, multirun, config_dir)
    if "Slurm" not in grid.launcher:  # on a cluster, the node's memory counts and the job checks it
        preflight.check_memory(max(cell.scale.length for cell in grid.cells))
    for cell in grid.cells:
        preflight.check_pattern(preflight.with_available_data(cell))
    return grid


def _call_hydra(arguments: Sequence[str]) -> None:
    with (
        patch.object(sys, "argv", ["elb-bench", *arguments]),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1"),  # raise errors rather than print tracebacks
        # The grid has been checked, and Hydra's own check would compose every cell a second time.
        patch.object(Sweeper, "validate_batch_is_legal"),
    ):
        hydra.main("pkg://elb.conf", "config", version_base="1.3")(job)()


def launch(grid: config.Grid, arguments: Sequence[str], title: str) -> None:
    """Run a checked grid. Every cell is tried; `CellError` is raised if one failed."""
    if grid.launcher in _LOCAL_LAUNCHERS:
        log.warning("jobs that share a machine disturb each other's timings; the cells record it")
    if grid.launcher != "BasicLauncher":
        log.info("launching %d cells through %s", len(grid.cells), grid.launcher)
        _call_hydra(arguments)
        return
    _Progress.outcomes = Counter()
    with tqdm(total=len(grid.cells), desc=title, unit="cell") as bar, logging_redirect_tqdm():
        _Progress.bar = bar
        try:
            _call_hydra(arguments)
        finally:
            _Progress.bar = None
    if noisy := _Progress.outcomes["noisy"]:
        log.warning("%d cells have a noisy timing (see results.csv); is the machine busy?", noisy)


def run_sweep(*arguments: str) -> list[str]:
    """Do what `elb-bench` does with these arguments, and return the results folders."""
    parser = argparse.ArgumentParser(prog="elb-bench", add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options, overrides = parser.parse_known_args(arguments)
    if any(argument.startswith("-") for argument in overrides):  # --help, --cfg and the like
        _call_hydra(arguments)
        return []
    flags = ["-m"] * options.multirun + [f"--config-dir={options.config_dir}"] * bool(
        options.config_dir
    )
    named = [text for text in overrides if text.startswith("experiment=")]
    others = [text for text in overrides if text not in named]
    # Given several experiments at once, Hydra would silently ignore their grids.
    names = named[-1].removeprefix("experiment=").split(",") if named else []
    sweeps = {name: [f"experiment={name}", *others] for name in names} or {"sweep": others}
    grids = [check(sweep, options.multirun, options.config_dir) for sweep in sweeps.values()]
    failure = None
    for (title, sweep), grid in zip(sweeps.items(), grids, strict=True):
        try:
            launch(grid, [*flags, *sweep], title)
        except CellError as error:
            failure = failure or error
    if failure:
        raise failure
    return sorted({folder for grid in grids for folder in grid.folders})
