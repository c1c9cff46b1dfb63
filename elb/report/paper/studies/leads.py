"""ELB's lead over each rival, on walks, on wind and live: the figure of the first page."""

from contextlib import suppress
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from elb.methods import Family, names_in
from elb.report import style
from elb.report.paper.ratios import ELB, MSM, RIVALS, NothingToCheckError, lead_over_strongest
from elb.report.paper.studies.summaries import PAPERS_SPEEDUP
from elb.report.paper.study import Study
from elb.report.render.markup import rough_text
from elb.report.shared.dataset_rows import has_stand_in
from elb.support import palette

STRONGEST = "Strongest"
# Each line of a panel, and the methods whose fastest it stands for.
_LINES = {
    **{style.label(scan): (scan,) for scan in names_in(Family.SCAN)},
    "MSM": MSM,
    STRONGEST: RIVALS,
}
_APART = 0.19  # of each ELB from the middle of its line


class LeadPanel(NamedTuple):
    """ELB's leads on one kind of stream."""

    name: str  # as in "on ..."
    leads: dict[str, pd.DataFrame]  # over each rival that was timed there


def _panel(name: str, rows: pd.DataFrame) -> LeadPanel:
    if has_stand_in(rows):
        name += " (stand-in data)"
    leads = {}
    for line, rivals in _LINES.items():
        with suppress(NothingToCheckError):
            leads[line] = lead_over_strongest(rows, ELB, rivals)
    return LeadPanel(name, leads)


def lead_panels(study: Study) -> dict[str, LeadPanel]:
    """Return those of "walks", "wind" and "live" that were timed."""
    if not study.is_timed:
        return {}
    rows = study.sweep("norm")
    found = {
        "walks": _panel("random walks", rows[rows.stream == "walk"]),
        "wind": _panel("wind-turbine data", rows[rows.stream == "replay"]),
        "live": _panel("both, handed over one point at a time", study.sweep("live")),
    }
    return {key: panel for key, panel in found.items() if panel.leads}


def _draw_panel(axis: Axes, panel: LeadPanel) -> None:
    for place, leads in enumerate(panel.leads.values()):
        for method, shift in zip(ELB, (-_APART, _APART), strict=True):
            values = leads.value[leads.method == method]
            look = style.line(method, linestyle="", markersize=6)
            axis.hlines(place + shift, values.min(), values.max(), color=look["color"], alpha=0.55)
            axis.plot(values.median(), place + shift, **look)
    axis.axvline(1, color=palette.BLACK, linewidth=1, label="equally fast")
    papers = f"the paper's {PAPERS_SPEEDUP:.0f} times"
    axis.axvline(PAPERS_SPEEDUP, color="grey", linestyle="--", label=papers)
    axis.set_yticks(range(len(panel.leads)), list(panel.leads))
    axis.get_yticklabels()[-1].set_fontweight("bold")
    axis.set_ylim(len(panel.leads) - 0.5, -0.5)
    axis.grid(axis="y", visible=False)
    axis.set_title(f"On {panel.name}", loc="left")


def _title(panel: LeadPanel) -> str:
    plain = rough_text(panel.leads["SS"].value.median())
    strongest = rough_text(panel.leads[STRONGEST].value.median())
    return (
        f"On {panel.name}, ELB's lead falls from {plain} times\n"
        f"over a plain scan to {strongest} over the strongest rival"
    )


def lead_figure(rows: pd.DataFrame) -> Figure | None:
    """The panels stand one above the other, so that the figure can be read on a phone."""
    panels = list(lead_panels(Study(rows)).values())
    if not panels:
        return None
    heights = [len(panel.leads) for panel in panels]
    size = 5.4, 1.3 + 0.3 * len(panels) + 0.27 * sum(heights)
    with style.figure(len(panels), 1, size, sharex=True, height_ratios=heights) as (figure, axes):
        for axis, panel in zip(axes.flat, panels, strict=True):
            _draw_panel(axis, panel)
        last = axes[-1, 0]
        last.set(xscale="log", xlabel="ELB's lead: the rival's time over ELB's")
        last.xaxis.set_major_formatter("{x:,g}")
        last.xaxis.set_minor_locator(NullLocator())
        figure.suptitle(_title(panels[0]), fontweight="bold", fontsize=10)
        style.legend(figure, columns=4)
    return figure
