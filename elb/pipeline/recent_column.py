"""The entries of a column that output may still need, in bounded memory."""

import numpy as np
import pyarrow as pa

from elb.support.arrays import Integers
from elb.support.saving import Resumable, State


class RecentColumn(Resumable):
    """Holds the latest chunk, `history` entries before it, and older ones that are asked for."""

    SAVED = ("_first", "_recent", "_kept_positions", "_kept")

    def __init__(self, history: int, first: int = 0) -> None:
        self._history = history
        self._first = first  # the position of the first recent entry in the whole column
        self._recent: pa.Array | None = None
        self._kept_positions = np.empty(0, np.int64)
        self._kept: pa.Array | None = None

    def add(self, entries: pa.Array) -> None:
        if self._recent is None or len(self._recent) == 0:
            self._recent = entries
        elif len(entries):
            self._drop_old()
            self._recent = pa.concat_arrays([self._recent, entries])

    def _drop_old(self) -> None:
        if self._recent is not None:
            dropped = max(len(self._recent) - self._history, 0)
            self._first += dropped
            self._recent = self._recent[dropped:]

    def state(self) -> State:
        self._drop_old()
        return super().state()

    def take(self, positions: Integers) -> pa.Array:
        """Each position must be recent, or have been kept."""
        assert self._recent is not None
        is_old = positions < self._first
        if not is_old.any():
            return self._recent.take(positions - self._first)
        old = self._kept_positions.searchsorted(positions)
        recent = positions - self._first + len(self._kept_positions)
        return pa.concat_arrays([self._kept, self._recent]).take(np.where(is_old, old, recent))

    def keep(self, positions: Integers) -> None:
        """Hold these entries beyond the next chunk, in place of those kept so far."""
        positions = np.unique(positions)
        self._kept = self.take(positions)
        self._kept_positions = positions

    def at_both_ends(self, starts: Integers, ends: Integers) -> tuple[pa.Array, pa.Array]:
        """Return the entries of the first and of the last sample of some windows."""
        return self.take(starts), self.take(ends - 1)
