"""The stream that is being timed, kept from one cell to the next, in memory that is reused."""

import numpy as np

from elb.arrays import Floats
from elb.bench.config.cell import Cell
from elb.bench.data import datasets
from elb.bench.data.streams import Workload
from elb.bench.timing.memory import COPY_BYTES, check_memory

_PAGE = 512  # samples


class Stage:
    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self._memory, self._key = np.empty(0), ""
        self._workload = Workload(self._memory, np.empty(0, dtype=np.int64))
        self._copies: list[Floats] = []

    def workload_of(self, cell: Cell, data: datasets.Data) -> Workload:
        key, length = cell.stream_key + data.checksum, cell.scale.length
        if key != self._key:
            self._key = ""
            if len(self._memory) < length:
                self._clear()  # lets go of the shorter stream first
                check_memory(length)
                self._memory = np.empty(max(length, COPY_BYTES // 8))
            self._workload = datasets.workload_of(cell, data, self._memory[:length])
            self._key, self._copies = key, [self._workload.series]
        return self._workload

    def copies(self, wanted: int) -> list[Floats]:
        """Return the stream and as many copies as fit. With one each, methods share no data."""
        series = self._workload.series
        step = -(-len(series) // _PAGE) * _PAGE  # so that all lie alike in their cache lines
        for number in range(len(self._copies), min(wanted, len(self._memory) // step)):
            self._copies.append(self._memory[number * step : number * step + len(series)])
            self._copies[-1][:] = series
        return self._copies[:wanted]
