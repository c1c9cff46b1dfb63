"""What every reader yields."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from elb.arrays import Series


class Chunk(NamedTuple):
    """Some consecutive samples."""

    values: Series
    times: pa.Array | None  # as the file has them
    done: float | None  # the fraction of the file read so far, if that is known


Chunks = Iterator[Chunk]
