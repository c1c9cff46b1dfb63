"""The picture that shows whether `find` has done well."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.learning.shapes import as_compared
from elb.learning.viewed_series import raw_windows
from elb.matching.batch import peaks_in
from elb.matching.channels import channels_for
from elb.matching.matches import Matches
from elb.plots import canvas
from elb.plots.match_plots import (
    MOST_WINDOWS,
    draw_outline,
    outlines_of,
    rows_at,
    time_axis_of,
    viewed_figure,
)
from elb.plots.pattern_plots import draw_pattern
from elb.plots.time_axis import TimeAxis
from elb.plots.view_plots import MOST_BESIDE
from elb.support import palette
from elb.support.arrays import SeriesLike, Sliceable, evenly_spread
from elb.support.wording import counted

_FEWEST_REJECTED = 20


def _draw_windows(axis: Axes, series: Sliceable, found: Matches) -> None:
    pattern = found.pattern
    ranked = found.starts[found.scores.argsort()]
    rows = evenly_spread(len(found), MOST_WINDOWS)
    moved = as_compared(raw_windows(series, ranked[rows], len(pattern)), pattern)
    for window in moved:
        axis.plot(window, color=palette.ORANGE, lw=0.7, alpha=0.5 if len(rows) > 10 else 1)
    draw_pattern(axis, pattern)
    shown = "The finds" if len(rows) == len(found) else f"{len(rows)} finds, from best to worst,"
    title = f"{shown} over the pattern"
    if pattern.normalize:
        title += f", normalised by {pattern.normalize}"
    axis.set(title=title, xlabel="sample of the window")


def _draw_scores(axis: Axes, channels: list[Sliceable], found: Matches) -> None:
    rejected = max(len(found), _FEWEST_REJECTED)
    peaks = peaks_in(channels, found.pattern, top=len(found) + rejected)
    best_first = peaks.scores.argsort(kind="stable")
    scores = peaks.scores[best_first]
    ranks = np.arange(1, len(scores) + 1)
    accepted = np.isin(peaks.starts[best_first], found.starts)
    for rows, colour, label in (
        (accepted, palette.ORANGE, "found"),
        (~accepted, palette.BLUE, "rejected"),
    ):
        axis.plot(ranks[rows], scores[rows], ".", color=colour, label=label, rasterized=True)
    axis.axhline(1, color=palette.BLACK, linestyle="--", linewidth=1, label="threshold")
    axis.set(title="The best peaks", xlabel="rank", ylabel="score", ylim=(0, None))
    axis.locator_params(axis="x", integer=True)


def finds_figure(channels: list[Sliceable], found: Matches, name: str, times: TimeAxis) -> Figure:
    """`channels` are the pattern's own."""
    pattern = found.pattern
    outlines = outlines_of(channels, times, found.starts)
    title = f"{name}: {counted(len(found), 'find')}"
    if pattern.view_settings:
        ranked = found.starts[found.scores.argsort(kind="stable")]
        windows = [
            (
                f"Rank {rank + 1:,}, at {ranked[rank]:,}",
                rows_at(channels, ranked[rank], len(pattern)),
            )
            for rank in evenly_spread(len(found), MOST_BESIDE)
        ]

        def draw_scores(axis: Axes) -> None:
            _draw_scores(axis, channels, found)
            axis.legend(loc="lower right", ncols=3)

        return viewed_figure(outlines, windows, pattern, title, draw_scores)
    with canvas.look():
        figure = Figure(figsize=(10, 5.8), layout="constrained")
        axes = figure.subplot_mosaic([["series", "series"], ["windows", "scores"]])
        draw_outline(axes["series"], outlines[0], len(pattern), title)
        _draw_windows(axes["windows"], channels[0], found)
        _draw_scores(axes["scores"], channels, found)
        canvas.legend(figure)
    return figure


def plot_finds(series: SeriesLike, found: Matches, name: str = "series") -> Figure:
    """Draw the finds on the series and over the pattern, and the best scores with the threshold."""
    return finds_figure(channels_for(found.pattern, series), found, name, time_axis_of(series))
