"""Pictures of matches."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.learning.shapes import as_compared
from elb.matching.channels import channels_for
from elb.matching.matches import Matches
from elb.matching.pieces import piece_of, pieces_of_all
from elb.pattern import Pattern
from elb.plots import canvas
from elb.plots.outline import Outline
from elb.plots.pattern_plots import MOST_PARTS, part_title
from elb.plots.time_axis import TimeAxis
from elb.plots.view_plots import MOST_BESIDE, draw_side_by_side, height_of
from elb.support import palette
from elb.support.arrays import Floats, Integers, SeriesLike, Sliceable, as_floats, slabs
from elb.support.wording import counted
from elb.times.index_watch import index_of
from elb.times.indexes import as_arrow, holds_times
from elb.views.showing import channel_labels

MOST_WINDOWS = 100  # drawn over the pattern
MOST_CHANNELS = 4  # that are drawn whole
_ROWS = 2**20  # of an index, converted at a time


def time_axis_of(series: SeriesLike) -> TimeAxis:
    index = index_of(series)
    times = TimeAxis("time" if index is None or index.name is None else str(index.name))
    if holds_times(index):
        for first in range(0, len(index), _ROWS):
            times.add(as_arrow(index[first : first + _ROWS]))
    return times


def outlines_of(channels: Sequence[Sliceable], times: TimeAxis, starts: Integers) -> list[Outline]:
    """Return those of the first few channels, with the `starts` marked."""
    outlines = [Outline() for _ in channels[:MOST_CHANNELS]]
    for outline, channel in zip(outlines, channels, strict=False):
        for _, (piece,) in pieces_of_all([channel]):
            for _, values in slabs(piece, 1):
                outline.add(values)
        outline.mark(starts)
    outlines[0].times = times
    return outlines


def rows_at(channels: Sequence[Sliceable], start: int, length: int) -> Floats:
    pieces = [as_floats(piece_of(channel, start, start + length)) for channel in channels]
    return np.column_stack(pieces).astype(np.float64)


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


def viewed_figure(
    outlines: Sequence[Outline],
    windows: Sequence[tuple[str, Floats]],
    pattern: Pattern,
    title: str,
    below: Callable[[Axes], None] | None = None,
) -> Figure:
    """Draw each channel's outline, and some windows beside the pattern. `below` draws one more."""
    heights = [0.9 + 0.8 * len(outlines), height_of(pattern), *([2] if below else [])]
    if len(pattern.channels) > len(outlines):
        title += f" (the first {len(outlines)} of the {len(pattern.channels)} channels that count)"
    with canvas.look():
        figure = Figure(figsize=(11, sum(heights)), layout="constrained")
        top, middle, *bottom = figure.subfigures(len(heights), 1, False, height_ratios=heights)[
            :, 0
        ]
        axes = top.subplots(len(outlines), 1, sharex=True, squeeze=False)[:, 0]
        for axis, outline, label in zip(
            axes, outlines, channel_labels(pattern) or [""], strict=False
        ):
            draw_outline(axis, outline, len(pattern), title if axis is axes[0] else "")
            axis.set_ylabel(canvas.literal(label), fontsize=7)
            axis.label_outer()
        draw_side_by_side(middle, pattern, windows)
        if below:
            below(bottom[0].subplots())
    return figure


def matches_figure(
    outlines: Sequence[Outline], windows: Sequence[Floats], count: int, pattern: Pattern, name: str
) -> Figure:
    """Draw a series' outline with its matches, and below it `windows` over each subpattern.

    Each window is rows by channels.
    """
    title = f"{name}: {counted(count, 'match', 'matches')}"
    if pattern.view_settings:
        titled = [(f"Match {number}", rows) for number, rows in enumerate(windows[:MOST_BESIDE], 1)]
        return viewed_figure(outlines, titled, pattern, title)
    parts = min(len(pattern.slices), MOST_PARTS)
    moved = as_compared(np.array(windows, dtype=float).reshape(-1, len(pattern)), pattern)
    label = "matches" if count <= len(windows) else f"the first {len(windows)} matches"
    if pattern.normalize:
        label += f", normalised by {pattern.normalize}"
    with canvas.look():
        figure = Figure(figsize=(10, 5.2), layout="constrained")
        grid = figure.add_gridspec(2, parts)
        draw_outline(figure.add_subplot(grid[0, :]), outlines[0], len(pattern), title)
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
    channels = channels_for(found.pattern, series)
    outlines = outlines_of(channels, time_axis_of(series), found.starts)
    n = len(found.pattern)
    windows = [rows_at(channels, start, n) for start in found.starts[:MOST_WINDOWS]]
    return matches_figure(outlines, windows, len(found), found.pattern, name)
