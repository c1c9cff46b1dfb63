"""Matching a Dask array chunk by chunk, on whatever scheduler is active."""

from collections.abc import Callable

import dask
import dask.array
import numpy as np

from elb.matching.pieces import Stretches
from elb.matching.search import SearchResult, join
from elb.pattern import Pattern
from elb.support.arrays import Numbers, Series, as_floats, as_series

_Searcher = Callable[[Stretches], SearchResult]


def _head(chunk: Numbers, count: int) -> Series:
    return as_floats(as_series(chunk)[:count]).copy()


def _match_chunk(
    chunk: Numbers, heads: list[Series], first: int, overhang: int, search: _Searcher
) -> SearchResult:
    """Find the matches that start in `chunk`. `heads` are the beginnings of the next chunks."""
    samples = as_series(chunk)
    tail = as_floats(samples[max(len(samples) - overhang, 0) :])
    seam = np.concatenate([tail, *heads])[: len(tail) + overhang]
    return search([(first, samples), (first + len(samples) - len(tail), seam)])


def search_chunks(
    series: dask.array.Array, first: int, template: Pattern, search: _Searcher
) -> SearchResult:
    """Return the matches, numbered from `first`. Tasks are pure, so any can be rerun."""
    sizes = series.chunks[0]
    chunks = series.to_delayed()
    overhang = template.window_length - 1  # how far a chunk's last window reaches beyond it
    heads = [dask.delayed(_head)(chunk, overhang) for chunk in chunks]
    shared_search = dask.delayed(search, traverse=False)
    match_chunk = dask.delayed(_match_chunk)

    tasks = []
    for number, chunk in enumerate(chunks):
        stop = number + 1
        gathered = 0
        while gathered < overhang and stop < len(chunks):
            gathered += sizes[stop]
            stop += 1
        later = heads[number + 1 : stop]
        tasks.append(match_chunk(chunk, later, first, overhang, shared_search))
        first += sizes[number]
    return join(list(dask.compute(*tasks)), len(template.thresholds))
