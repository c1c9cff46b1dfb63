"""Pictures of matches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from elb.arrays import as_series, slabs
from elb.matching.matches import Matches
from elb.pattern import Pattern
from elb.plots import canvas
from elb.plots.outline import BUCKETS, Outline
from elb.plots.patterns import MOST_PARTS, part_title

MOST_WINDOWS = 100  # drawn over the pattern


def matches_figure(
    outline: Outline, windows: Sequence[NDArray[Any]], count: int, pattern: Pattern, name: str
) -> Figure:
    """Draw a series' outline with its marks, and below it `windows` over each subpattern."""
    parts = pattern.slices[:MOST_PARTS]
    with canvas.look():
        figure = Figure(figsize=(10, 5.2), layout="constrained")
        grid = figure.add_gridspec(2, len(parts))
        top = figure.add_subplot(grid[0, :])
        x = np.arange(BUCKETS) * outline.width
        zigzag = np.column_stack([outline.low, outline.high]).ravel()
        top.plot(np.repeat(x, 2), zigzag, color=canvas.GREY, linewidth=0.6, label="series")
        spans = [(start, max(len(pattern), outline.width)) for start in x[outline.matched]]
        full_height = top.get_xaxis_transform()
        top.broken_barh(spans, (0, 1), color=canvas.ORANGE, alpha=0.5, transform=full_height)
        title = f"{canvas.literal(name)}: {count:,} match{'es' * (count != 1)}"
        top.set(title=title, xlabel="sample", xlim=(0, max(outline.count, 1)))
        shown = "matches" if count <= len(windows) else f"the first {len(windows)} matches"
        axis = None
        for number, part in enumerate(parts):
            axis = figure.add_subplot(grid[1, number], sharey=axis)
            places = np.arange(part.start, part.stop)
            dot = "." if len(places) == 1 else ""
            for window in windows:
                axis.plot(
                    places, window[part], color=canvas.ORANGE, lw=0.8, marker=dot, label=shown
                )
            axis.plot(places, pattern.values[part], color=canvas.BLACK, marker=dot, label="pattern")
            axis.set(title=part_title(pattern, number), xlabel="sample of the window")
        if len(pattern.slices) > len(parts):
            figure.suptitle(
                f"The first {len(parts)} of {len(pattern.slices)} subpatterns are drawn"
            )
        canvas.legend(figure)
    return figure


def plot_matches(series: Any, found: Matches, name: str = "series") -> Figure:
    """Draw a series with its matches, and the matches over the pattern, part by part."""
    array, outline, n = as_series(series), Outline(), len(found.pattern)
    for first in range(0, len(array), 2**20):
        for _, values in slabs(array[first : first + 2**20], 1):
            outline.add(values)
    outline.mark(found.starts)
    windows = [array[start : start + n] for start in found.starts[:MOST_WINDOWS]]
    return matches_figure(outline, windows, len(found), found.pattern, name)
