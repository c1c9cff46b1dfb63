"""What every reader yields."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from elb.arrays import Series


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


def rows_a_chunk(columns: int, most: int) -> int:
    """Return fewer rows for many columns, so that a chunk takes 32 MiB at most."""
    return max(min(most, 2**22 // columns), 1)


Chunks = Iterator[Chunk]
