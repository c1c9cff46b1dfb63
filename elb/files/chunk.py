"""What every reader yields."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.support.arrays import Series
from elb.support.saving import savable
from elb.support.threads import stop_if_asked


@savable
class Chunk(NamedTuple):
    """Some consecutive samples, of one column or of several side by side."""

    columns: list[Series]
    times: pa.Array | None  # as the file has them
    done: float | None  # the fraction of the file read so far, if that is known
    groups: pa.Array | None = None  # the label of each row, if the user has named such a column
    joint: tuple[str, str] | None = None  # the file that has ended, and the one that begins here

    @property
    def values(self) -> Series:
        """The first column, which for most commands is the only one."""
        return self.columns[0]


class NoSamplesError(ValueError):
    """A file is empty, or has only names, as when a logger has been off for a day."""


def rows_a_chunk(columns: int, most: int) -> int:
    """Return fewer rows for many columns, so that a chunk takes 32 MiB at most."""
    return max(min(most, 2**22 // columns), 1)


Chunks = Iterator[Chunk]


def as_one(chunks: list[Chunk]) -> Chunk:
    """Join chunks that follow each other."""
    last = chunks[-1]
    if len(chunks) == 1:
        return last
    pieces_of_each = zip(*(chunk.columns for chunk in chunks), strict=True)
    columns = [np.concatenate(pieces) for pieces in pieces_of_each]
    times = None if last.times is None else pa.concat_arrays([each.times for each in chunks])
    groups = None if last.groups is None else pa.concat_arrays([each.groups for each in chunks])
    return Chunk(columns, times, last.done, groups)


def gathered(chunks: Chunks, rows: int) -> Chunks:
    """Join chunks until they have so many rows. Those before an error still come."""
    waiting: list[Chunk] = []
    count = 0
    try:
        for chunk in chunks:
            stop_if_asked()
            if len(chunk.values):
                waiting.append(chunk)
                count += len(chunk.values)
            if count >= rows:
                whole, waiting, count = as_one(waiting), [], 0
                yield whole
    except ValueError:
        if waiting:
            yield as_one(waiting)
        raise
    if waiting:
        yield as_one(waiting)


def read_ahead(chunks: Chunks, pool: Executor) -> Chunks:
    """Have the pool read the next chunk while the caller works on this one."""
    chunk = next(chunks, None)  # sorting takes long before the first, and must hear Ctrl-C
    while chunk is not None:
        coming = pool.submit(next, chunks, None)
        yield chunk
        chunk = coming.result()
