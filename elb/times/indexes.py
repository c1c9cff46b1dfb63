"""The times that come with a pandas or xarray series. Neither library is imported for others."""

import numbers
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from elb.arrays import is_instance
from elb.exceptions import DataWarning
from elb.times import spelling

_ROWS = 2**20
_SORTING = "sort it first, as with series.sort_index()"


def _coordinate(array: Any) -> Any:
    """Return the times along an xarray's one long dimension, or else whatever labels it."""
    along = [name for name, size in array.sizes.items() if size > 1] or list(array.dims)
    own = [each for each in array.coords.values() if each.dims == tuple(along[:1]) and each.ndim]
    own.sort(key=lambda each: (each.dtype.kind not in "Mm", each.name != along[0]))
    return own[0].to_index() if own else None


def _as_arrow(index: Any) -> Any:
    import pyarrow as pa

    index = index.to_timestamp() if hasattr(index, "to_timestamp") else index
    try:
        times = pa.array(index, from_pandas=True)
    except (pa.ArrowException, TypeError):
        times = None
    if isinstance(times, pa.ChunkedArray):
        times = times.combine_chunks()
    if times is not None and pa.types.is_dictionary(times.type):
        times = times.dictionary_decode()
    return (
        pa.array(list(map(str, index)))
        if times is None or pa.types.is_nested(times.type)
        else times
    )


def _is_newest_first(index: Any) -> bool:
    if len(index) < 2:
        return False
    if index.dtype.kind in "Mm":
        return bool(index[0] > index[-1] and index.is_monotonic_decreasing)
    if index.dtype.kind != "O" or not spelling.of(str(index[0])):
        return False
    from elb.times.clock import Clock

    try:
        instants = Clock().read(_as_arrow(index[:999]).drop_null()).instants
    except ValueError:
        return False
    return bool(instants[0] > instants[-1] and (instants[1:] <= instants[:-1]).all())


def index_of(series: Any) -> Any:
    """Return a series' labels as a pandas index, or None if it has none."""
    if is_instance(series, "pandas", "Series") or is_instance(series, "pandas", "DataFrame"):
        index = series.index
    elif not is_instance(series, "xarray", "DataArray") or (index := _coordinate(series)) is None:
        return None
    if _is_newest_first(index):
        warnings.warn(
            f"the series runs newest first, so its windows are backwards; {_SORTING}",
            DataWarning,
            stacklevel=3,
        )
    return index


def positions(marks: Sequence[Any], index: Any, end: Any = None) -> list[int]:
    """Return integers as they are, and look anything else up. An `end` comes last, if given."""
    given = [*marks, *([] if end is None else [end])]
    times = {i: mark for i, mark in enumerate(given) if not _is_position(mark)}
    if times:
        if index is None:
            raise TypeError(
                f"{next(iter(times.values()))!r} is not a position, "
                "and the series has no index to look it up in"
            )
        from elb.times.lookup import Mark, Wording, locate

        chunks = (_as_arrow(index[first : first + _ROWS]) for first in range(0, len(index), _ROWS))
        wanted = [Mark(mark, i >= len(marks)) for i, mark in times.items()]
        found = locate(chunks, wanted, Wording("the series", _SORTING, "select its rows first"))
        times = dict(zip(times, found, strict=True))
    return [int(times.get(i, mark)) for i, mark in enumerate(given)]


def _is_position(mark: Any) -> bool:
    return isinstance(mark, numbers.Integral) and not isinstance(mark, np.timedelta64)
