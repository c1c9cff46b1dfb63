"""Pictures of how ELB sees a pattern, drawn from the filters' own envelopes and bounds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.kernels.target import widen
from elb.methods.elb import block_bounds, element_envelope, sequence_envelope
from elb.pattern import Pattern
from elb.plots import canvas
from elb.plots.pattern_plots import draw_pattern
from elb.report import style
from elb.support import palette
from elb.support.arrays import Floats


def _envelopes(pattern: Pattern, w: int) -> dict[str, tuple[Floats, Floats]]:
    target = widen(pattern)
    return {"elb-ele": element_envelope(target), "elb-seq": sequence_envelope(target, w)}


def _draw_bounds(axis: Axes, method: str, lower: Floats, upper: Floats, w: int) -> None:
    blocks = np.flatnonzero(np.isfinite(lower))
    firsts = blocks * w
    lasts = firsts + w - 1
    colour = style.line(method)["color"]
    label = f"{style.label(method)} block bounds"
    axis.hlines(lower[blocks], firsts, lasts, label=label, color=colour, linewidth=1)
    axis.hlines(upper[blocks], firsts, lasts, color=colour, linewidth=1)


def envelope_figure(pattern: Pattern, w: int, title: str = "") -> Figure:
    """Draw the pattern with its cuts, and within both envelopes and their blocks' bounds."""
    with canvas.figure(1, 3, (10.8, 2.2)) as (figure, axes):
        plain, *others = axes.flat
        others[1].sharey(others[0])
        draw_pattern(plain, pattern)
        plain.set_title(canvas.literal(title or "pattern and cuts"))
        for axis, (method, envelope) in zip(others, _envelopes(pattern, w).items(), strict=True):
            colour = style.line(method)["color"]
            axis.fill_between(
                range(pattern.window_length), *envelope, color=colour, alpha=0.25, lw=0
            )
            _draw_bounds(axis, method, *block_bounds(envelope, w), w)
            draw_pattern(axis, pattern)
            axis.set_title(f"{style.label(method)}: envelope and block bounds, w = {w}")
    return figure


def group_figure(series: Floats, pattern: Pattern, w: int, start: int) -> Figure:
    """Show whether each filter prunes the group of w windows from `start`, and which blocks do."""
    samples = series[start : start + pattern.window_length + w - 1]
    blocks = samples[: pattern.window_length // w * w].reshape(-1, w)
    ends = np.arange(1, len(blocks) + 1) * w - 1
    features = {
        "elb-ele": (ends, blocks[:, -1]),
        "elb-seq": (ends - (w - 1) / 2, blocks.mean(axis=1)),
    }
    with canvas.figure(1, 2, (10.8, 3)) as (figure, axes):
        for axis, (method, envelope) in zip(axes.flat, _envelopes(pattern, w).items(), strict=True):
            lower, upper = block_bounds(envelope, w)
            x, y = features[method]
            outside = (y < lower) | (y > upper)
            axis.plot(samples, color=palette.GREY, label="stream")
            _draw_bounds(axis, method, lower, upper, w)
            axis.plot(x[~outside], y[~outside], "o", color=palette.GREEN, label="feature inside")
            axis.plot(x[outside], y[outside], "X", color=palette.VERMILION, label="feature outside")
            fate = "pruned" if outside.any() else "verified"
            axis.set_title(f"{style.label(method)}: windows {start} to {start + w - 1} are {fate}")
        canvas.legend(figure)
    return figure
