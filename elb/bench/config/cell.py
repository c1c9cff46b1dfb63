"""The description of one cell of a sweep."""

import json
import math
from dataclasses import asdict, dataclass, field

from elb.bench.config import settings
from elb.bench.config.settings import BATCH_MODE, LIVE_MODE, PARAMETERS, PlainConfig, Settings
from elb.files.options import UserOptions

UCR_SOURCES = ("ucr", "bundled", "archive")


@dataclass(frozen=True)
class Dataset(UserOptions):
    """The options for reading apply only to the source `file`."""

    name: str
    # One of ucr, bundled (with aeon), archive (a TRAIN file alone), turbine, simulated and file.
    source: str
    cuts: tuple[int, ...] = ()
    label: str = ""
    archive: str = ""
    class_label: str = "1"
    channel: str = ""
    offset: int = 0
    length: int = 0
    stand_in: str = ""  # the dataset that runs when this one cannot be had
    path: str | None = None
    pattern: str | None = None
    thresholds: tuple[str, ...] | None = None  # the pattern file's, as text since JSON has no inf
    normalize: str | None = None  # the pattern file's
    threshold_scale: float | None = None

    @property
    def is_ucr(self) -> bool:
        return self.source in UCR_SOURCES

    @property
    def is_file(self) -> bool:
        return self.source == "file"


@dataclass(frozen=True)
class Stream:
    name: str
    bound: float | None = None
    once: bool = False  # a recording is not repeated, and the seed chooses its event
    joined: bool = False  # a UCR dataset's own series take the place of the walk


@dataclass(frozen=True)
class Scale:
    name: str
    length: int
    min_seconds: float
    min_repetitions: int
    cold_caches: bool
    protocol: str = "steady"
    limit: int | None = None  # cuts a stream shorter, and leaves it among this scale's results

    @property
    def points(self) -> int:
        return min(self.length, self.limit or self.length)


REPLAY = Stream("replay")


@dataclass(frozen=True)
class Cell:
    dataset: Dataset
    stream: Stream
    scale: Scale
    p: float
    # One for all parts, or one for each. A pattern file has thresholds instead.
    threshold_ratio: float | tuple[float, ...] | None
    occurrence_probability: float
    block_ratio: float
    seed: int
    mode: str = BATCH_MODE
    parts: int | None = None  # equal ones, in the place of the dataset's cuts
    pattern_length: int | None = None  # that the data is resampled for
    method_options: PlainConfig = field(default_factory=dict, hash=False)

    @property
    def is_live(self) -> bool:
        return self.mode == LIVE_MODE

    @property
    def coordinates(self) -> tuple[object, ...]:
        """Where the cell lies in a grid, whatever the scale and the mode."""
        values = (getattr(self, key) for key in PARAMETERS)
        return self.dataset.name, self.stream.name, *values, self.seed

    @property
    def settings(self) -> Settings:
        return settings.of_cell(self.to_config())

    @property
    def stream_key(self) -> str:
        """What decides the samples of the stream."""
        walk = (self.seed, self.occurrence_probability) if self.dataset.is_ucr else ()
        return repr((self.dataset, self.stream, walk, self.scale.points, self.pattern_length))

    @property
    def option_texts(self) -> dict[str, str]:
        """The options of a user's methods, as they would be typed."""
        return {name: settings.as_typed_value(value) for name, value in self.method_options.items()}

    def to_config(self) -> PlainConfig:
        """Return plain JSON values, which have no infinity."""
        config = json.loads(json.dumps(asdict(self)))
        dataset = {key: value for key, value in config["dataset"].items() if value is not None}
        return {**config, "dataset": dataset, "p": "inf" if self.p == math.inf else self.p}

    def __str__(self) -> str:
        keys = [*PARAMETERS, "parts", "pattern_length", "seed"]
        given = {"dataset": self.dataset.name, "stream": self.stream.name}
        given |= {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
        if self.is_live:
            given["mode"] = self.mode
        given |= {settings.OPTION + name: value for name, value in self.method_options.items()}
        return " ".join(f"{key}={settings.as_typed_value(value)}" for key, value in given.items())
