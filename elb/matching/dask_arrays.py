"""Matching a Dask array chunk by chunk, on whatever scheduler is active."""

from collections.abc import Callable
from typing import cast

import dask
import dask.array
import numpy as np

from elb.matching.pieces import sliceable
from elb.matching.search import SearchResult, join
from elb.pattern import Pattern
from elb.support.arrays import Numbers, Series, as_floats, as_series

_Searcher = Callable[[Numbers], SearchResult]


def _head(chunk: Numbers, count: int) -> Series:
    return as_floats(as_series(chunk)[:count]).copy()


def _match_chunk(
    chunk: Numbers,
    heads: list[Series],
    first: int,
    pattern: Pattern,
    search: _Searcher,
) -> SearchResult:
    """Find the matches that start in `chunk`. `heads` are the beginnings of the next chunks."""
    samples = as_series(chunk)
    overhang = len(pattern) - 1
    tail = as_floats(samples[max(len(samples) - overhang, 0) :])
    seam = np.concatenate([tail, *heads])[: len(tail) + overhang]
    pieces = []
    for stretch, offset in ((samples, first), (seam, first + len(samples) - len(tail))):
        found = search(stretch)
        pieces.append(found._replace(starts=found.starts + offset))
    return join(pieces, len(pattern.thresholds))


def search_chunks(
    series: dask.array.Array, pattern: Pattern, search: _Searcher
) -> tuple[SearchResult, int]:
    """Return the matches and the length of the series. Tasks are pure, so any can be rerun."""
    series = cast(dask.array.Array, sliceable(series))
    sizes = series.chunks[0]
    chunks = series.to_delayed()
    overhang = len(pattern) - 1  # how far a chunk's last window reaches beyond it
    heads = [dask.delayed(_head)(chunk, overhang) for chunk in chunks]
    shared_pattern = dask.delayed(pattern, traverse=False)
    shared_search = dask.delayed(search, traverse=False)
    match_chunk = dask.delayed(_match_chunk)

    tasks = []
    first = 0
    for number, chunk in enumerate(chunks):
        stop = number + 1
        gathered = 0
        while gathered < overhang and stop < len(chunks):
            gathered += sizes[stop]
            stop += 1
        later = heads[number + 1 : stop]
        tasks.append(match_chunk(chunk, later, first, shared_pattern, shared_search))
        first += sizes[number]
    return join(list(dask.compute(*tasks)), len(pattern.thresholds)), first
