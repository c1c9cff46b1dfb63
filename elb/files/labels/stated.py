"""Labels as their file states them, before they are placed in any data."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elb.support.arrays import Flags, Floats, Numbers
from elb.support.decoding import plain_name
from elb.support.wording import first_few

# The units of starts and ends. With UNCLEAR they are whole numbers: samples, or else seconds.
SAMPLES, SECONDS, TIMESTAMPS, UNCLEAR = "samples", "seconds", "timestamps", "unclear"
# How seconds count: by the data's own times; from the first sample of a recording, which may say
# when that was taken; or as a sound editor plays the samples, whatever times they have.
BY_CLOCK, FROM_FIRST_SAMPLE, AS_SOUND = "by the clock", "from the first sample", "as sound"
FORMATS = "a table, a file of Audacity or Raven, WFDB annotations, or EDF+"
_MOST_CLASSES_LISTED = 40

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class StatedLabels:
    """Each array has one entry for each label."""

    file: str
    unit: str
    starts: Numbers  # floats, or texts for TIMESTAMPS
    ends: Numbers  # NaN or an empty text where there is none
    classes: Texts  # which are empty where there is none
    durations: Floats | None = None  # in seconds, if TIMESTAMPS have these instead of ends
    scores: Floats | None = None
    times: Texts | None = None  # of the first and the last sample, in elb's own output
    start_column: str = ""
    counting: str = BY_CLOCK
    recording_start: np.datetime64 | None = None
    rate: float | None = None  # in Hz, if the file states one

    def __len__(self) -> int:
        return len(self.starts)

    def rows(self, kept: Flags) -> "StatedLabels":
        arrays: dict[str, Any] = {
            key: value[kept] for key, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)

    @property
    def class_counts(self) -> Counter[str]:
        return Counter(self.classes.tolist())

    def classes_text(self) -> str:
        """List the classes, the commonest first."""
        counts = self.class_counts.most_common()
        return first_few([f"{name!r} ({count:,})" for name, count in counts], _MOST_CLASSES_LISTED)

    def of_classes(self, wanted: Sequence[str], warn: Callable[[str], None]) -> "StatedLabels":
        present = self.class_counts
        for name in wanted:
            if name not in present:
                there = f"its classes are {self.classes_text()}" if any(present) else "it has none"
                raise ValueError(f"{self.file} has no label of the class {name!r}; {there}")
        # Single letters, such as the symbols of WFDB, do differ by their case.
        alike = {plain_name(name) for name in wanted if len(name) > 1}
        for name, count in present.items():
            if name not in wanted and plain_name(name) in alike:
                warn(f"{self.file}: {name!r} counts as another class, and is left out ({count:,})")
        return self.rows(np.isin(self.classes, wanted))


def text_array(texts: Sequence[str]) -> Texts:
    return np.array(texts, dtype=object)
