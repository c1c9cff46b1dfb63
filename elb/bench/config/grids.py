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

from elb.bench.config import hydra_driver, results_dir, settings
from elb.bench.config.axes import MOST_CELLS, Choice, choices, written_out
from elb.bench.config.cell import Cell, Dataset
from elb.bench.config.idle_keys import idle_keys
from elb.bench.config.method_names import live_names, parse_methods
from elb.bench.config.parsing import (
    OPTIONAL_KEYS,
    RUN_KEYS,
    allows_stand_ins,
    parse_cell,
    parse_dataset,
    parse_stream,
)
from elb.bench.config.settings import PlainConfig, Settings

# The sweeps of `elb reproduce`, and with them all that belong to the published run.
EXPERIMENTS = (
    *("table1", "norm", "threshold", "probability", "block"),
    *("scalar", "stress", "wind", "live"),
)
PUBLISHED_EXPERIMENTS = (*EXPERIMENTS, "archive")
IN_THIS_PROCESS = "BasicLauncher"
_CHOOSE_NODES = ("clusters", "partition", "constraint", "nodelist")
_GROUPS = ("dataset", "stream", "scale", "protocol")
_Axes = dict[str, list[Choice]]  # by key


class Order(NamedTuple):
    """What one job is to do."""

    cell: Cell
    methods: list[str]
    folder: str


class Grid(NamedTuple):
    cells: list[Cell]
    orders: dict[hydra_driver.Point, Order]
    not_live: set[str]  # methods that were named for live cells, and cannot run in them
    no_stand_in: set[Dataset]  # those that nothing may replace
    idle_keys: list[tuple[str, str, str]]  # the key, why it does not apply, and to which dataset
    launcher: str = ""  # the class that Hydra runs the jobs with
    slurm_nodes: str = ""
    multirun: bool = False
    overrides: Sequence[str] = ()  # with every range and glob written out

    @property
    def folders(self) -> set[str]:
        return {order.folder for order in self.orders.values()}

    @property
    def methods(self) -> set[str]:
        return {name for order in self.orders.values() for name in order.methods}


def slurm_nodes(launcher: DictConfig) -> str:
    """Describe the nodes that a launcher asks Slurm for. For any other launcher, this is empty."""
    if "Slurm" not in launcher._target_:
        return ""
    sources = launcher, launcher.get("additional_parameters") or {}
    asked = [f"{key}={each[key]}" for each in sources for key in _CHOOSE_NODES if each.get(key)]
    return " ".join(asked) or "any"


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
        return _expand(parser, overrides, multirun, run_values={})


def expand_experiments(overrides: Sequence[str], multirun: bool) -> dict[str, Grid]:
    """Return the grid of each experiment that is named, or else the one grid."""
    checked = {}
    run_values: dict[str, str] = {}
    for title, own_overrides in split_experiments(overrides).items():
        with _parser(own_overrides) as parser:
            checked[title] = _expand(parser, own_overrides, multirun, run_values)
    return checked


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
    if text.startswith(f"Could not override '{settings.OPTION}"):
        return f"{text} Put a + before an option, as in +method_options.k=50."
    if text.startswith("Could not override"):
        keys = ", ".join(
            [*_GROUPS, *settings.PARAMETERS, *OPTIONAL_KEYS, "seed", "mode", *RUN_KEYS]
        )
        return f"{text} There is no such key; the keys are {keys}."
    return text if text.startswith("In ") else f"{text} (in: {' '.join(overrides)})"


def _compose(overrides: Sequence[str]) -> DictConfig:
    return compose(hydra_driver.NAME, list(overrides), return_hydra_config=True)


def _pin_results_dir(axes: _Axes, first: DictConfig, run_values: dict[str, str]) -> None:
    def compose_run() -> DictConfig:
        others = [written_out(axis) for key, axis in axes.items() if key != "results_dir"]
        config = hydra_driver.compose_sweep(others)
        config.hydra.runtime.choices = first.hydra.runtime.choices
        return config

    unresolved = cast(PlainConfig, OmegaConf.to_container(first))["results_dir"]
    names = [str(each.value) for each in axes.get("results_dir", [])] or [unresolved]
    if any(map(results_dir.needs_pinning, names)):
        names = [results_dir.pinned(name, compose_run, run_values) for name in names]
        axes["results_dir"] = [
            Choice(f"results_dir={hydra_driver.quoted_with_references(name)}", name)
            for name in names
        ]


def _expand(
    parser: OverridesParser, overrides: Sequence[str], multirun: bool, run_values: dict[str, str]
) -> Grid:
    given = parser.parse_overrides(list(overrides))
    has_file = any(override.key_or_group == "dataset.path" for override in given)
    first = _compose([choices(override, has_file)[0].override for override in given])
    hydra = first.hydra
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
    _pin_results_dir(axes, first, run_values)

    return _grid(_configurations(axes), overridden_keys=axes.keys())._replace(
        slurm_nodes=slurm_nodes(hydra.launcher),
        launcher=hydra.launcher._target_.rpartition(".")[2],
        multirun=multirun,
        overrides=[written_out(axis) for axis in axes.values()],
    )


def methods_of(cell: Cell, config: PlainConfig) -> list[str]:
    """Return the methods that a cell times. A live cell leaves out those without a live form."""
    methods = parse_methods(config.get("methods"), cell.dataset.normalize)
    return [name for name in methods if name in live_names()] if cell.is_live else methods


def _set_in_files(config: PlainConfig) -> set[str]:
    """Return the keys that do not have their defaults, though they may not be overridden."""
    usual = _usual_values()
    changed = {key for key in usual if config[key] != usual[key]}
    return changed if config["stream"]["name"] == "walk" else {*changed, "stream"}


@cache
def _usual_values() -> PlainConfig:
    text = (resources.files("elb.conf") / "config.yaml").read_text(encoding="utf-8")
    config = cast(DictConfig, OmegaConf.create(text))
    return {key: config[key] for key in (*settings.PARAMETERS, "seed")}


def _grid(
    jobs: Iterable[tuple[list[str], PlainConfig]], overridden_keys: Collection[str] = ()
) -> Grid:
    grid = Grid(cells=[], orders={}, not_live=set(), no_stand_in=set(), idle_keys=[])
    for overrides, config in jobs:
        cell = parse_cell(config, overridden_keys)
        grid.cells.append(cell)
        methods = methods_of(cell, config)
        order = Order(cell, methods, str(config["results_dir"]))
        grid.orders[hydra_driver.point_of(overrides)] = order
        if config.get("methods") is not None:
            grid.not_live.update(set(parse_methods(config["methods"])) - set(methods))
        if not allows_stand_ins(config):
            grid.no_stand_in.add(cell.dataset)
        set_keys = {*overridden_keys, *_set_in_files(config)}
        for key, reason in idle_keys(cell, config, methods, set_keys):
            grid.idle_keys.append((key, reason, cell.dataset.label))
    return grid


def grid_of(job: DictConfig) -> Grid:
    """Return the grid of one cell that Hydra has composed."""
    return _grid([([], plain(job))])


def _configurations(axes: _Axes) -> Iterator[tuple[list[str], PlainConfig]]:
    """Yield each job's overrides and configuration.

    Composing is slow, so it is done once for each choice of files. Values are then set.
    """
    swept = {key: axis for key, axis in axes.items() if key not in _GROUPS and len(axis) > 1}
    to_compose = [axis[:1] if key in swept else axis for key, axis in axes.items()]
    for chosen in itertools.product(*to_compose):
        overrides = {key: choice.override for key, choice in zip(axes, chosen, strict=True)}
        base = _without_hydra(_compose(list(overrides.values())))
        for point in itertools.product(*swept.values()):
            config = copy.deepcopy(base)
            for key, choice in zip(swept, point, strict=True):
                OmegaConf.update(config, key, choice.value, merge=False, force_add=True)
                overrides[key] = choice.override
            yield list(overrides.values()), plain(config)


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
