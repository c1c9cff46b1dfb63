"""The times that come with a pandas or xarray series. Neither library is imported for others."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeGuard, cast

from elb.support.arrays import SeriesLike, is_instance
from elb.times import durations, spelling
from elb.times.durations import Extent
from elb.times.steps import STEPS_TO_LEARN_FROM
from elb.times.time_names import is_time_name, speaks_of_time

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

HOW_TO_SORT = "sort it first, as with series.sort_index()"


def _xarray_index(array: SeriesLike) -> pd.Index | None:
    """Return the times along an xarray's one long dimension, or else whatever labels it."""
    dimensions = [name for name, size in array.sizes.items() if size > 1] or list(array.dims)
    if not dimensions:
        return None
    along = [each for each in array.coords.values() if each.dims == (dimensions[0],)]
    # Times come first, and then the coordinate that is named after the dimension.
    along.sort(key=lambda each: (each.dtype.kind not in "Mm", each.name != dimensions[0]))
    if not along:
        return None
    index, unit = along[0].to_index(), along[0].attrs.get("units")
    states_unit = isinstance(unit, str) and index.dtype.kind in "fiu" and holds_times(index)
    return index.rename(f"{index.name} ({unit})") if states_unit else index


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


def labels_of(series: SeriesLike) -> pd.Index | None:
    """Return a series' labels as a pandas index, or None if it has none."""
    if is_instance(series, "pandas", "Series") or is_instance(series, "pandas", "DataFrame"):
        return series.index
    if isinstance(series, Mapping) and len(series) > 0:  # of channels, which share their labels
        return labels_of(next(iter(series.values())))
    return _xarray_index(series) if is_instance(series, "xarray", "DataArray") else None


def holds_times(index: pd.Index | None) -> TypeGuard[pd.Index]:
    """Numbers count as times if their name says so, or if they are floats without a name."""
    if index is None or index.nlevels > 1 or len(index) == 0:
        return False
    if index.dtype.kind not in "fiu":
        is_typed = index.dtype.kind in "Mm" or hasattr(index, "to_timestamp")  # which periods have
        return is_typed or spelling.of(str(index[0])) is not None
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
