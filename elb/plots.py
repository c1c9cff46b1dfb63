"""Pictures of a pattern and of its matches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from elb import drawing
from elb.matches import Matches
from elb.pattern import Pattern
from elb.series import as_series, slabs

MOST_WINDOWS = 100  # drawn over the pattern
_MOST_PANELS = 8
_BUCKETS = 4096


class Outline:
    """The lowest and highest value of each stretch of a series, in bounded memory."""

    def __init__(self) -> None:
        self.width, self.count = 1, 0
        self.low, self.high = np.full((2, _BUCKETS), np.nan)
        self.matched = np.zeros(_BUCKETS, dtype=bool)

    def add(self, values: NDArray[np.floating]) -> None:
        if len(values) == 0:
            return
        while self.count + len(values) > _BUCKETS * self.width:
            self.width *= 2
            for kept, merge, empty in (
                (self.low, np.fmin, np.nan),
                (self.high, np.fmax, np.nan),
                (self.matched, np.logical_or, False),
            ):
                kept[: _BUCKETS // 2], kept[_BUCKETS // 2 :] = merge(kept[::2], kept[1::2]), empty
        first, into = divmod(self.count, self.width)
        edges = np.maximum(np.arange(-into, len(values), self.width), 0)
        buckets, finite = (
            slice(first, first + len(edges)),
            np.where(np.isinf(values), np.nan, values),
        )
        self.low[buckets] = np.fmin(self.low[buckets], np.fmin.reduceat(finite, edges))
        self.high[buckets] = np.fmax(self.high[buckets], np.fmax.reduceat(finite, edges))
        self.count += len(values)

    def mark(self, starts: NDArray[np.int64]) -> None:
        self.matched[starts // self.width] = True


def draw_pattern(axis: Any, pattern: Pattern) -> None:
    axis.plot(pattern.values, color=drawing.BLACK)
    for cut in pattern.cuts:
        axis.axvline(cut - 0.5, color=drawing.GREY, linestyle=":", linewidth=1)
    axis.grid(visible=False)


def _part_title(pattern: Pattern, part: int) -> str:
    return f"{drawing.literal(pattern.names[part])}: threshold {pattern.thresholds[part]:.3g}"


def plot_pattern(pattern: Pattern) -> Figure:
    """Draw a pattern with its cuts. The band is the steady offset that each threshold allows."""
    colours = [drawing.BLUE, drawing.ORANGE, drawing.GREEN, drawing.PURPLE, drawing.SKY]
    with drawing.figure(1, 1, (8, 3.4)) as (figure, axes):
        axis = axes[0, 0]
        draw_pattern(axis, pattern)
        for number, part in enumerate(pattern.slices):
            values = pattern.values[part]
            offset = pattern.thresholds[number] / len(values) ** (1 / pattern.p)
            label = _part_title(pattern, number) if number < _MOST_PANELS else None
            look = {"color": colours[number % len(colours)], "alpha": 0.3, "lw": 0, "label": label}
            axis.fill_between(
                range(part.start, part.stop), values - offset, values + offset, **look
            )
        axis.set(xlabel="sample", title=f"{len(pattern)} points, p = {pattern.p:g}")
        drawing.legend(figure, 4)
    return figure


def matches_figure(
    outline: Outline, windows: Sequence[NDArray[Any]], count: int, pattern: Pattern, name: str
) -> Figure:
    """Draw a series' outline with its marks, and below it `windows` over each subpattern."""
    parts = pattern.slices[:_MOST_PANELS]
    with drawing.look():
        figure = Figure(figsize=(10, 5.2), layout="constrained")
        grid = figure.add_gridspec(2, len(parts))
        top = figure.add_subplot(grid[0, :])
        x = np.arange(_BUCKETS) * outline.width
        zigzag = np.column_stack([outline.low, outline.high]).ravel()
        top.plot(np.repeat(x, 2), zigzag, color=drawing.GREY, linewidth=0.6, label="series")
        spans = [(start, max(len(pattern), outline.width)) for start in x[outline.matched]]
        full_height = top.get_xaxis_transform()
        top.broken_barh(spans, (0, 1), color=drawing.ORANGE, alpha=0.5, transform=full_height)
        title = f"{drawing.literal(name)}: {count:,} match{'es' * (count != 1)}"
        top.set(title=title, xlabel="sample", xlim=(0, max(outline.count, 1)))
        shown = "matches" if count <= len(windows) else f"the first {len(windows)} matches"
        axis = None
        for number, part in enumerate(parts):
            axis = figure.add_subplot(grid[1, number], sharey=axis)
            places = np.arange(part.start, part.stop)
            dot = "." if len(places) == 1 else ""
            for window in windows:
                axis.plot(
                    places, window[part], color=drawing.ORANGE, lw=0.8, marker=dot, label=shown
                )
            axis.plot(
                places, pattern.values[part], color=drawing.BLACK, marker=dot, label="pattern"
            )
            axis.set(title=_part_title(pattern, number), xlabel="sample of the window")
        if len(pattern.slices) > len(parts):
            figure.suptitle(
                f"The first {len(parts)} of {len(pattern.slices)} subpatterns are drawn"
            )
        drawing.legend(figure)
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
