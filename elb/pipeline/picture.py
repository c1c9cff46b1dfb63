"""Gathering what `elb match --plot` draws, in bounded memory. Only this imports matplotlib."""

import numpy as np
import pyarrow as pa

from elb.files.chunk import Chunk
from elb.matching.running import Pair
from elb.pipeline.recent_column import RecentColumn
from elb.plots import canvas
from elb.plots.match_plots import MOST_CHANNELS, MOST_WINDOWS, matches_figure
from elb.plots.outline import Outline
from elb.plots.view_plots import MOST_BESIDE
from elb.support.arrays import Floats, Integers


class MatchPicture:
    def __init__(self, pair: Pair, time_label: str) -> None:
        self._pattern, self._channels = pair
        self._outlines = [Outline(time_label) for _ in self._channels[:MOST_CHANNELS]]
        history = self._pattern.window_length * self._pattern.stride - 1
        self._samples = [RecentColumn(history) for _ in self._channels]
        self._windows: list[Floats] = []
        self._count = 0

    def _positions(self, starts: Integers) -> Integers:
        return (starts[:, None] + np.arange(len(self._pattern))).ravel()

    def add(self, chunk: Chunk) -> None:
        columns = [chunk.columns[channel] for channel in self._channels]
        for outline, column in zip(self._outlines, columns, strict=False):
            outline.add(column, chunk.times if outline is self._outlines[0] else None)
        for samples, column in zip(self._samples, columns, strict=True):
            samples.add(pa.array(column, pa.float64()))

    def keep(self, starts: Integers) -> None:
        """Hold the windows that may yet be drawn."""
        for samples in self._samples:
            samples.keep(self._positions(starts))

    def add_matches(self, starts: Integers) -> None:
        self._count += len(starts)
        for outline in self._outlines:
            outline.mark(starts)
        most = MOST_BESIDE if self._pattern.view_settings else MOST_WINDOWS
        drawn = starts[: most - len(self._windows)]
        if len(drawn):
            columns = [samples.take(self._positions(drawn)).to_numpy() for samples in self._samples]
            self._windows += np.split(np.column_stack(columns), len(drawn))

    def save(self, path: str, title: str) -> None:
        figure = matches_figure(self._outlines, self._windows, self._count, self._pattern, title)
        canvas.save(figure, path)
