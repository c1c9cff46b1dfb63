"""The stream that is being timed, kept from one cell to the next, in memory that is reused."""

import math

import numpy as np

from elb.bench.config.cell import Cell
from elb.bench.data import datasets
from elb.bench.data.streams import Workload
from elb.bench.timing.memory import COPY_BYTES, check_memory
from elb.support.arrays import Floats

_PAGE = 512  # samples in a page of memory


class Stage:
    """Holds one stream at a time. A short one has room for copies of itself behind it."""

    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self._memory = np.empty(0)
        self._key = ""  # tells which stream the memory holds
        self._workload = Workload(self._memory, np.empty(0, dtype=np.int64))
        self._copies: list[Floats] = []

    def workload_of(self, cell: Cell, data: datasets.Data) -> Workload:
        """Return a cell's stream, which is built unless the last cell had the same."""
        key = cell.stream_key + data.checksum
        if key == self._key:
            return self._workload

        self._key = ""  # should building fail, the memory holds no stream
        length = cell.scale.points
        if len(self._memory) < length:
            self._clear()  # lets go of the shorter stream first
            check_memory(length)
            self._memory = np.empty(max(length, COPY_BYTES // 8))
        self._workload = datasets.workload_of(cell, data, self._memory[:length])
        self._copies = [self._workload.series]
        self._key = key
        return self._workload

    def copies(self, wanted: int) -> list[Floats]:
        """Return the stream and as many copies as fit. With one each, methods share no data."""
        series = self._workload.series
        # Copies are whole pages apart, so that all lie alike in their cache lines.
        step = math.ceil(len(series) / _PAGE) * _PAGE
        while len(self._copies) < min(wanted, len(self._memory) // step):
            first = len(self._copies) * step
            copy = self._memory[first : first + len(series)]
            copy[:] = series
            self._copies.append(copy)
        return self._copies[:wanted]
