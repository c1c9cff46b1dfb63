"""The times that come with a pandas or xarray series. Neither library is imported for others."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, SupportsIndex, TypeGuard, cast

import numpy as np

from elb.arrays import SeriesLike, is_instance
from elb.exceptions import DataWarning
from elb.times import durations, spelling
from elb.times.durations import Extent
from elb.times.steps import JUMP_ADVICE, LONGEST_STEP, STEPS_TO_LEARN_FROM, usual_step
from elb.times.time_names import is_time_name, speaks_of_time

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_ROWS = 2**20  # converted at a time
_STEPS = 2**15  # looked at a time, so that they stay in the cache
_HOW_TO_SORT = "sort it first, as with series.sort_index()"


def _xarray_index(array: SeriesLike) -> pd.Index | None:
    """Return the times along an xarray's one long dimension, or else whatever labels it."""
    dimensions = [name for name, size in array.sizes.items() if size > 1] or list(array.dims)
    if not dimensions:
        return None
    along = [each for each in array.coords.values() if each.dims == (dimensions[0],)]
    # Times come first, and then the coordinate that is named after the dimension.
    along.sort(key=lambda each: (each.dtype.kind not in "Mm", each.name != dimensions[0]))
    return along[0].to_index() if along else None


def as_arrow(index: pd.Index) -> pa.Array:
    import pyarrow as pa

    if hasattr(index, "to_timestamp"):  # periods
        index = index.to_timestamp()
    try:
        times = pa.array(index, from_pandas=True)
    except (pa.ArrowException, TypeError):
        times = None
    if times is None or pa.types.is_nested(times.type):
        return pa.array([str(label) for label in index])
    if isinstance(times, pa.ChunkedArray):
        times = times.combine_chunks()
    if pa.types.is_dictionary(times.type):
        times = times.dictionary_decode()
    return times


def _is_newest_first(index: pd.Index) -> bool:
    if len(index) < 2:
        return False
    if index.dtype.kind in "Mm":
        return bool(index[0] > index[-1] and index.is_monotonic_decreasing)
    if index.dtype.kind != "O" or not spelling.of(str(index[0])):
        return False
    from elb.times.time_parser import TimeParser

    try:
        instants = TimeParser().parse(as_arrow(index[:999]).drop_null()).instants
    except ValueError:
        return False
    return bool(instants[0] > instants[-1] and (instants[1:] <= instants[:-1]).all())


def _has_even_steps(index: pd.Index) -> bool:
    """A frequency such as business days has jumps, but one such as seconds cannot."""
    return is_instance(index.freq, "pandas.tseries.offsets", "Tick")


def _first_odd_step(index: pd.Index) -> str:
    """Say where an index of times first jumps or runs backwards, or return an empty text."""
    if not hasattr(index, "asi8") or index.dtype.kind not in "Mm" or _has_even_steps(index):
        return ""
    rows = np.flatnonzero(index.notna()) if index.hasnans else range(len(index))
    instants = index.asi8[rows] if index.hasnans else index.asi8
    usual = usual_step(np.diff(instants[:STEPS_TO_LEARN_FROM]))
    if usual is None:
        return ""
    for first in range(0, len(instants) - 1, _STEPS):
        steps = np.diff(instants[first : first + _STEPS + 1])
        if index.hasnans:
            steps = steps / np.diff(rows[first : first + _STEPS + 1])
        if steps.min() >= 0 and steps.max() <= LONGEST_STEP * abs(usual):
            continue
        place = int(np.argmax((steps < 0) | (steps > LONGEST_STEP * abs(usual))))
        before, after = rows[first + place], rows[first + place + 1]
        fault = "run backwards" if steps[place] < 0 else "jump"
        where = f"from {index[before]} to {index[after]} at sample {after}"
        return f"timestamps {fault} {where}; {JUMP_ADVICE}"
    return ""


def index_of(series: SeriesLike) -> pd.Index | None:
    """Return a series' labels as a pandas index, or None if it has none."""
    index = None
    if is_instance(series, "pandas", "Series") or is_instance(series, "pandas", "DataFrame"):
        index = series.index
    elif is_instance(series, "xarray", "DataArray"):
        index = _xarray_index(series)
    if index is None:
        return None
    if _is_newest_first(index):
        fault = f"the series runs newest first, so its windows are backwards; {_HOW_TO_SORT}"
    else:
        fault = _first_odd_step(index)
    if fault:
        warnings.warn(fault, DataWarning, stacklevel=3)
    return index


def holds_times(index: pd.Index | None) -> TypeGuard[pd.Index]:
    """Numbers count as times if their name says so, or if they are floats without a name."""
    if index is None or index.nlevels > 1 or len(index) == 0:
        return False
    if index.dtype.kind not in "fiu":
        return index.dtype.kind in "Mm" or spelling.of(str(index[0])) is not None
    if index.name is None:
        return bool(index.dtype.kind == "f")
    return is_time_name(str(index.name)) or speaks_of_time(str(index.name), "")


def step_of(index: pd.Index | None) -> float | None:
    """Return the seconds from one sample to the next, if an index has a steady step."""
    if not holds_times(index):
        return None
    from elb.times.step_length import seconds_a_step

    return seconds_a_step(as_arrow(index[: STEPS_TO_LEARN_FROM + 1]), str(index.name or ""))


def in_samples(name: str, extent: Extent, index: pd.Index | None) -> int:
    """Return a count as it is, and count the samples in a duration. `name` is the argument's."""
    if not durations.is_duration(extent):
        return cast(int, extent)
    step = step_of(index)
    if step is None:
        raise ValueError(
            f"{name}={extent!r} needs a series whose index has times at a steady step; "
            "give a number of samples"
        )
    return durations.samples_in(extent, step)


def _is_position(mark: object) -> TypeGuard[SupportsIndex]:
    return isinstance(mark, numbers.Integral) and not isinstance(mark, np.timedelta64)


def positions(starts: Sequence[object], index: pd.Index | None, end: object = None) -> list[int]:
    """Return integers as they are, and look anything else up. An `end` comes last, if given."""
    marks = [*starts] if end is None else [*starts, end]
    found = {number: int(mark) for number, mark in enumerate(marks) if _is_position(mark)}
    times = {number: mark for number, mark in enumerate(marks) if number not in found}
    if times:
        if index is None:
            raise TypeError(
                f"{marks[min(times)]!r} is not a position, "
                "and the series has no index to look it up in"
            )
        from elb.times.lookup import Phrases, WantedTime, locate

        chunks = (as_arrow(index[first : first + _ROWS]) for first in range(0, len(index), _ROWS))
        wanted = [WantedTime(time, is_end=number == len(starts)) for number, time in times.items()]
        phrases = Phrases("the series", _HOW_TO_SORT, "select its rows first")
        found.update(zip(times, locate(chunks, wanted, phrases), strict=True))
    return [found[number] for number in range(len(marks))]
