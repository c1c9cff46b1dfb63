"""Should I use ELB today? Each variant against each rival, in vector code and in scalar code."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.bench.config.method_names import SCALAR
from elb.report import style
from elb.report.paper.questions.lead_axes import label_leads, list_rivals
from elb.report.paper.questions.spread import Variants
from elb.report.paper.ratios import ELB, RIVALS, if_measured, lead_over_strongest
from elb.report.paper.study import Study
from elb.report.shared.dataset_rows import has_stand_in
from elb.report.shared.setups import cell_count
from elb.support import palette

FASTEST = "fastest"  # stands for whichever rival is the fastest in each search
_STREAMS = {"walk": "Random walks", "replay": "Wind"}
_APART = 0.19  # of each variant from the middle of its line

_ByRival = dict[str, Variants]  # of those that were timed


class Leads(NamedTuple):
    """ELB's leads in the searches of the paper's Figure 5, on one kind of stream."""

    vector: _ByRival
    scalar: _ByRival
    has_stand_in: bool


def _by_rival(rows: pd.DataFrame, code: str = "") -> _ByRival:
    methods = [code + name for name in ELB]
    found = {}
    for line in (*RIVALS, FASTEST):
        names = RIVALS if line == FASTEST else [line]
        leads = if_measured(lead_over_strongest, rows, methods, [code + name for name in names])
        if leads is not None:
            found[line] = Variants.of(leads)
    return found


def leads_by_stream(study: Study) -> dict[str, Leads]:
    """Return those of the streams "walk" and "replay" that were timed."""
    if not study.is_timed:
        return {}
    found = {}
    for stream in _STREAMS:
        vector, scalar = (
            rows[rows.stream == stream] for rows in map(study.sweep, ("norm", "scalar"))
        )
        if cell_count(scalar) < cell_count(vector):  # such as the two searches of Table 1
            scalar = scalar[:0]
        leads = Leads(_by_rival(vector), _by_rival(scalar, SCALAR), has_stand_in(vector))
        if leads.vector:
            found[stream] = leads
    return found


def _draw_panel(axis: Axes, by_rival: _ByRival, lines: list[str]) -> None:
    for rival, variants in by_rival.items():
        spreads = variants.ele, variants.seq
        for method, spread, shift in zip(ELB, spreads, (-_APART, _APART), strict=True):
            place = lines.index(rival) + shift
            look = style.line(method, linestyle="", markersize=5)
            axis.hlines(place, spread.worst, spread.best, color=look["color"], alpha=0.55)
            axis.plot(spread.typical, place, **look)
    axis.axvline(1, color=palette.BLACK, linewidth=1, label="equally fast")
    names = ["The fastest" if line == FASTEST else style.label(line) for line in lines]
    list_rivals(axis, names)


def lead_figure(study: Study) -> Figure | None:
    """One line of panels for each kind of stream, and one column for each kind of code."""
    streams = leads_by_stream(study)
    if not streams:
        return None
    codes = ["vector", "scalar"] if any(each.scalar for each in streams.values()) else ["vector"]
    timed = {rival for each in streams.values() for rival in (*each.vector, *each.scalar)}
    lines = [rival for rival in (*RIVALS, FASTEST) if rival in timed]
    size = 6, 1.2 + len(streams) * (0.3 + 0.25 * len(lines))
    with style.figure(len(streams), len(codes), size, sharex=True, sharey=True) as (figure, axes):
        for panels, (stream, leads) in zip(axes, streams.items(), strict=True):
            name = _STREAMS[stream] + (" (stand-in)" if leads.has_stand_in else "")
            for axis, code in zip(panels, codes, strict=True):
                _draw_panel(axis, getattr(leads, code), lines)
                axis.set_title(f"{name}, {code} code", loc="left")
        for axis in axes[-1]:
            label_leads(axis)
        figure.suptitle("ELB against each rival", fontweight="bold", fontsize=10)
        style.legend(figure)
    return figure
