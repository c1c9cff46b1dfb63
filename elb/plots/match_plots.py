"""Pictures of matches."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.learning.shapes import as_compared
from elb.matching.matches import Matches
from elb.matching.pieces import piece_of, pieces, sliceable
from elb.pattern import Pattern
from elb.plots import canvas
from elb.plots.outline import Outline
from elb.plots.pattern_plots import MOST_PARTS, part_title
from elb.support import palette
from elb.support.arrays import Floats, Numbers, SeriesLike, slabs
from elb.support.wording import counted
from elb.times.index_watch import index_of
from elb.times.indexes import as_arrow, holds_times

MOST_WINDOWS = 100  # drawn over the pattern
_ROWS = 2**20  # of an index, converted at a time


def outline_of(series: SeriesLike) -> Outline:
    index = index_of(series)
    outline = Outline("time" if index is None or index.name is None else str(index.name))
    for piece in pieces(sliceable(series)):
        for _, values in slabs(piece, 1):
            outline.add(values)
    if holds_times(index):
        for first in range(0, len(index), _ROWS):
            outline.times.add(as_arrow(index[first : first + _ROWS]))
    return outline


def draw_outline(axis: Axes, outline: Outline, n: int, title: str) -> None:
    """Draw a series, and shade its matches of n points."""
    axis.plot(*outline.line(), color=palette.GREY, linewidth=0.6, label="series")
    starts = np.flatnonzero(outline.matched) * outline.width
    bars = [(start, max(n, outline.width)) for start in starts]
    full_height = axis.get_xaxis_transform()
    axis.broken_barh(bars, (0, 1), color=palette.ORANGE, alpha=0.5, transform=full_height)
    axis.set(title=canvas.literal(title), xlabel="sample", xlim=(0, max(outline.count, 1)))
    outline.times.draw_above(axis)


def _draw_part(axis: Axes, pattern: Pattern, number: int, windows: Floats, label: str) -> None:
    part = pattern.slices[number]
    x = np.arange(part.start, part.stop)
    marker = "." if len(x) == 1 else ""
    for window in windows:
        axis.plot(x, window[part], color=palette.ORANGE, lw=0.8, marker=marker, label=label)
    axis.plot(x, pattern.values[part], color=palette.BLACK, marker=marker, label="pattern")
    axis.set(title=part_title(pattern, number), xlabel="sample of the window")


def matches_figure(
    outline: Outline, windows: Sequence[Numbers], count: int, pattern: Pattern, name: str
) -> Figure:
    """Draw a series' outline with its matches, and below it `windows` over each subpattern."""
    parts = min(len(pattern.slices), MOST_PARTS)
    moved = as_compared(np.array(windows, dtype=float).reshape(-1, len(pattern)), pattern)
    label = "matches" if count <= len(windows) else f"the first {len(windows)} matches"
    if pattern.normalize:
        label += f", normalised by {pattern.normalize}"
    with canvas.look():
        figure = Figure(figsize=(10, 5.2), layout="constrained")
        grid = figure.add_gridspec(2, parts)
        title = f"{name}: {counted(count, 'match', 'matches')}"
        draw_outline(figure.add_subplot(grid[0, :]), outline, len(pattern), title)
        axis = None
        for number in range(parts):
            axis = figure.add_subplot(grid[1, number], sharey=axis)
            _draw_part(axis, pattern, number, moved, label)
        if len(pattern.slices) > parts:
            figure.suptitle(f"The first {parts} of {len(pattern.slices)} subpatterns are drawn")
        canvas.legend(figure)
    return figure


def plot_matches(series: SeriesLike, found: Matches, name: str = "series") -> Figure:
    """Draw a series with its matches, and the matches over the pattern, part by part."""
    outline = outline_of(series)
    series = sliceable(series)
    n = len(found.pattern)
    outline.mark(found.starts)
    windows = [piece_of(series, start, start + n) for start in found.starts[:MOST_WINDOWS]]
    return matches_figure(outline, windows, len(found), found.pattern, name)
