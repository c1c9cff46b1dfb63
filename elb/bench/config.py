"""Reading the Hydra configuration: which cells a command line stands for."""

import copy
import itertools
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from hydra import compose
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from elb.bench import hydra_driver
from elb.bench.cell import Cell, Dataset, parse_cell, parse_dataset, parse_methods

EXPERIMENTS = ("table1", "norm", "threshold", "probability", "block", "stress", "wind")
_GROUPS = ("dataset", "stream", "scale", "protocol")


class Grid(NamedTuple):
    cells: list[Cell]
    folders: set[str]  # where their results go
    launcher: str  # the class that Hydra runs the jobs with
    multirun: bool


@cache
def dataset_named(name: str) -> Dataset:
    """Return one of the shipped datasets."""
    file = resources.files("elb.conf") / "dataset" / f"{name}.yaml"
    if not file.is_file():
        raise ValueError(f"there is no dataset {name!r} in conf/dataset")
    return parse_dataset(plain(OmegaConf.create(file.read_text(encoding="utf-8"))))


def plain(config: Any) -> Any:
    """Return a configuration as plain Python values, without Hydra's own part."""
    keys = [key for key in config if key != "hydra"]
    return OmegaConf.to_container(OmegaConf.masked_copy(config, keys), resolve=True)


def expand(overrides: Sequence[str], multirun: bool = True) -> Grid:
    """Return every cell of a sweep, checked, or raise `ValueError`."""
    try:
        with hydra_driver.session():
            return _expand(list(overrides), multirun)
    except (HydraException, OmegaConfBaseException) as error:
        raise ValueError(_first_sentence(error, overrides)) from error


def _first_sentence(error: Exception, overrides: Sequence[str]) -> str:
    text = str(error).split("Config search path")[0].split("To append to your config")[0]
    text = " ".join(text.split("See https://")[0].split())
    if text.startswith("Could not override"):
        keys = "p, threshold_ratio, occurrence_probability, block_ratio, seed, methods, results_dir"
        return f"{text} There is no such key; the keys are {', '.join(_GROUPS)}, {keys}."
    return text if text.startswith("In ") else f"{text} (in: {' '.join(overrides)})"


def _compose(overrides: Sequence[str]) -> DictConfig:
    return compose(hydra_driver.NAME, list(overrides), return_hydra_config=True)


def _choices(override: Override) -> list[tuple[str, Any]]:
    """Return each value that an override takes, as an override of its own and as a value."""
    if not override.is_sweep_override():
        return [(str(override.input_line), override.value())]
    if not override.is_discrete_sweep():
        raise ValueError(f"{override.input_line}: list the values, or give a range()")
    key = override.get_key_element()
    pairs = zip(override.sweep_string_iterator(), override.sweep_iterator(), strict=True)
    return [(f"{key}={text}", value) for text, value in pairs]


def _expand(overrides: list[str], multirun: bool) -> Grid:
    parse = OverridesParser.create().parse_overrides
    given = parse(overrides)
    hydra = _compose([_choices(override)[0][0] for override in given]).hydra
    multirun = multirun or hydra.mode == RunMode.MULTIRUN
    if not multirun:
        for override in given:
            if override.is_sweep_override():
                raise ValueError(f"{override.input_line} is a sweep: add -m")
    from_file = parse([f"{key}={value}" for key, value in (hydra.sweeper.params or {}).items()])
    axes = {override.key_or_group: _choices(override) for override in [*from_file, *given]}

    # Composing is slow, so it is done once for each choice of files, and values are then set.
    values = {key: axis for key, axis in axes.items() if key not in _GROUPS and len(axis) > 1}
    files = [axis[:1] if key in values else axis for key, axis in axes.items()]
    cells, folders = [], set()
    for choice in itertools.product(*files):
        base = plain(_compose([text for text, _ in choice]))
        for point in itertools.product(*values.values()):
            config = copy.deepcopy(base)
            for key, (_, value) in zip(values, point, strict=True):
                group, _, name = key.rpartition(".")
                (config.get(group, {}) if group else config)[name] = value
            parse_methods(config.get("methods"))
            cells.append(parse_cell(config))
            folders.add(str(config["results_dir"]))
    return Grid(cells, folders, hydra.launcher._target_.rpartition(".")[2], multirun)


@cache
def experiment_cells(name: str) -> list[Cell]:
    return expand([f"experiment={name}"]).cells


@cache
def default_cell() -> Cell:
    """Return the cell of the paper's default settings."""
    return expand([]).cells[0]
