"""Warning where the times of a pandas or xarray series jump or run backwards."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from elb.exceptions import DataWarning
from elb.support.arrays import Integers, Numbers, SeriesLike, is_instance
from elb.times.indexes import HOW_TO_SORT, as_arrow, holds_times, labels_of
from elb.times.steps import JUMP_ADVICE, LONGEST_STEP, STEPS_TO_LEARN_FROM, usual_step

if TYPE_CHECKING:
    import pandas as pd

_STEPS = 2**15  # looked at a time, so that they stay in the cache
_WITHOUT_LABELS = (np.ndarray, list, float)  # the usual chunks, which need no closer look
_LABELS_FOR_A_STEP = 6
_LABELS_KEPT = 32  # of a stream, to tell its usual step from


def _has_even_steps(index: pd.Index) -> bool:
    """A frequency such as business days has jumps, but one such as seconds cannot."""
    if is_instance(index, "pandas", "RangeIndex"):
        return bool(index.step > 0)
    is_tick = is_instance(getattr(index, "freq", None), "pandas.tseries.offsets", "Tick")
    return is_tick and index.dtype.kind in "Mm" and index.freq.n > 0  # periods always have one


def _instants(index: pd.Index) -> Numbers:
    """Return times, none of them missing, as numbers. There are none if they cannot be read."""
    if hasattr(index, "asi8") and index.asi8 is not None:
        return index.asi8
    if index.dtype.kind in "fiu":
        return index.to_numpy(np.float64 if index.dtype.kind == "f" else np.int64)
    from elb.times.time_parser import TimeParser

    try:
        return TimeParser().parse(as_arrow(index)).instants
    except ValueError:
        return np.empty(0)


def _first_odd_step(instants: Numbers, rows: Integers | None) -> int | None:
    """`rows` are the positions of the instants, if some times are missing."""
    usual = usual_step(np.diff(instants[:STEPS_TO_LEARN_FROM]))
    if usual is None:
        return None
    for first in range(0, len(instants) - 1, _STEPS):
        steps = np.diff(instants[first : first + _STEPS + 1])
        if rows is not None:
            steps = steps / np.diff(rows[first : first + _STEPS + 1])
        if steps.min() < 0 or steps.max() > LONGEST_STEP * abs(usual):
            return first + int(np.argmax((steps < 0) | (steps > LONGEST_STEP * abs(usual))))
    return None


def _fault_of(index: pd.Index, first_sample: int) -> str:
    """Say where an index of times first jumps or runs backwards, or return an empty text."""
    if _has_even_steps(index):
        return ""
    rows = np.flatnonzero(index.notna()) if index.hasnans else None
    known = index if rows is None else index[rows]
    instants = _instants(known) if len(known) > 1 else np.empty(0)
    if len(instants) and instants[0] > instants[-1] and (instants[1:] <= instants[:-1]).all():
        return f"the series runs newest first, so its windows are backwards; {HOW_TO_SORT}"
    step = _first_odd_step(instants, rows)
    if step is None:
        return ""
    fault = "run backwards" if instants[step + 1] < instants[step] else "jump"
    sample = first_sample + (step + 1 if rows is None else rows[step + 1])
    where = f"from {known[step]} to {known[step + 1]} at sample {sample}"
    return f"timestamps {fault} {where}; {JUMP_ADVICE}"


def _times_in(index: pd.Index | None) -> pd.Index | None:
    """Series that are stacked under several levels have their times in the last."""
    if index is not None and index.nlevels > 1:
        index = index.get_level_values(-1)
    return index if holds_times(index) else None


def index_of(series: SeriesLike) -> pd.Index | None:
    """Return a series' labels, or None if it has none, and warn if they are faulty times."""
    index = labels_of(series)
    times = _times_in(index)
    fault = "" if times is None else _fault_of(times, 0)
    if fault:
        warnings.warn(fault, DataWarning, stacklevel=3)
    return index


class IndexWatch:
    """Does the same for a series that comes in chunks. It too warns only of the first fault."""

    def __init__(self) -> None:
        self._recent: pd.Index | None = None
        self._expected: tuple[int, object] | None = None  # the next chunk's first sample and type
        self._has_warned = False
        self._has_shown_step = False

    def check(self, chunk: SeriesLike, first_sample: int) -> pd.Index | None:
        """Return the stream's times once, as soon as they are enough to tell its step."""
        if self._has_warned or type(chunk) in _WITHOUT_LABELS:
            return None
        own = _times_in(labels_of(chunk))
        if own is None:
            return None
        end = first_sample + len(own)
        follows_on = self._expected == (first_sample, own.dtype)
        index = self._recent.append(own) if self._recent is not None and follows_on else own
        fault = _fault_of(index, end - len(index))
        if fault:
            warnings.warn(fault, DataWarning, stacklevel=3)
        self._has_warned = bool(fault)
        shows_step = len(index) >= _LABELS_FOR_A_STEP and not self._has_shown_step
        self._has_shown_step |= shows_step
        self._recent = index[-_LABELS_KEPT:].copy(deep=True)
        self._expected = end, own.dtype
        return index if shows_step else None
