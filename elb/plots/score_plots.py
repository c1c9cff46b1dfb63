"""The picture of a score: where the hits, the false finds and the misses lie."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from elb.learning.scoring.measuring import Score, ScoreCurve, Scorer, counts_text, shares_text
from elb.matching.pieces import piece_of
from elb.plots import canvas
from elb.plots.match_plots import outlines_of
from elb.plots.time_axis import TimeAxis
from elb.support import palette
from elb.support.arrays import Sliceable, evenly_spread

_COLOURS = {"hits": palette.GREEN, "false finds": palette.BLUE, "misses": palette.VERMILION}
_CLOSE_UPS = 4  # of the misses, and of the false finds


class ScoredSeries(NamedTuple):
    samples: Sliceable
    title: str
    times: TimeAxis


def _draw_marks(axis: Axes, scorer: Scorer, unit: str) -> None:
    result = scorer.result
    starts = {
        "hits": np.setdiff1d(scorer.find_starts, result.false_starts),
        "false finds": np.array(result.false_starts),
        "misses": np.array(result.missed_starts),
    }
    for row, (name, own) in enumerate(starts.items()):
        axis.vlines(own, row - 0.35, row + 0.35, color=_COLOURS[name], rasterized=len(own) > 5000)
    axis.set(yticks=range(3), yticklabels=list(starts), ylim=(2.5, -0.5), xlabel=unit)
    axis.grid(axis="y", visible=False)


def _draw_whole(part: SubFigure, scorer: Scorer, recording: ScoredSeries | None, unit: str) -> None:
    if recording is None:
        _draw_marks(part.subplots(), scorer, unit)
        return
    series_axis, marks_axis = part.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    (outline,) = outlines_of([recording.samples], recording.times, np.empty(0, np.int64))
    series_axis.plot(*outline.line(), color=palette.GREY, linewidth=0.6)
    series_axis.set(title=canvas.literal(recording.title), xlim=(0, max(outline.count, 1)))
    outline.times.draw_above(series_axis)
    _draw_marks(marks_axis, scorer, unit)


def _draw_close_ups(part: SubFigure, scorer: Scorer, samples: Sliceable) -> None:
    """Show a few of each kind, from all over the recording, with half a window on each side."""
    kinds = [
        ("Missed", "misses", scorer.result.missed_starts, scorer.label_windows),
        ("False", "false finds", scorer.result.false_starts, scorer.find_windows),
    ]
    length = max(round(scorer.length or 4 * scorer.within), 4)
    for axes, (word, name, starts, windows) in zip(
        part.subplots(2, _CLOSE_UPS), kinds, strict=True
    ):
        shown = [starts[row] for row in evenly_spread(len(starts), _CLOSE_UPS)]
        for axis, start in zip(axes, shown, strict=False):
            window = round(windows[start])
            first = max(window - length // 2, 0)
            values = piece_of(samples, first, window + length + length // 2)
            axis.plot(first + np.arange(len(values)), values, color=palette.GREY, linewidth=0.8)
            axis.axvspan(window, window + length - 1, color=_COLOURS[name], alpha=0.15, lw=0)
            axis.set(title=f"{word}, at {start:,}", xticks=[])
        for axis in axes[len(shown) :]:
            axis.set_axis_off()
        if not shown:
            axes[0].text(0, 0.5, f"There are no {name}.", in_layout=False)


def _draw_curve(axis: Axes, curve: ScoreCurve, result: Score) -> None:
    axis.plot(curve.recall, curve.precision, color=palette.GREY, label="finds up to some score")
    best = int(curve.f1.argmax())
    label = f"best: F1 {curve.f1[best]:.3f}, up to score {curve.scores[best]:.3g}"
    look: canvas.LineStyle = {"marker": "o", "linestyle": "", "clip_on": False}
    axis.plot(
        curve.recall[best], curve.precision[best], color=palette.ORANGE, ms=9, label=label, **look
    )
    label = f"all finds: F1 {result.f1:.3f}"
    axis.plot(result.recall, result.precision, color=palette.BLACK, label=label, **look)
    axis.set(xlabel="recall", ylabel="precision", xlim=(0, 1.02), ylim=(0, 1.02))
    axis.legend(loc="lower left")


def score_figure(
    scorer: Scorer, curve: ScoreCurve | None, recording: ScoredSeries | None, unit: str
) -> Figure:
    """`unit` is that of the starts."""
    result = scorer.result
    if curve is not None and len(curve.f1) == 0:
        curve = None
    heights = [3.2 if recording else 1.6]  # of the rows, in inches
    if recording or curve:
        heights.append(3.2)
    with canvas.look():
        figure = Figure(figsize=(10, sum(heights) + 0.3), layout="constrained")
        figure.suptitle(f"{counts_text(result)}: {shares_text(result)}")
        rows = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
        _draw_whole(rows[0], scorer, recording, unit)
        close_ups = curve_part = rows[-1]
        if recording and curve:
            close_ups, curve_part = rows[-1].subfigures(1, 2, width_ratios=[2, 1])
        if recording:
            _draw_close_ups(close_ups, scorer, recording.samples)
        if curve:
            _draw_curve(curve_part.subplots(), curve, result)
    return figure
