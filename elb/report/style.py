"""One name, colour and marker a method, in every figure and table."""

import math
import zlib
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from elb import palette
from elb.plots import canvas
from elb.plots.canvas import figure, legend

__all__ = ["figure", "label", "legend", "line", "norm_label", "plain_log_ticks", "save"]

LOOKS = {
    "ss": ("SS", palette.BLACK, "+"),
    "ss-parts": ("SS-parts", "#444444", "1"),
    "ss-early": ("SS-early", palette.GREY, "x"),
    "msm-1": ("MSM-1", palette.ORANGE, "v"),
    "msm-2": ("MSM-2", palette.VERMILION, "^"),
    "msm-max": ("MSM-MAX", palette.PURPLE, "D"),
    "msm-eager": ("MSM-eager", "#8C510A", "d"),
    "elb-ele": ("ELB-ELE", palette.SKY, "s"),
    "elb-seq": ("ELB-SEQ", palette.BLUE, "o"),
    "auto": ("auto (not from the paper)", palette.GREEN, "*"),
}
_SPARE_COLOURS = (palette.BLACK, "#B2182B", "#542788", "#01665E", "#808000", "#E7298A", "#003F7F")
_SPARE_MARKERS = "PhX<>p"


def label(method: str) -> str:
    return LOOKS[method][0] if method in LOOKS else method


def line(method: str, **changes: Any) -> dict[str, Any]:
    """Return matplotlib's arguments for a method's line."""
    place = zlib.crc32(method.encode())  # by the name alone, so that it is the same in every figure
    spare = (
        f" {method}" if method.startswith("_") else method,  # a legend leaves out _names
        _SPARE_COLOURS[place % len(_SPARE_COLOURS)],
        _SPARE_MARKERS[place % len(_SPARE_MARKERS)],
    )
    name, colour, marker = LOOKS.get(method, spare)
    ours = {"linestyle": "--", "markersize": 7} if method == "auto" else {}
    return {"label": name, "color": colour, "marker": marker, **ours, **changes}


def norm_label(p: float) -> str:
    return "L∞" if p == math.inf else f"L{p:g}"


def plain_log_ticks(axis: Any) -> None:
    """Label a logarithmic y axis, once it is drawn, with plain numbers."""
    low, high = axis.get_ylim()
    axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.yaxis.set_major_formatter("{x:g}")
    axis.yaxis.set_minor_formatter(NullFormatter())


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
