"""The description of one cell of a sweep, checked before any work is done."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, asdict, dataclass, fields
from typing import Any, TypeVar

from elb.bench import contenders
from elb.methods import METHODS

_Group = TypeVar("_Group", "Dataset", "Stream", "Scale")
PROTOCOLS = ("steady", "paper")
UCR_SOURCES = ("ucr", "bundled")
_NEEDS = {
    "ucr": ("archive",),
    "bundled": ("archive",),
    "turbine": ("channel", "length"),
    "simulated": ("length",),
}
_RANGES: dict[str, tuple[Callable[[float], bool], str]] = {
    "p": (lambda x: x >= 1, "at least 1, or inf"),
    "threshold_ratio": (lambda x: 0 <= x < math.inf, "finite and not negative"),
    "occurrence_probability": (lambda x: 0 <= x <= 1, "from 0 to 1"),
    "block_ratio": (lambda x: 0 < x <= 1, "above 0 and at most 1"),
    "seed": (lambda x: x >= 0 and x.is_integer(), "a whole number, not negative"),
    "scale.length": (lambda x: x >= 1 and x.is_integer(), "a whole number, at least 1"),
    "scale.min_seconds": (lambda x: 0 <= x < math.inf, "finite and not negative"),
    "scale.min_repetitions": (lambda x: x >= 1 and x.is_integer(), "a whole number, at least 1"),
    "stream.bound": (lambda x: 0 < x < math.inf, "finite and above 0"),
}
PARAMETERS = ("p", "threshold_ratio", "occurrence_probability", "block_ratio")


@dataclass(frozen=True)
class Dataset:
    name: str
    source: str  # ucr, bundled (with aeon), turbine or simulated
    cuts: tuple[int, ...]
    label: str = ""
    archive: str = ""
    class_label: str = "1"
    channel: str = ""
    offset: int = 0
    length: int = 0
    stand_in: str = ""  # the dataset that runs when this one cannot be had

    @property
    def is_ucr(self) -> bool:
        return self.source in UCR_SOURCES


@dataclass(frozen=True)
class Stream:
    name: str
    bound: float | None = None
    once: bool = False  # a recording is not repeated, and the seed chooses its event


@dataclass(frozen=True)
class Scale:
    name: str
    length: int
    min_seconds: float
    min_repetitions: int
    cold_caches: bool
    protocol: str = "steady"


REPLAY = Stream("replay")


@dataclass(frozen=True)
class Cell:
    dataset: Dataset
    stream: Stream
    scale: Scale
    p: float
    threshold_ratio: float
    occurrence_probability: float
    block_ratio: float
    seed: int

    @property
    def coordinates(self) -> tuple[Any, ...]:
        """Where the cell lies in a grid, whatever the scale."""
        values = (getattr(self, key) for key in PARAMETERS)
        return self.dataset.name, self.stream.name, *values, self.seed

    @property
    def key(self) -> str:
        """The name it is stored under. A cell with the same key replaces it."""
        protocol = [] if self.scale.protocol == "steady" else [self.scale.protocol]
        place = json.dumps([*self.coordinates, self.scale.name, self.scale.length, *protocol])
        digest = hashlib.sha256(place.encode()).hexdigest()[:12]
        return f"{self.dataset.name}-{self.stream.name}-{digest}"

    @property
    def stream_key(self) -> str:
        """What decides the samples of the stream."""
        walk = (self.seed, self.occurrence_probability) if self.dataset.is_ucr else ()
        return repr((self.dataset, self.stream, walk, self.scale.length))

    def to_config(self) -> dict[str, Any]:
        """Return plain JSON values, which have no infinity."""
        config = json.loads(json.dumps(asdict(self)))
        return {**config, "p": "inf" if self.p == math.inf else self.p}

    def __str__(self) -> str:
        values = " ".join(f"{key}={getattr(self, key):g}" for key in PARAMETERS)
        return f"dataset={self.dataset.name} stream={self.stream.name} {values} seed={self.seed}"


def number(key: str, value: Any) -> float:
    """Return the value of a numeric key. Hydra hands over infinity in three spellings."""
    accepts, expected = _RANGES[key]
    try:
        result = float("inf" if value == ".inf" else value)
    except (TypeError, ValueError):
        result = math.nan
    if isinstance(value, bool) or not accepts(result):
        raise ValueError(f"{key}={value} is out of range: it must be {expected}")
    return result


def _group(kind: type[_Group], values: Any) -> _Group:
    group = kind.__name__.lower()
    if not isinstance(values, Mapping):
        raise ValueError(f"{group} must name a file in conf/{group}, not {values!r}")
    known = [field.name for field in fields(kind)]
    for key in values.keys() - known:
        raise ValueError(f"unknown key {group}.{key}; the keys are {', '.join(known)}")
    for field in fields(kind):
        if field.default is MISSING and field.name not in values:
            raise ValueError(f"{group}.{field.name} is missing")
    if not re.fullmatch(r"\w[\w.-]*", str(values["name"])):
        raise ValueError(f"{group}.name {values['name']!r} may hold only letters, digits and _.-")
    return kind(**values)


def parse_dataset(values: Any) -> Dataset:
    given = _group(Dataset, values)
    if given.source not in _NEEDS:
        raise ValueError(f"dataset.source must be one of {', '.join(_NEEDS)}, not {given.source!r}")
    for key in _NEEDS[given.source]:
        if not getattr(given, key):
            raise ValueError(f"dataset.{key} is missing from {given.name}")
    if not isinstance(given.cuts, list | tuple):
        raise ValueError(f"dataset.cuts must be a list of positions, not {given.cuts!r}")
    if not all(isinstance(value, int) and value >= 0 for value in (given.offset, given.length)):
        raise ValueError("dataset.offset and dataset.length must be whole numbers, not negative")
    tidy = {"cuts": tuple(given.cuts), "class_label": str(given.class_label)}
    return Dataset(**{**asdict(given), **tidy, "label": str(given.label or given.name)})


def parse_cell(config: Mapping[str, Any]) -> Cell:
    """Check a composed configuration, and return its cell."""
    for key in config.keys() - {field.name for field in fields(Cell)} - {"methods", "results_dir"}:
        raise ValueError(f"unknown key {key}")
    for field in fields(Cell):
        if field.name not in config:
            raise ValueError(f"{field.name} is missing")
    dataset = parse_dataset(config["dataset"])
    stream, scale = _group(Stream, config["stream"]), _group(Scale, config["scale"])
    bound = None if stream.bound is None else number("stream.bound", stream.bound)
    if stream.once and dataset.is_ucr:
        raise ValueError(f"stream={stream.name} needs a recording, and {dataset.name} has none")
    if scale.protocol not in PROTOCOLS:
        raise ValueError(f"protocol must be {' or '.join(PROTOCOLS)}, not {scale.protocol!r}")
    return Cell(
        dataset,
        Stream(stream.name, bound, bool(stream.once)) if dataset.is_ucr or stream.once else REPLAY,
        Scale(
            scale.name,
            int(number("scale.length", scale.length)),
            number("scale.min_seconds", scale.min_seconds),
            int(number("scale.min_repetitions", scale.min_repetitions)),
            bool(scale.cold_caches),
            scale.protocol,
        ),
        **{key: number(key, config[key]) for key in PARAMETERS},
        seed=int(number("seed", config["seed"])),
    )


def parse_methods(given: Any, skip_unknown: bool = False) -> list[str]:
    """Return the methods to time, in the table's order. `ss` always runs: it is the baseline."""
    if given is None:
        return list(METHODS)
    wanted, known = given if isinstance(given, list) else [given], contenders.names()
    for name in wanted:
        if name not in known and not skip_unknown:
            raise ValueError(f"unknown method {name!r}; choose from {', '.join(known)}")
    return [name for name in known if name in wanted or name == "ss"]
