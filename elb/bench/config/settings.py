"""Every setting that changes a measurement, by its key on the command line.

They tell cells apart, name their files and are the columns of results.csv. They are read from a
plain configuration, so a stored cell of any format has them too.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, TypeAlias

from elb.files.options import USER_OPTIONS

# A configuration or a part of one as JSON values, the way Hydra and the stored cells have it.
PlainConfig: TypeAlias = Mapping[str, Any]
Settings: TypeAlias = dict[str, Any]  # by key; None for one that does not apply

# A method is handed the whole stream, or one point at a time.
BATCH_MODE, LIVE_MODE = "batch", "live"
PARAMETERS = ("p", "threshold_ratio", "occurrence_probability", "block_ratio")
OPTION = "method_options."  # before the name of an option of a user's method
AUTOMATIC_PARTS = 6  # of a pattern from the archive, unless cuts are given
EQUAL_CUTS = "equal"  # stands for the cuts where `parts` is given
# What each source of data makes use of. A label or a stand-in changes no measurement.
SOURCES = {
    "ucr": ("archive", "class_label", "cuts"),
    "bundled": ("archive", "class_label", "cuts"),
    "archive": ("archive", "cuts"),
    "turbine": ("channel", "offset", "length", "cuts"),
    "simulated": ("offset", "length", "cuts"),
    "file": (
        "path",
        "pattern",
        "cuts",
        "thresholds",
        "normalize",
        "threshold_scale",
        *USER_OPTIONS,
    ),
}
_OF_A_DATASET = tuple(dict.fromkeys(key for keys in SOURCES.values() for key in keys))
# The settings within each group of the configuration, as columns.
DETAILS = {
    "dataset": ["source", *(f"dataset.{key}" for key in _OF_A_DATASET)],
    "stream": ["stream.bound", "stream.once", "stream.joined"],
    "scale": [
        "stream_length",
        "min_seconds",
        "scale.min_repetitions",
        "scale.cold_caches",
        "scale.limit",
    ],
}


def _as_column(value: object) -> object:
    return f"[{','.join(map(str, value))}]" if isinstance(value, list | tuple) else value


def as_typed_value(value: object) -> str:
    """Write a value as Hydra reads it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_typed_value, value))}]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _of_options(options: PlainConfig) -> Settings:
    return {
        OPTION + name: value if isinstance(value, int | float | str) else as_typed_value(value)
        for name, value in options.items()
    }


def of_dataset(dataset: PlainConfig) -> Settings:
    used = SOURCES[dataset["source"]]
    details = {
        f"dataset.{key}": _as_column(dataset.get(key)) if key in used else None
        for key in _OF_A_DATASET
    }
    return {"dataset": dataset["name"], "source": dataset["source"], **details}


def of_stream(stream: PlainConfig) -> Settings:
    return {
        "stream": stream["name"],
        "stream.bound": stream["bound"],
        "stream.once": stream["once"],
        "stream.joined": stream["joined"] or None,
    }


def of_cell(config: PlainConfig) -> Settings:
    """Return a cell's settings. One that does not apply is None."""
    scale = config["scale"]
    dataset = config["dataset"]
    if config["parts"]:
        dataset = {**dataset, "cuts": EQUAL_CUTS}
    numbers = {key: config[key] for key in PARAMETERS}
    part_ratios = None
    if isinstance(config["threshold_ratio"], list):  # kept apart, so that its column stays numeric
        numbers["threshold_ratio"] = None
        part_ratios = as_typed_value(config["threshold_ratio"])
    return {
        **of_dataset(dataset),
        **of_stream(config["stream"]),
        **{key: None if value is None else float(value) for key, value in numbers.items()},
        "part_ratios": part_ratios,
        "parts": config["parts"],
        "pattern_length": config["pattern_length"],
        **_of_options(config["method_options"]),
        "seed": config["seed"],
        "scale": scale["name"],
        "stream_length": scale["length"],
        "min_seconds": scale["min_seconds"],
        "scale.min_repetitions": scale["min_repetitions"],
        "scale.cold_caches": scale["cold_caches"],
        "scale.limit": scale["limit"],
        "protocol": scale["protocol"],
        "mode": config["mode"],
    }


def part_count(config: PlainConfig) -> int:
    """Return how many parts a cell's pattern has."""
    dataset = config["dataset"]
    if config["parts"]:
        return int(config["parts"])
    if dataset["source"] == "archive" and not dataset["cuts"]:
        return AUTOMATIC_PARTS
    return len(dataset["cuts"]) + 1


def machine_kind(machine: Mapping[str, object]) -> str:
    """Return what like nodes share. Their memory is left out, since it differs a little."""
    return f"{machine['cpu']}, {machine['cores']} cores, {machine['system']}"


def file_name(config: PlainConfig, identity: object, digits: int) -> str:
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
    return f"{config['dataset']['name']}-{config['stream']['name']}-{digest[:digits]}"


def cell_name(config: PlainConfig, machine: Mapping[str, object]) -> str:
    """Return the name that a cell is stored under. A later cell of that name replaces it."""
    # Without those that do not apply, so that a new setting renames no stored cell.
    given = {key: value for key, value in of_cell(config).items() if value is not None}
    if given["mode"] == BATCH_MODE:
        del given["mode"]
    return file_name(config, [given, machine_kind(machine)], 16)
