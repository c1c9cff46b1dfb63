"""The windows that a table of labels stands for.

A window begins where its label does. But an *instant*, a label that ends where it starts, lies in
the middle of its window.
"""

import warnings
from typing import NamedTuple

import numpy as np

from elb.exceptions import DataWarning
from elb.matching.channels import ChannelTable
from elb.matching.pieces import piece_of
from elb.support.arrays import Floats, Numbers, SeriesLike, Sliceable, as_floats, is_instance
from elb.support.wording import counted, first_few


def is_label_table(given: object) -> bool:
    return is_instance(given, "pandas", "DataFrame")


class Spans(NamedTuple):
    starts: Numbers
    lengths: Floats  # 0 for an instant, and NaN where there is no end

    @classmethod
    def of_table(cls, labels: SeriesLike) -> "Spans":
        if "start" not in labels.columns:
            raise ValueError("a table of labels needs a column start, as elb.read_labels gives")
        kinds = {labels[key].dtype.kind for key in ("start", "end") if key in labels.columns}
        if len(labels) and not kinds <= set("iuf"):
            raise ValueError("a table's starts and ends must be numbers, as elb.read_labels gives")
        starts = np.array(labels["start"].tolist())
        if "end" not in labels.columns:
            return cls(starts, np.full(len(starts), np.nan))
        return cls(starts, labels["end"].to_numpy(np.float64, na_value=np.nan) - starts)

    @property
    def usual_length(self) -> float:
        """The median, or 0 if none has a length."""
        lengths = self.lengths[self.lengths > 0]
        return float(np.median(lengths)) if len(lengths) else 0.0

    def window_starts(self, length: float) -> Floats:
        half = length // 2 if self.starts.dtype.kind in "iu" else length / 2
        return self.starts - np.where(self.lengths == 0, half, 0.0)


def _check_some(labels: SeriesLike) -> None:
    if len(labels) == 0:
        raise ValueError("there are no labels to take as examples")


def length_of_labels(labels: SeriesLike, option: str) -> int:
    """`option` is how the user can give a length instead."""
    _check_some(labels)
    length = round(Spans.of_table(labels).usual_length)
    if length == 0:
        raise ValueError(f"the labels do not say how long an event is; give {option}")
    return length


def _is_usable(start: int, length: int, channels: list[Sliceable]) -> bool:
    if not 0 <= start <= len(channels[0]) - length:
        return False
    windows = [as_floats(piece_of(channel, start, start + length)) for channel in channels]
    known = [window for window in windows if np.isfinite(window).any()]  # a channel may be dead
    return all(np.isfinite(each).all() for each in known) and any(map(np.ptp, known))


def examples_of(labels: SeriesLike, length: int, table: ChannelTable) -> list[int]:
    """Return the starts of the labels' windows. Those that cannot serve are left out."""
    _check_some(labels)
    spans = Spans.of_table(labels)
    if (spans.starts % 1 != 0).any():
        raise ValueError("the labels' starts must count samples, as elb.read_labels gives them")
    starts = spans.window_starts(length).astype(np.int64)
    channels = [table.take(place) for place in range(len(table.columns))]
    is_usable = np.array([_is_usable(start, length, channels) for start in starts.tolist()])
    causes = "has a gap, is flat, or reaches beyond the data"
    if not is_usable.any():
        raise ValueError(f"no label can be an example: each window of {length:,} samples {causes}")
    if not is_usable.all():
        places = [f"{start:.0f}" for start in spans.starts[~is_usable]]
        warnings.warn(
            f"{counted(len(places), 'label')} cannot be an example, since the window {causes}: "
            f"at {first_few(places, 5)}",
            DataWarning,
            stacklevel=4,
        )
    return starts[is_usable].tolist()
