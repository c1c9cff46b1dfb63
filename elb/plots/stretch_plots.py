"""A picture of a stretch of a file, from which a position or a time can be read off."""

import sys

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb import palette
from elb.arrays import evenly_spread
from elb.files.chunk import Chunk
from elb.plots import canvas
from elb.plots.outline import Outline
from elb.times.arrow_text import texts

_TIMES_A_CHUNK, _MOST_TIMES = 200, 4000
_FEW_SAMPLES = 300  # each gets a dot


class StretchPicture:
    """Gathers samples [first, stop) in bounded memory."""

    def __init__(self, first: int, stop: int = sys.maxsize) -> None:
        if not 0 <= first < stop:
            raise ValueError(f"there are no samples from {first} to {stop}")
        self._first = first
        self._stop = stop
        self._seen = 0
        self._outline = Outline()
        self._times: dict[int, str] = {}  # of some samples, by position

    def add(self, chunk: Chunk) -> None:
        offset = self._seen
        self._seen += len(chunk.values)
        wanted = slice(max(self._first - offset, 0), max(self._stop - offset, 0))
        self._outline.add(chunk.values[wanted])
        rows = range(len(chunk.values))[wanted]
        if chunk.times is None or not rows:
            return
        some_rows = [rows[i] for i in evenly_spread(len(rows), _TIMES_A_CHUNK)]
        for row, time in zip(some_rows, texts(chunk.times.take(some_rows)), strict=True):
            self._times[offset + row] = time
        if len(self._times) > _MOST_TIMES:
            self._times = dict(list(self._times.items())[::2])

    def _label_times(self, axis: Axes) -> None:
        known = np.array(list(self._times))
        wanted = self._first + np.array(evenly_spread(self._outline.count))
        nearest_known = known[np.abs(known[:, None] - wanted).argmin(axis=0)]
        positions = np.unique(nearest_known).tolist()
        labels = [canvas.literal(self._times[position]) for position in positions]
        axis.secondary_xaxis("top").set_xticks(positions, labels)

    def figure(self, title: str) -> Figure:
        first = self._first
        count = self._outline.count
        if not count:
            raise ValueError(
                f"there is nothing to draw from {first}: the data has {self._seen:,} samples"
            )
        with canvas.figure(1, 1, (11, 3.8)) as (figure, axes):
            axis = axes[0, 0]
            x, y = self._outline.line()
            marker = "." if count <= _FEW_SAMPLES else ""
            axis.plot(first + x, y, color=palette.BLUE, lw=0.7, marker=marker)
            axis.set(xlabel="sample", xlim=(first - 0.5, first + count - 0.5))
            axis.locator_params(axis="x", nbins=14, integer=True)
            axis.ticklabel_format(axis="x", style="plain", useOffset=False)
            if self._times:
                self._label_times(axis)
            figure.suptitle(canvas.literal(title), fontsize=9)
        return figure
