"""Labels as their file states them, before they are placed in any data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from elb.support.arrays import Flags, Floats, Numbers
from elb.support.wording import first_few

# The units of starts and ends. With UNCLEAR they are whole numbers: samples, or else seconds.
SAMPLES, SECONDS, TIMESTAMPS, UNCLEAR = "samples", "seconds", "timestamps", "unclear"
_MOST_CLASSES_LISTED = 40


@dataclass(frozen=True)
class StatedLabels:
    """Each array has one entry for each label."""

    file: str
    unit: str
    starts: Numbers  # floats, or texts for TIMESTAMPS
    ends: Numbers  # NaN or an empty text where there is none
    classes: Numbers  # texts, which are empty where there is none
    durations: Floats | None = None  # in seconds, if TIMESTAMPS have these instead of ends
    scores: Floats | None = None
    times: Numbers | None = None  # texts, which elb's own output has beside its starts
    start_column: str = ""
    # Whether seconds count the samples as a sound editor does, whatever times the data has.
    is_of_sound: bool = False
    # Whether they count from the first sample of a recording, which may say when that was taken.
    is_of_recording: bool = False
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

    def of_classes(self, wanted: Sequence[str]) -> "StatedLabels":
        present = self.class_counts
        for name in wanted:
            if name not in present:
                there = f"its classes are {self.classes_text()}" if any(present) else "it has none"
                raise ValueError(f"{self.file} has no label of the class {name!r}; {there}")
        return self.rows(np.isin(self.classes, wanted))


def text_array(texts: Sequence[str]) -> Numbers:
    return np.array(texts, dtype=object)
