"""How methods, norms and axes look in every figure and table. Each method's entry has its look."""

import math
import zlib
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from elb.methods import METHODS
from elb.methods.entry import Look
from elb.plots import canvas
from elb.plots.canvas import LineStyle, figure, legend
from elb.support import palette

__all__ = ["figure", "label", "legend", "line", "norm_label", "plain_log_ticks", "save"]

# The label, colour and marker of each method. A user may change them, or add a method's.
LOOKS = {name: method.look[:3] for name, method in METHODS.items() if method.look}
_SPARE_COLOURS = (palette.BLACK, "#7F3B08", "#542788", "#01665E", "#808000", "#E7298A", "#8B0000")
_SPARE_MARKERS = "HhX<>p"


def _look_of(method: str) -> Look:
    if method in LOOKS:
        entry = METHODS.get(method)
        stands_out = bool(entry and entry.look and entry.look.stands_out)
        return Look(*LOOKS[method][:3], stands_out)
    number = zlib.crc32(method.encode())  # by the name alone, so that all figures agree
    colour = _SPARE_COLOURS[number % len(_SPARE_COLOURS)]
    return Look(method, colour, _SPARE_MARKERS[number % len(_SPARE_MARKERS)])


def label(method: str) -> str:
    return _look_of(method).label


def line(method: str, **changes: object) -> LineStyle:
    """Return matplotlib's arguments for a method's line."""
    look = _look_of(method)
    arguments: LineStyle = {"label": look.label, "color": look.colour, "marker": look.marker}
    if look.label.startswith("_"):  # a legend would leave it out
        arguments["label"] = f" {look.label}"
    if look.stands_out:
        arguments |= {"linestyle": "--", "markersize": 7}
    return arguments | changes


def norm_label(p: float) -> str:
    return "L∞" if p == math.inf else f"L{p:g}"


def plain_log_ticks(axis: Axes) -> None:
    """Label a logarithmic y axis, once it is drawn, with plain numbers."""
    low, high = axis.get_ylim()
    if high < 5 * low:
        axis.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.yaxis.set_major_formatter("{x:g}")
    axis.yaxis.set_minor_locator(NullLocator())


def save(made: Figure, stem: Path) -> None:
    """Write a figure as PNG and PDF."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    canvas.save(made, stem.with_suffix(".png"))
    engine = made.get_layout_engine()
    made.set_layout_engine(None)  # the panels are in place, and placing them takes seconds
    try:
        canvas.save(made, stem.with_suffix(".pdf"))
    finally:
        made.set_layout_engine(engine)
