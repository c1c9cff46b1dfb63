"""The axes that both figures of leads have: one line for each rival, and the lead across."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator


def list_rivals(axis: Axes, names: Sequence[str]) -> None:
    """Name the lines, from the top down."""
    axis.set_yticks(range(len(names)), names)
    axis.set_ylim(len(names) - 0.5, -0.5)
    axis.grid(axis="y", visible=False)


def label_leads(axis: Axes) -> None:
    axis.set(xscale="log", xlabel="how many times as fast ELB is")
    axis.xaxis.set_major_formatter("{x:,g}")
    axis.xaxis.set_minor_locator(NullLocator())
