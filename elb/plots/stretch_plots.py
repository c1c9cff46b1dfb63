"""A picture of a stretch of a file, from which a position or a time can be read off."""

import sys

import numpy as np
from matplotlib.figure import Figure

from elb import palette
from elb.arrays import evenly_spread
from elb.files.options import Chunk
from elb.plots import canvas
from elb.plots.outline import Outline
from elb.times.clock import texts

_TIMES_A_CHUNK, _MOST_TIMES = 200, 4000
_FEW_SAMPLES = 300  # each gets a dot


class Stretch:
    """Gathers samples [first, stop) in bounded memory."""

    def __init__(self, first: int, stop: int = sys.maxsize) -> None:
        if not 0 <= first < stop:
            raise ValueError(f"there are no samples from {first} to {stop}")
        self._first, self._stop, self._seen = first, stop, 0
        self._outline = Outline()
        self._times: dict[int, str] = {}

    def add(self, chunk: Chunk) -> None:
        first, self._seen = self._seen, self._seen + len(chunk.values)
        rows = range(len(chunk.values))[max(self._first - first, 0) : max(self._stop - first, 0)]
        self._outline.add(chunk.values[rows.start : rows.stop])
        if chunk.times is not None and rows:
            some = [rows[i] for i in evenly_spread(len(rows), _TIMES_A_CHUNK)]
            self._times |= zip(
                (first + row for row in some), texts(chunk.times.take(some)), strict=True
            )
            if len(self._times) > _MOST_TIMES:
                self._times = dict(list(self._times.items())[::2])

    def figure(self, title: str) -> Figure:
        outline, first = self._outline, self._first
        if not outline.count:
            raise ValueError(
                f"there is nothing to draw from {first}: the data has {self._seen:,} samples"
            )
        with canvas.figure(1, 1, (11, 3.8)) as (figure, axes):
            axis = axes[0, 0]
            x, y = outline.line()
            axis.plot(
                first + x,
                y,
                color=palette.BLUE,
                lw=0.7,
                marker="." * (outline.count <= _FEW_SAMPLES),
            )
            axis.set(xlabel="sample", xlim=(first - 0.5, first + outline.count - 0.5))
            axis.locator_params(axis="x", nbins=14, integer=True)
            axis.ticklabel_format(axis="x", style="plain", useOffset=False)
            if self._times:
                known = np.array(list(self._times))
                wanted = first + np.array(evenly_spread(outline.count))
                places = np.unique(known[np.abs(known[:, None] - wanted).argmin(axis=0)]).tolist()
                axis.secondary_xaxis("top").set_xticks(
                    places, [canvas.literal(self._times[i]) for i in places]
                )
            figure.suptitle(canvas.literal(title), fontsize=9)
        return figure
