"""The wind study: at which threshold each ELB is overtaken by its strongest rival."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.bench.results.rows import COORDINATES
from elb.plots import canvas
from elb.report import style
from elb.report.paper.ratios import (
    ELB,
    NothingToCheckError,
    ahead,
    behind,
    lead_over_strongest,
)
from elb.report.paper.study import Study
from elb.support import palette

_EVENT = ["dataset", "p", "seed"]
_DRAWN = "elb-seq"  # the variant that the paper calls efficient under all norms
_SEEDED = ((palette.ORANGE, "s"), (palette.GREEN, "^"), (palette.PURPLE, "D"))


def leads(study: Study) -> pd.DataFrame:
    """Return each ELB's lead over its strongest rival, cell by cell."""
    rows = lead_over_strongest(study.sweep("wind"))
    rows = rows.assign(has_others=rows.other_events > 0)
    return rows.sort_values("threshold_ratio", kind="stable")


class WinCounts(NamedTuple):
    searches: int
    wins: dict[str, int]  # for each ELB, the searches that it clearly wins
    both_lose: int  # the searches that both ELBs clearly lose


def count_wins(leads: pd.DataFrame) -> WinCounts:
    both_lose = leads.assign(lost=behind(leads)).groupby(COORDINATES).lost.all()
    wins = {method: int(ahead(leads[leads.method == method]).sum()) for method in ELB}
    return WinCounts(searches=len(both_lose), wins=wins, both_lose=int(both_lose.sum()))


def crossing(thresholds: pd.Series, lead: pd.Series) -> float:
    """Return where ELB first falls behind: 0 if it is from the start, and inf if it never does."""
    lost = np.flatnonzero(lead < 1)
    if len(lost) == 0:
        return math.inf
    if lost[0] == 0:
        return 0.0
    pair = [lost[0], lost[0] - 1]
    return float(np.interp(0, np.log(lead.iloc[pair]), thresholds.iloc[pair]))


def wind_summary(study: Study) -> pd.DataFrame:
    """Return one row for each event, norm and ELB."""
    try:
        curves = leads(study).groupby([*_EVENT, "method"], sort=False)
    except NothingToCheckError:
        return pd.DataFrame()
    rows = [
        {
            **curve.iloc[0][["dataset", "label", "p", "seed", "event_offset"]],
            "lowest_threshold": curve.threshold_ratio.min(),
            "highest_threshold": curve.threshold_ratio.max(),
            "crossing": crossing(curve.threshold_ratio, curve.value),
            "method": curve.method.iloc[0],
        }
        for _, curve in curves
    ]
    return pd.DataFrame(rows)


def _draw_event(axis: Axes, curve: pd.DataFrame, seed: int) -> None:
    colour, marker = _SEEDED[(seed - 1) % 3] if seed else (palette.BLUE, "o")
    label = f"seeded event {seed}" if seed else "chosen event (model-labelled)"
    bars = [-curve.value * np.expm1(-curve.error), curve.value * np.expm1(curve.error)]
    x = curve.threshold_ratio
    axis.errorbar(x, curve.value, bars, elinewidth=0.7, color=colour, marker=marker, label=label)
    alone = curve[~curve.has_others]
    axis.plot(alone.threshold_ratio, alone.value, marker, color=colour, mfc="white", zorder=3)
    place = crossing(x, curve.value)
    if 0 < place < math.inf:
        axis.plot(place, 1, "|", color=colour, markersize=14, markeredgewidth=1.5)


def wind_figure(rows: pd.DataFrame) -> Figure | None:
    """One ELB's lead against the threshold: one column a channel, and one line an event."""
    try:
        lead = leads(Study(rows))
    except NothingToCheckError:
        return None
    lead = lead[lead.method == _DRAWN].sort_values("seed", kind="stable")
    names = list(lead.dataset.unique())
    norms = sorted(lead.p.unique())
    size = max(2.16 * len(names), 7), 2.4 * len(norms) + 0.5
    with style.figure(len(norms), len(names), size, sharex=True, sharey=True) as (figure, axes):
        for (name, p, seed), curve in lead.groupby(_EVENT):
            axis = axes[norms.index(p), names.index(name)]
            _draw_event(axis, curve, seed)
            axis.set_title(canvas.literal(f"{curve.label.iloc[0]}, {style.norm_label(p)}"))
        for axis in axes.flat:
            axis.set_yscale("log")
            axis.set_yticks([0.1, 0.2, 0.5, 1, 2])
            axis.minorticks_off()
            axis.axhline(1, color="black", linewidth=0.8)
            axis.xaxis.set_major_formatter("{x:.0%}")
            axis.yaxis.set_major_formatter("{x:g}")
        for axis in axes[-1]:
            axis.set_xlabel("threshold ratio")
        for axis in axes[:, 0]:
            axis.set_ylabel(f"{style.label(_DRAWN)}'s lead\n(above 1, it wins)")
        style.legend(figure)
    return figure


def wins_by_threshold(study: Study) -> dict[tuple[bool, float], WinCounts]:
    """Count apart the searches in which another event matches too, and each threshold ratio."""
    groups = leads(study).groupby(["has_others", "threshold_ratio"])
    return {key: count_wins(own) for key, own in groups}
