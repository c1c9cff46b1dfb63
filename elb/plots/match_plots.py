"""Pictures of matches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from elb import palette
from elb.arrays import slabs
from elb.learning.shapes import as_compared
from elb.matching.matches import Matches
from elb.matching.pieces import piece_of, pieces, sliceable
from elb.pattern import Pattern
from elb.plots import canvas
from elb.plots.outline import Outline
from elb.plots.pattern_plots import MOST_PARTS, part_title

MOST_WINDOWS = 100  # drawn over the pattern


def outline_of(series: Any) -> Outline:
    outline = Outline()
    for _, piece in pieces(series, 1):
        for _, values in slabs(piece, 1):
            outline.add(values)
    return outline


def draw_outline(axis: Any, outline: Outline, n: int, title: str) -> None:
    """Draw a series, and shade its matches of n points."""
    axis.plot(*outline.line(), color=palette.GREY, linewidth=0.6, label="series")
    spans = [
        (start, max(n, outline.width)) for start in np.flatnonzero(outline.matched) * outline.width
    ]
    look = {"color": palette.ORANGE, "alpha": 0.5, "transform": axis.get_xaxis_transform()}
    axis.broken_barh(spans, (0, 1), **look)
    axis.set(title=canvas.literal(title), xlabel="sample", xlim=(0, max(outline.count, 1)))


def matches_figure(
    outline: Outline, windows: Sequence[NDArray[Any]], count: int, pattern: Pattern, name: str
) -> Figure:
    """Draw a series' outline with its marks, and below it `windows` over each subpattern."""
    parts = pattern.slices[:MOST_PARTS]
    moved = as_compared(np.array(windows, dtype=float).reshape(-1, len(pattern)), pattern)
    with canvas.look():
        figure = Figure(figsize=(10, 5.2), layout="constrained")
        grid = figure.add_gridspec(2, len(parts))
        title = f"{name}: {count:,} match{'es' * (count != 1)}"
        draw_outline(figure.add_subplot(grid[0, :]), outline, len(pattern), title)
        shown = "matches" if count <= len(windows) else f"the first {len(windows)} matches"
        shown += f", normalised by {pattern.normalize}" * bool(pattern.normalize)
        axis = None
        for number, part in enumerate(parts):
            axis = figure.add_subplot(grid[1, number], sharey=axis)
            places = np.arange(part.start, part.stop)
            dot = "." if len(places) == 1 else ""
            for window in moved:
                axis.plot(
                    places, window[part], color=palette.ORANGE, lw=0.8, marker=dot, label=shown
                )
            axis.plot(
                places, pattern.values[part], color=palette.BLACK, marker=dot, label="pattern"
            )
            axis.set(title=part_title(pattern, number), xlabel="sample of the window")
        if len(pattern.slices) > len(parts):
            figure.suptitle(
                f"The first {len(parts)} of {len(pattern.slices)} subpatterns are drawn"
            )
        canvas.legend(figure)
    return figure


def plot_matches(series: Any, found: Matches, name: str = "series") -> Figure:
    """Draw a series with its matches, and the matches over the pattern, part by part."""
    series, n = sliceable(series), len(found.pattern)
    outline = outline_of(series)
    outline.mark(found.starts)
    windows = [piece_of(series, start, start + n) for start in found.starts[:MOST_WINDOWS]]
    return matches_figure(outline, windows, len(found), found.pattern, name)
