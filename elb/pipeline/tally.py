"""Counting what `elb match` has read and found, for its summary."""

import time
from argparse import Namespace
from collections import Counter

import numpy as np

from elb.files.chunk import Chunk
from elb.pipeline.watch_list import NamedPattern
from elb.support.wording import aligned_lines, counted, printable


class Tally:
    def __init__(self, patterns: list[NamedPattern], arguments: Namespace) -> None:
        self.events: Counter[tuple[str, str]] = Counter()  # by channel and pattern, 0 included
        self.series: set[tuple[str, str | None]] = set()  # by file and group
        self._patterns = patterns
        self._arguments = arguments
        self._samples = 0
        self._gaps = 0
        self._began = time.perf_counter()

    def add(self, chunk: Chunk) -> None:
        for column in chunk.columns:
            self._samples += len(column)
            self._gaps += len(column) - int(np.count_nonzero(np.isfinite(column)))

    def _table(self, channels: list[str]) -> list[str]:
        names = [each.name for each in self._patterns]
        rows = [["channel", *map(printable, names)]]
        for channel in channels:
            pairs = [(channel, name) for name in names]
            counts = [f"{self.events[pair]:,}" if pair in self.events else "-" for pair in pairs]
            rows.append([printable(channel), *counts])
        return aligned_lines(rows)

    def summary(self) -> str:
        arguments = self._arguments
        total = self.events.total()
        channels = list(dict.fromkeys(channel for channel, _ in self.events))
        text = counted(total, "match", "matches")
        if arguments.top:
            text = f"the {counted(total, 'best peak')}"
        text += f" in {self._samples:,} samples of "
        text += printable(channels[0]) if len(channels) == 1 else counted(len(channels), "channel")
        if arguments.by:
            text += f" in {counted(len({group for _, group in self.series}), 'group')}"
        files = {file for file, _ in self.series}
        if len(files) > 1:
            text += f" in {counted(len(files), 'file')}"
        if self._gaps:
            text += f", {self._gaps:,} of them gaps"
        text += f" ({time.perf_counter() - self._began:.2f} s)"

        shortest = min(len(each.pattern) for each in self._patterns)
        if self._samples < shortest and not total:
            text += f"; the pattern alone has {shortest:,}"
        elif not (total or arguments.nearest or arguments.top):
            text += "; --nearest shows what came closest"
        return "\n".join([text, *self._table(channels)]) if len(self.events) > 1 else text
