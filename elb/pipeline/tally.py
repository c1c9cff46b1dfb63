"""Counting what `elb match` has read and found, for its summary."""

import time
from collections import Counter

import numpy as np

from elb.files.chunk import Chunk
from elb.support.wording import aligned_lines, counted, printable


class Tally:
    def __init__(self, shortest: int, names: list[str], has_groups: bool) -> None:
        """`names` are those of the patterns, of which the `shortest` has so many samples."""
        self.events: Counter[tuple[str, str]] = Counter()  # by channel and pattern, 0 included
        self.series: set[tuple[str, str | None]] = set()  # by file and group
        self._shortest = shortest
        self._names = names
        self._has_groups = has_groups
        self._samples = 0
        self._gaps = 0
        self._began = time.perf_counter()

    def add(self, chunk: Chunk) -> None:
        for column in chunk.columns:
            self._samples += len(column)
            self._gaps += len(column) - int(np.count_nonzero(np.isfinite(column)))

    def _table(self, channels: list[str]) -> list[str]:
        rows = [["channel", *map(printable, self._names)]]
        for channel in channels:
            pairs = [(channel, name) for name in self._names]
            counts = [f"{self.events[pair]:,}" if pair in self.events else "-" for pair in pairs]
            rows.append([printable(channel), *counts])
        return aligned_lines(rows)

    def summary(self, is_ranked: bool, explains_misses: bool) -> str:
        total = self.events.total()
        channels = list(dict.fromkeys(channel for channel, _ in self.events))
        text = counted(total, "match", "matches")
        if is_ranked:
            text = f"the {counted(total, 'best peak')}"
        text += f" in {self._samples:,} samples of "
        text += printable(channels[0]) if len(channels) == 1 else counted(len(channels), "channel")
        if self._has_groups:
            text += f" in {counted(len({group for _, group in self.series}), 'group')}"
        files = {file for file, _ in self.series}
        if len(files) > 1:
            text += f" in {counted(len(files), 'file')}"
        if self._gaps:
            text += f", {self._gaps:,} of them gaps"
        text += f" ({time.perf_counter() - self._began:.2f} s)"

        if self._samples < self._shortest and not total:
            text += f"; the pattern alone has {self._shortest:,}"
        elif not (total or explains_misses or is_ranked):
            text += "; --nearest shows what came closest"
        return "\n".join([text, *self._table(channels)]) if len(self.events) > 1 else text
