"""Gathering what `elb match --plot` draws, in bounded memory. Only this imports matplotlib."""

import numpy as np
import pyarrow as pa

from elb.files.chunk import Chunk
from elb.pattern import Pattern
from elb.pipeline.recent_column import RecentColumn
from elb.plots import canvas
from elb.plots.match_plots import MOST_WINDOWS, matches_figure
from elb.plots.outline import Outline
from elb.support.arrays import Integers, Series


class MatchPicture:
    def __init__(self, pattern: Pattern, time_label: str) -> None:
        self._pattern = pattern
        self._outline = Outline(time_label)
        self._samples = RecentColumn(len(pattern) - 1)
        self._windows: list[Series] = []
        self._count = 0

    def _positions(self, starts: Integers) -> Integers:
        return (starts[:, None] + np.arange(len(self._pattern))).ravel()

    def add(self, chunk: Chunk) -> None:
        self._outline.add(chunk.values, chunk.times)
        self._samples.add(pa.array(chunk.values, pa.float64()))

    def keep(self, starts: Integers) -> None:
        """Hold the windows that may yet be drawn."""
        self._samples.keep(self._positions(starts))

    def add_matches(self, starts: Integers) -> None:
        self._count += len(starts)
        self._outline.mark(starts)
        drawn = starts[: MOST_WINDOWS - len(self._windows)]
        if len(drawn):
            samples = self._samples.take(self._positions(drawn)).to_numpy()
            self._windows += list(samples.reshape(len(drawn), -1))

    def save(self, path: str, title: str) -> None:
        figure = matches_figure(self._outline, self._windows, self._count, self._pattern, title)
        canvas.save(figure, path)
