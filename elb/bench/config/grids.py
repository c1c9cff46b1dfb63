"""Reading the Hydra configuration: which cells a command line stands for."""

import copy
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import resources
from typing import NamedTuple, cast

from hydra import compose
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from elb.bench.config import hydra_driver, settings
from elb.bench.config.axes import MOST_CELLS, Choice, choices, written_out
from elb.bench.config.cell import Cell, Dataset
from elb.bench.config.method_names import has_live_form, parse_methods
from elb.bench.config.parsing import (
    RUN_KEYS,
    allows_stand_ins,
    parse_cell,
    parse_dataset,
    parse_stream,
)
from elb.bench.config.settings import PlainConfig, Settings

# The sweeps of `elb reproduce`, and with them all that belong to the published run.
EXPERIMENTS = ("table1", "norm", "threshold", "probability", "block", "stress", "wind", "live")
PUBLISHED_EXPERIMENTS = (*EXPERIMENTS, "archive")
_GROUPS = ("dataset", "stream", "scale", "protocol")


class Grid(NamedTuple):
    cells: list[Cell]
    folders: set[str]  # where their results go
    methods: set[str]
    not_live: set[str]  # methods that were named for live cells, and cannot run in them
    no_stand_in: set[Dataset]  # those that nothing may replace
    launcher: str = ""  # the class that Hydra runs the jobs with
    multirun: bool = False
    overrides: Sequence[str] = ()  # with every range and glob written out


def _shipped(group: str, name: object) -> PlainConfig | None:
    for file in (resources.files("elb.conf") / group).iterdir():
        if file.name == f"{name}.yaml":
            return plain(cast(DictConfig, OmegaConf.create(file.read_text(encoding="utf-8"))))
    return None


@cache
def dataset_named(name: str) -> Dataset:
    """Return one of the shipped datasets."""
    values = _shipped("dataset", name)
    if values is None:
        raise ValueError(f"there is no dataset {name!r} in conf/dataset")
    return parse_dataset(values)


@cache
def shipped_settings(group: str, name: str) -> Settings | None:
    """Return the settings that a dataset or stream has as we ship it, or None if we do not."""
    values = _shipped(group, name)
    if values is None or name == "file":
        return None
    if group == "dataset":
        return settings.of_dataset(vars(parse_dataset(values)))
    return settings.of_stream(vars(parse_stream(values)))


def _without_hydra(config: DictConfig) -> DictConfig:
    return OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])


def plain(config: DictConfig) -> PlainConfig:
    """Return a configuration as plain Python values, without Hydra's own part."""
    return cast(PlainConfig, OmegaConf.to_container(_without_hydra(config), resolve=True))


@contextmanager
def _parser(overrides: Sequence[str]) -> Iterator[OverridesParser]:
    try:
        with hydra_driver.session() as app:
            yield hydra_driver.overrides_parser(app, overrides)
    except (HydraException, OmegaConfBaseException) as error:
        raise ValueError(_first_sentence(error, overrides)) from error


def expand(overrides: Sequence[str], multirun: bool = True) -> Grid:
    """Return every cell of a sweep, checked, or raise `ValueError`."""
    with _parser(overrides) as parser:
        return _expand(parser, list(overrides), multirun)


def split_experiments(overrides: Sequence[str]) -> dict[str, list[str]]:
    """Return the overrides of each experiment. Given several, Hydra would ignore their grids."""
    named = [text for text in overrides if text.startswith("experiment=")]
    others = [text for text in overrides if text not in named]
    if not named:
        return {"sweep": others}
    with _parser(overrides) as parser:
        experiments = choices(parser.parse_overrides(named)[-1])
    return {str(each.value): [each.override, *others] for each in experiments}


def _first_sentence(error: Exception, overrides: Sequence[str]) -> str:
    if isinstance(error, OverrideParseException) and "=" in error.override:
        key, _, value = error.override.partition("=")
        if key.lstrip("+").startswith(("dataset.", "results_dir")) and not value.startswith("["):
            typed = hydra_driver.as_typed(key, value)
            return (
                f"Hydra cannot read {error.override} as it stands; if {value} is text, type {typed}"
            )
    text = str(error).split("Config search path")[0].split("To append to your config")[0]
    text = " ".join(text.split("See https://")[0].split())
    if text.startswith("Could not override"):
        keys = ", ".join([*_GROUPS, *settings.PARAMETERS, "seed", "mode", *RUN_KEYS])
        return f"{text} There is no such key; the keys are {keys}."
    return text if text.startswith("In ") else f"{text} (in: {' '.join(overrides)})"


def _compose(overrides: Sequence[str]) -> DictConfig:
    return compose(hydra_driver.NAME, list(overrides), return_hydra_config=True)


def _expand(parser: OverridesParser, overrides: list[str], multirun: bool) -> Grid:
    given = parser.parse_overrides(overrides)
    has_file = any(override.key_or_group == "dataset.path" for override in given)
    hydra = _compose([choices(override, has_file)[0].override for override in given]).hydra
    multirun = multirun or hydra.mode == RunMode.MULTIRUN
    if not multirun:
        for override in given:
            if override.is_sweep_override():
                raise ValueError(f"{override.input_line} is a sweep: add -m")
    from_file = [f"{key}={value}" for key, value in (hydra.sweeper.params or {}).items()]
    axes = {
        override.key_or_group: choices(override, has_file)
        for override in [*parser.parse_overrides(from_file), *given]
    }
    if math.prod(map(len, axes.values())) > MOST_CELLS:
        raise ValueError(f"the grid has more than {MOST_CELLS:,} cells")

    return _grid(_configurations(axes), overridden_keys=axes.keys())._replace(
        launcher=hydra.launcher._target_.rpartition(".")[2],
        multirun=multirun,
        overrides=[written_out(axis) for axis in axes.values()],
    )


def methods_of(cell: Cell, config: PlainConfig) -> list[str]:
    """Return the methods that a cell times. A live cell leaves out those without a live form."""
    methods = parse_methods(config.get("methods"), cell.dataset.normalize)
    return [name for name in methods if has_live_form(name)] if cell.is_live else methods


def _grid(configs: Iterable[PlainConfig], overridden_keys: Collection[str] = ()) -> Grid:
    grid = Grid(cells=[], folders=set(), methods=set(), not_live=set(), no_stand_in=set())
    for config in configs:
        cell = parse_cell(config, overridden_keys)
        grid.cells.append(cell)
        methods = methods_of(cell, config)
        grid.methods.update(methods)
        if config.get("methods") is not None:
            grid.not_live.update(set(parse_methods(config["methods"])) - set(methods))
        grid.folders.add(str(config["results_dir"]))
        if not allows_stand_ins(config):
            grid.no_stand_in.add(cell.dataset)
    return grid


def grid_of(job: DictConfig) -> Grid:
    """Return the grid of one cell that Hydra has composed."""
    return _grid([plain(job)])


def _configurations(axes: dict[str, list[Choice]]) -> Iterator[PlainConfig]:
    """Composing is slow, so it is done once for each choice of files. Values are then set."""
    swept = {key: axis for key, axis in axes.items() if key not in _GROUPS and len(axis) > 1}
    to_compose = [axis[:1] if key in swept else axis for key, axis in axes.items()]
    for chosen in itertools.product(*to_compose):
        base = _without_hydra(_compose([choice.override for choice in chosen]))
        for point in itertools.product(*swept.values()):
            config = copy.deepcopy(base)
            for key, choice in zip(swept, point, strict=True):
                OmegaConf.update(config, key, choice.value, merge=False, force_add=True)
            yield plain(config)


def _with_values(base: PlainConfig, values: Iterable[tuple[str, object]]) -> PlainConfig:
    config = dict(base)
    for key, value in values:
        group, _, key_within = key.partition(".")
        config[group] = {**config[group], key_within: value} if key_within else value
    return config


@cache
def experiment_cells(name: str) -> list[Cell]:
    """Return what `expand` would for a shipped experiment, but quickly: every report asks."""
    with _parser([]) as parser:
        composed = _compose([f"experiment={name}"])
        params = [f"{key}={value}" for key, value in composed.hydra.sweeper.params.items()]
        overrides = parser.parse_overrides(params)
    axes = {}
    for override in overrides:
        key = override.key_or_group
        values = [choice.value for choice in choices(override)]
        axes[key] = [_shipped(key, value) for value in values] if key in _GROUPS else values
    base = plain(composed)
    points = itertools.product(*axes.values())
    return [parse_cell(_with_values(base, zip(axes, point, strict=True))) for point in points]


@cache
def default_cell() -> Cell:
    """Return the cell of the paper's default settings."""
    with hydra_driver.session():
        return parse_cell(plain(_compose([])))
