"""A picture of a stretch of a file, from which a position or a time can be read off."""

import sys

from matplotlib.figure import Figure

from elb.files.chunk import Chunk
from elb.plots import canvas
from elb.plots.outline import Outline
from elb.support import palette

_FEW_SAMPLES = 300  # each gets a dot


class StretchPicture:
    """Gathers samples [first, stop) in bounded memory."""

    def __init__(self, time_label: str, first: int, stop: int = sys.maxsize) -> None:
        if not 0 <= first < stop:
            raise ValueError(f"there are no samples from {first} to {stop}")
        self._first = first
        self._stop = stop
        self._seen = 0
        self._outline = Outline(time_label)

    def add(self, chunk: Chunk) -> None:
        offset = self._seen
        self._seen += len(chunk.values)
        wanted = slice(max(self._first - offset, 0), max(self._stop - offset, 0))
        self._outline.add(
            chunk.values[wanted], None if chunk.times is None else chunk.times[wanted]
        )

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
            self._outline.times.draw_above(axis, first)
            figure.suptitle(canvas.literal(title), fontsize=9)
        return figure
