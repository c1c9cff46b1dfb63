"""Going through a series that need not fit into memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elb.arrays import OnDisk, as_series, flattened, is_instance

_PIECE = 2**21  # windows


def sliceable(series: Any) -> Any:
    """Check a series, and leave one that is not in memory where it is."""
    if is_instance(series, "dask.array", "Array"):
        series = flattened(series)
        as_series(np.empty((0,) * series.ndim, dtype=series.dtype))
        return series.copy().compute_chunk_sizes() if np.isnan(series.shape[0]) else series
    return series if isinstance(series, OnDisk) else as_series(series)


def pieces(series: Any, n: int) -> Iterator[tuple[int, NDArray[Any]]]:
    """Yield offsets and stretches of a sliceable series that hold each window of n points once."""
    for first in range(0, len(series) - n + 1, _PIECE):
        yield first, piece_of(series, first, first + _PIECE + n - 1)


def piece_of(series: Any, first: int, stop: int) -> NDArray[Any]:
    piece = series[first:stop]
    return as_series(piece.compute() if hasattr(piece, "compute") else piece)
