"""Pictures of how ELB sees a pattern, drawn from the filters' own envelopes and bounds."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from elb import palette
from elb.arrays import Floats
from elb.kernels.target import widen
from elb.methods.elb import block_bounds, element_envelope, sequence_envelope
from elb.pattern import Pattern
from elb.plots import canvas
from elb.plots.pattern_plots import draw_pattern

_COLOURS = {"ELB-ELE": palette.SKY, "ELB-SEQ": palette.BLUE}


def _envelopes(pattern: Pattern, w: int) -> dict[str, tuple[Floats, Floats]]:
    target = widen(pattern)
    return {"ELB-ELE": element_envelope(target), "ELB-SEQ": sequence_envelope(target, w)}


def _draw_bounds(axis: Any, name: str, lower: Floats, upper: Floats, w: int) -> None:
    blocks = np.flatnonzero(np.isfinite(lower))
    look = {"color": _COLOURS[name], "linewidth": 1}
    axis.hlines(lower[blocks], blocks * w, blocks * w + w - 1, label=f"{name} block bounds", **look)
    axis.hlines(upper[blocks], blocks * w, blocks * w + w - 1, **look)


def envelope_figure(pattern: Pattern, w: int, title: str = "") -> Figure:
    """Draw the pattern with its cuts, and within both envelopes and their blocks' bounds."""
    with canvas.figure(1, 3, (10.8, 2.2)) as (figure, axes):
        plain, *others = axes.flat
        others[1].sharey(others[0])
        draw_pattern(plain, pattern)
        plain.set_title(canvas.literal(title or "pattern and cuts"))
        for axis, (name, envelope) in zip(others, _envelopes(pattern, w).items(), strict=True):
            axis.fill_between(
                range(len(pattern)), *envelope, color=_COLOURS[name], alpha=0.25, lw=0
            )
            _draw_bounds(axis, name, *block_bounds(envelope, w), w)
            draw_pattern(axis, pattern)
            axis.set_title(f"{name}: envelope and block bounds, w = {w}")
    return figure


def group_figure(series: Floats, pattern: Pattern, w: int, start: int) -> Figure:
    """Show whether each filter prunes the group of w windows from `start`, and which blocks do."""
    blocks = series[start : start + len(pattern) // w * w].reshape(-1, w)
    ends = np.arange(1, len(blocks) + 1) * w - 1
    features = {
        "ELB-ELE": (ends, blocks[:, -1]),
        "ELB-SEQ": (ends - (w - 1) / 2, blocks.mean(axis=1)),
    }
    with canvas.figure(1, 2, (10.8, 3)) as (figure, axes):
        for axis, (name, envelope) in zip(axes.flat, _envelopes(pattern, w).items(), strict=True):
            lower, upper = block_bounds(envelope, w)
            x, y = features[name]
            outside = (y < lower) | (y > upper)
            axis.plot(
                series[start : start + len(pattern) + w - 1], color=palette.GREY, label="stream"
            )
            _draw_bounds(axis, name, lower, upper, w)
            axis.plot(x[~outside], y[~outside], "o", color=palette.GREEN, label="feature inside")
            axis.plot(x[outside], y[outside], "X", color=palette.VERMILION, label="feature outside")
            fate = "pruned" if outside.any() else "verified"
            axis.set_title(f"{name}: windows {start} to {start + w - 1} are {fate}")
        canvas.legend(figure)
    return figure
