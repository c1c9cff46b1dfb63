"""From a composed configuration to a cell, checked before any work is done."""

import math
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, fields, replace
from typing import TypeVar

from elb.bench.config.cell import REPLAY, Cell, Dataset, Scale, Stream
from elb.bench.config.settings import (
    BATCH_MODE,
    LIVE_MODE,
    SOURCES,
    PlainConfig,
    as_typed_value,
    part_count,
)
from elb.files.options import user_options
from elb.pattern import DEFAULT_RATIO, Pattern
from elb.support.wording import counted

_Group = TypeVar("_Group", Dataset, Stream, Scale)
PROTOCOLS = ("steady", "paper")
RUN_KEYS = ("methods", "results_dir", "stand_ins")  # these describe no cell
OPTIONAL_KEYS = ("parts", "pattern_length", "method_options")
_DEFAULT_P = 2
_NEEDS = {
    "ucr": ("archive", "cuts"),
    "bundled": ("archive", "cuts"),
    "archive": ("archive",),
    "turbine": ("channel", "length", "cuts"),
    "simulated": ("length", "cuts"),
    "file": ("path", "pattern"),
}
_RANGES: dict[str, tuple[Callable[[float], bool], str]] = {
    "p": (lambda x: x >= 1, "at least 1, or inf"),
    "threshold_ratio": (lambda x: 0 <= x < math.inf, "finite and not negative"),
    "occurrence_probability": (lambda x: 0 <= x <= 1, "from 0 to 1"),
    "block_ratio": (lambda x: 0 < x <= 1, "above 0 and at most 1"),
    "seed": (lambda x: x >= 0 and x.is_integer(), "a whole number, not negative"),
    "parts": (lambda x: x >= 1 and x.is_integer(), "a whole number, at least 1"),
    "pattern_length": (lambda x: x >= 2 and x.is_integer(), "a whole number, at least 2"),
    "scale.length": (lambda x: x >= 1 and x.is_integer(), "a whole number, at least 1"),
    "scale.limit": (lambda x: x >= 1 and x.is_integer(), "a whole number, at least 1"),
    "scale.min_seconds": (lambda x: 0 <= x < math.inf, "finite and not negative"),
    "scale.min_repetitions": (lambda x: x >= 1 and x.is_integer(), "a whole number, at least 1"),
    "stream.bound": (lambda x: 0 < x < math.inf, "finite and above 0"),
    "dataset.threshold_scale": (lambda x: 0 < x < math.inf, "finite and above 0"),
}


def checked_number(key: str, value: float | str) -> float:
    """Return the value of a numeric key. Hydra hands over infinity in three spellings."""
    accepts, expected = _RANGES[key]
    try:
        result = float("inf" if value == ".inf" else value)
    except (TypeError, ValueError):
        result = math.nan
    if isinstance(value, bool) or not accepts(result):
        raise ValueError(f"{key}={value} is out of range: it must be {expected}")
    return result


def _group(kind: type[_Group], values: PlainConfig) -> _Group:
    group = kind.__name__.lower()
    if not isinstance(values, Mapping):
        raise ValueError(f"{group} must name a file in conf/{group}, not {values!r}")
    known = [field.name for field in fields(kind)]
    for key in values:
        if key not in known:
            raise ValueError(f"unknown key {group}.{key}; the keys are {', '.join(known)}")
    for field in fields(kind):
        if field.default is MISSING and field.name not in values:
            raise ValueError(f"{group}.{field.name} is missing")
    if not re.fullmatch(r"\w[\w.-]*", str(values["name"])):
        raise ValueError(f"{group}.name {values['name']!r} may hold only letters, digits and _.-")
    return kind(**values)


def _truth(key: str, value: object) -> bool:
    if value not in (True, False):
        raise ValueError(f"{key} must be true or false, not {value!r}")
    return bool(value)


def parse_dataset(values: PlainConfig) -> Dataset:
    """Check a dataset's keys. This opens no file that they name."""
    given = _group(Dataset, values)
    if given.source not in _NEEDS:
        raise ValueError(f"dataset.source must be one of {', '.join(_NEEDS)}, not {given.source!r}")
    for key in _NEEDS[given.source]:
        if values.get(key) in (None, "", 0):
            raise ValueError(f"dataset.{key} is missing from {given.name}")
    if not isinstance(given.cuts, list | tuple):
        raise ValueError(f"dataset.cuts must be a list of positions, not {given.cuts!r}")
    if not all(isinstance(value, int) and value >= 0 for value in (given.offset, given.length)):
        raise ValueError("dataset.offset and dataset.length must be whole numbers, not negative")
    if not given.is_file:
        for key in SOURCES["file"]:
            if key != "cuts" and getattr(given, key) is not None:
                raise ValueError(f"dataset.{key} is for dataset=file, not for {given.name}")
    if given.source == given.name == "archive":
        given = _group(Dataset, {**values, "name": given.archive})
    return _with_own_types(given)


def _with_own_types(given: Dataset) -> Dataset:
    """YAML makes a number of a text such as 2, and a list of a tuple."""
    reading = user_options(vars(given))
    sorts = given.sort is not None and _truth("dataset.sort", given.sort)
    reading["sort"] = True if sorts else None  # so that sort=false makes no other cell
    default_label = "" if given.is_file else given.name
    return replace(
        given,
        **reading,
        name=str(given.name),
        class_label=str(given.class_label),
        cuts=tuple(given.cuts),
        label=str(given.label or default_label),
    )


def _with_pattern_file(dataset: Dataset) -> tuple[Dataset, float]:
    """Fill in what the pattern file says, so that it tells cells apart. Also return its norm."""
    if dataset.cuts or dataset.thresholds or dataset.normalize:
        raise ValueError(
            f"cuts, thresholds and normalize come from {dataset.pattern}; edit that file"
        )
    path = os.path.normpath(str(dataset.path))
    pattern_path = os.path.normpath(str(dataset.pattern))
    pattern = Pattern.load(os.path.expanduser(pattern_path))
    if pattern.view_settings:
        raise ValueError(
            f"{dataset.pattern} has a view or several channels, and the paper's methods search "
            "only the samples of one channel; make it from one column, with --view wave"
        )
    scale = 1 if dataset.threshold_scale is None else dataset.threshold_scale
    column = f"{dataset.column} in " if dataset.column else ""
    filled = replace(
        dataset,
        label=dataset.label or column + os.path.basename(path),
        path=path,
        pattern=pattern_path,
        cuts=pattern.cuts,
        thresholds=tuple(map(repr, pattern.thresholds.tolist())),
        normalize=pattern.normalize,
        threshold_scale=checked_number("dataset.threshold_scale", scale),
    )
    return filled, pattern.p


def _ratios(given: float | list[float]) -> float | tuple[float, ...]:
    if isinstance(given, list):
        return tuple(checked_number("threshold_ratio", ratio) for ratio in given)
    return checked_number("threshold_ratio", given)


def _with_a_ratio_a_part(cell: Cell) -> Cell:
    """Check a list of ratios. If they are all equal, the cell is that of the single ratio."""
    ratios = cell.threshold_ratio
    if not isinstance(ratios, tuple):
        return cell
    parts = part_count(cell.to_config())
    if len(ratios) != parts:
        raise ValueError(
            f"threshold_ratio={as_typed_value(ratios)} has {counted(len(ratios), 'ratio')}, but "
            f"the pattern of {cell.dataset.name} has {counted(parts, 'part')}; give one ratio a "
            f"part, or parts={len(ratios)}"
        )
    return replace(cell, threshold_ratio=ratios[0]) if len(set(ratios)) == 1 else cell


def _whole_or_none(key: str, value: float | None) -> int | None:
    return None if value is None else int(checked_number(key, value))


def _method_options(given: object) -> PlainConfig:
    if not isinstance(given, Mapping):
        raise ValueError(f"give options as +method_options.NAME=VALUE, not as {given!r}")
    return dict(sorted(given.items()))


def _what_is_sought(
    config: PlainConfig, overridden_keys: Collection[str]
) -> tuple[Dataset, float, float | tuple[float, ...] | None]:
    """Return the dataset, the norm and the threshold ratio."""
    dataset = parse_dataset(config["dataset"])
    p, ratio = checked_number("p", config["p"]), _ratios(config["threshold_ratio"])
    if not dataset.is_file:
        return dataset, p, ratio
    dataset, own_p = _with_pattern_file(dataset)
    for key in ("parts", "pattern_length"):
        if config.get(key) is not None:
            raise ValueError(f"{key} cannot be set, since the pattern comes from {dataset.pattern}")
    if "threshold_ratio" in overridden_keys or ratio != DEFAULT_RATIO:
        raise ValueError(
            f"threshold_ratio cannot be set, since {dataset.pattern} has its own thresholds; "
            "to multiply them all, give dataset.threshold_scale=0.5,1,2"
        )
    if p != own_p and ("p" in overridden_keys or p != _DEFAULT_P):
        raise ValueError(
            f"p cannot be {p:g}, since the thresholds of {dataset.pattern} are distances under "
            f"p={own_p:g}; write a pattern file a norm, and give dataset.pattern=A.toml,B.toml"
        )
    return dataset, own_p, None


def parse_stream(values: PlainConfig) -> Stream:
    stream = _group(Stream, values)
    bound = None if stream.bound is None else checked_number("stream.bound", stream.bound)
    once = _truth("stream.once", stream.once)
    return Stream(str(stream.name), bound, once, _truth("stream.joined", stream.joined))


def _parse_scale(values: PlainConfig) -> Scale:
    scale = _group(Scale, values)
    if scale.protocol not in PROTOCOLS:
        raise ValueError(f"protocol must be {' or '.join(PROTOCOLS)}, not {scale.protocol!r}")
    return Scale(
        str(scale.name),
        int(checked_number("scale.length", scale.length)),
        checked_number("scale.min_seconds", scale.min_seconds),
        int(checked_number("scale.min_repetitions", scale.min_repetitions)),
        _truth("scale.cold_caches", scale.cold_caches),
        scale.protocol,
        _whole_or_none("scale.limit", scale.limit),
    )


def _parse_mode(mode: object, dataset: Dataset) -> str:
    if mode not in (BATCH_MODE, LIVE_MODE):
        raise ValueError(f"mode must be {BATCH_MODE} or {LIVE_MODE}, not {mode!r}")
    if mode == LIVE_MODE and dataset.normalize:
        raise ValueError(
            f"mode=live times the paper's methods, which cannot normalise as {dataset.pattern} does"
        )
    return str(mode)


def parse_cell(config: PlainConfig, overridden_keys: Collection[str] = ()) -> Cell:
    """Check a composed configuration, and return its cell."""
    cell_keys = [field.name for field in fields(Cell)]
    for key in config:
        if key not in cell_keys and key not in RUN_KEYS:
            raise ValueError(f"unknown key {key}")
    for key in cell_keys:
        if key not in config and key not in OPTIONAL_KEYS:
            raise ValueError(f"{key} is missing")
    dataset, p, ratio = _what_is_sought(config, overridden_keys)
    stream = parse_stream(config["stream"])
    if stream.once and dataset.is_ucr:
        raise ValueError(f"stream={stream.name} needs a recording, and {dataset.name} has none")
    if not dataset.is_ucr:
        stream = replace(stream, bound=None, joined=False) if stream.once else REPLAY
    cell = Cell(
        dataset,
        stream,
        _parse_scale(config["scale"]),
        p,
        ratio,
        checked_number("occurrence_probability", config["occurrence_probability"]),
        checked_number("block_ratio", config["block_ratio"]),
        int(checked_number("seed", config["seed"])),
        _parse_mode(config["mode"], dataset),
        _whole_or_none("parts", config.get("parts")),
        _whole_or_none("pattern_length", config.get("pattern_length")),
        _method_options(config.get("method_options", {})),
    )
    return _with_a_ratio_a_part(cell)


def allows_stand_ins(config: PlainConfig) -> bool:
    asked = config.get("stand_ins")
    return config["scale"]["name"] != "paper" if asked is None else _truth("stand_ins", asked)
