"""Pictures of a pattern that has a view or several channels, and of windows beside it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from elb.pattern import Pattern
from elb.pattern.view_settings import BANDS, WAVE
from elb.plots import canvas
from elb.support import palette
from elb.support.arrays import Floats, evenly_spread
from elb.views.showing import channel_labels, column_labels, stacked, viewed_alone

MOST_BESIDE = 4  # windows beside the pattern
_MOST_LABELS = 16


def _label_lanes(axis: Axes, labels: list[str], places: Sequence[float], most: int) -> None:
    shown = evenly_spread(len(labels), most)
    axis.set_yticks([places[at] for at in shown], [canvas.literal(labels[at]) for at in shown])
    axis.tick_params(axis="y", length=0, labelsize=7)
    axis.grid(visible=False)


def _draw_view(axis: Axes, pattern: Pattern, steps: Floats, colour: str) -> None:
    labels, end = column_labels(pattern), len(steps) * pattern.stride
    if pattern.view == BANDS:  # each band less its mean, as it is compared
        image = (steps - steps.mean(axis=0)).T
        extent = 0, end, -0.5, len(labels) - 0.5
        axis.imshow(image, "magma", aspect="auto", origin="lower", extent=extent)
        _label_lanes(axis, labels, range(len(labels)), _MOST_LABELS // 2)
        return
    middles = (np.arange(len(steps)) + 0.5) * pattern.stride
    axis.plot(middles, stacked(steps, shares_scale=True), color=colour)
    _label_lanes(axis, labels, range(0, -len(labels), -1), _MOST_LABELS)


def height_of(pattern: Pattern) -> float:
    """Return the inches that `draw_side_by_side` needs."""
    lanes = min(len(pattern.channels), _MOST_LABELS)
    return max(1.5, 0.22 * lanes) * (1 if pattern.view == WAVE else 2) + 0.8


def draw_side_by_side(
    figure: FigureBase, pattern: Pattern, windows: Sequence[tuple[str, Floats]]
) -> None:
    """Draw the pattern, and then each titled window of raw rows. The view lies under each."""
    has_view = pattern.view != WAVE
    axes = figure.subplots(1 + has_view, 1 + len(windows), sharex=True, sharey="row", squeeze=False)
    own_title = "The pattern's first example" if has_view else "The pattern"
    own_rows = pattern.values.reshape(len(pattern), -1)
    for number, (title, rows) in enumerate([(own_title, own_rows), *windows]):
        colour = palette.ORANGE if number else palette.BLACK
        raw_axis = axes[0, number]
        raw_axis.plot(stacked(rows, shares_scale=False), color=colour, linewidth=0.7)
        labels = channel_labels(pattern) or [""]
        _label_lanes(raw_axis, labels, range(0, -len(labels), -1), _MOST_LABELS)
        raw_axis.set(title=title, xlim=(0, len(pattern)))
        if has_view:
            template = pattern.template.values.reshape(pattern.window_length, -1)
            _draw_view(
                axes[1, number],
                pattern,
                viewed_alone(pattern, rows) if number else template,
                colour,
            )
        axes[-1, number].set_xlabel("sample of the window")
    if has_view:
        in_cycles = pattern.view == BANDS and not pattern.step
        axes[1, 0].set_title(f"The pattern, as {pattern.view}")
        axes[1, 0].set_ylabel("cycles a sample" if in_cycles else "")
    for axis in axes[:, 0]:
        for cut in pattern.cuts:
            axis.axvline(cut - 0.5, color=palette.GREY, linestyle=":", linewidth=1)
