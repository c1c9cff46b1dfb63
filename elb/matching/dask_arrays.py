"""Matching a Dask array chunk by chunk, on whatever scheduler is active."""

from typing import Any

import dask
import numpy as np
from numpy.typing import NDArray

from elb.arrays import as_floats, as_series
from elb.matching.pieces import sliceable
from elb.matching.search import SearchResult, join, search_series
from elb.pattern import Pattern


def _head(chunk: Any, count: int) -> NDArray[np.floating]:
    return as_floats(as_series(chunk)[:count]).copy()


def _match_chunk(
    chunk: Any, heads: list[Any], first: int, pattern: Pattern, settings: tuple[str, int, int]
) -> SearchResult:
    """Find the matches that start in `chunk`. `heads` are the beginnings of the next chunks."""
    samples, reach = as_series(chunk), len(pattern) - 1
    tail = as_floats(samples[max(len(samples) - reach, 0) :])
    border = np.concatenate([tail, *heads])[: len(tail) + reach]
    pieces = []
    for stretch, offset in ((samples, first), (border, first + len(samples) - len(tail))):
        found = search_series(stretch, pattern, *settings)
        pieces.append(found._replace(starts=found.starts + offset))
    return join(pieces, len(pattern.thresholds))


def search_chunks(
    series: Any, pattern: Pattern, method: str, block_size: int, threads: int
) -> tuple[SearchResult, int]:
    """Return the matches and the length of the series. Tasks are pure, so any can be rerun."""
    series = sliceable(series)
    sizes, chunks, reach = series.chunks[0], series.to_delayed(), len(pattern) - 1
    heads = [dask.delayed(_head)(chunk, reach) for chunk in chunks]
    shared = dask.delayed(pattern, traverse=False)
    tasks, first = [], 0
    for index, chunk in enumerate(chunks):
        stop, gathered = index + 1, 0
        while gathered < reach and stop < len(chunks):
            stop, gathered = stop + 1, gathered + sizes[stop]
        following, settings = heads[index + 1 : stop], (method, block_size, threads)
        tasks.append(dask.delayed(_match_chunk)(chunk, following, first, shared, settings))
        first += sizes[index]
    return join(list(dask.compute(*tasks)), len(pattern.thresholds)), first
