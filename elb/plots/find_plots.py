"""The picture that shows whether `find` has done well."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.learning.marks import windows_at
from elb.learning.shapes import as_compared
from elb.matching.batch import nearest
from elb.matching.matches import Matches
from elb.matching.pieces import sliceable
from elb.plots import canvas
from elb.plots.match_plots import MOST_WINDOWS, draw_outline, outline_of
from elb.plots.outline import Outline
from elb.plots.pattern_plots import draw_pattern
from elb.support import palette
from elb.support.arrays import SeriesLike, Sliceable, evenly_spread
from elb.support.wording import counted

_FEWEST_REJECTED = 20


def _draw_windows(axis: Axes, series: Sliceable, found: Matches) -> None:
    pattern = found.pattern
    ranked = found.starts[found.scores.argsort()]
    rows = evenly_spread(len(found), MOST_WINDOWS)
    moved = as_compared(windows_at(series, ranked[rows], len(pattern)), pattern)
    for window in moved:
        axis.plot(window, color=palette.ORANGE, lw=0.7, alpha=0.5 if len(rows) > 10 else 1)
    draw_pattern(axis, pattern)
    shown = "The finds" if len(rows) == len(found) else f"{len(rows)} finds, from best to worst,"
    title = f"{shown} over the pattern"
    if pattern.normalize:
        title += f", normalised by {pattern.normalize}"
    axis.set(title=title, xlabel="sample of the window")


def _draw_scores(axis: Axes, series: Sliceable, found: Matches) -> None:
    rejected = max(len(found), _FEWEST_REJECTED)
    peaks = nearest(series, found.pattern, len(found) + rejected)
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


def finds_figure(series: Sliceable, found: Matches, name: str, outline: Outline) -> Figure:
    outline.mark(found.starts)
    with canvas.look():
        figure = Figure(figsize=(10, 5.8), layout="constrained")
        axes = figure.subplot_mosaic([["series", "series"], ["windows", "scores"]])
        title = f"{name}: {counted(len(found), 'find')}"
        draw_outline(axes["series"], outline, len(found.pattern), title)
        _draw_windows(axes["windows"], series, found)
        _draw_scores(axes["scores"], series, found)
        canvas.legend(figure)
    return figure


def plot_finds(series: SeriesLike, found: Matches, name: str = "series") -> Figure:
    """Draw the finds on the series and over the pattern, and the best scores with the threshold."""
    return finds_figure(sliceable(series), found, name, outline_of(series))
