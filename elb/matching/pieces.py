"""Going through a series that need not fit into memory."""

from collections.abc import Iterator, Sequence

import numpy as np

from elb.support.arrays import (
    Numbers,
    OnDisk,
    SeriesLike,
    Sliceable,
    as_series,
    flattened,
    is_instance,
)

_PIECE = 2**21  # samples

Stretches = Sequence[tuple[int, Sliceable]]  # parts of a series, each with its first position


def sliceable(series: SeriesLike) -> Sliceable:
    """Check a series, and leave one that is not in memory where it is."""
    if is_instance(series, "dask.array", "Array"):
        series = flattened(series)
        as_series(np.empty((0,) * series.ndim, dtype=series.dtype))  # checks type and shape
        if np.isnan(series.shape[0]):  # Dask does not know its length yet
            return series.copy().compute_chunk_sizes()
        return series
    return series if isinstance(series, OnDisk) else as_series(series)


def pieces_of_all(channels: Sequence[Sliceable]) -> Iterator[tuple[int, list[Numbers]]]:
    """Yield a position, and the rows of each channel from there. Many channels get fewer rows."""
    size = max(_PIECE // len(channels), 1)
    for first in range(0, len(channels[0]), size):
        yield first, [piece_of(channel, first, first + size) for channel in channels]


def piece_of(series: Sliceable, first: int, stop: int) -> Numbers:
    piece = series[first:stop]
    return piece if isinstance(piece, np.ndarray) else as_series(piece)
