"""Why are the paper's numbers what they are? Its Table 1 again, as the rival gets better."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.bench.config.method_names import SCALAR, is_scalar
from elb.plots.canvas import literal
from elb.report import style
from elb.report.paper.questions.lead_axes import label_leads, list_rivals
from elb.report.paper.ratios import ELB, NothingToCheckError, advantage, if_measured
from elb.report.paper.studies.summaries import papers_lead
from elb.report.paper.study import Study
from elb.report.render.markup import short_pace_text
from elb.report.shared.dataset_rows import dataset_labels
from elb.support import palette

CLOSE = 1.5  # a step fits the paper if both variants are within this factor of its numbers
PAPER = "paper"
# The rivals of each ladder from the slowest to the fastest, with their labels in the figure.
_LADDERS = {
    "ss": {
        "scalar-ss": "SS sums\nevery part",
        "scalar-ss-parts": "SS-parts stops after\na part that fails",
        "scalar-ss-early": "SS-early stops\nwithin that part",
        "ss-vector": "SS-vector, and ELB\nin vector code too",
    },
    "msm-2": {
        "scalar-msm-eager": "MSM-eager builds\nits means afresh",
        "scalar-msm-2": "MSM-2 keeps\nrunning sums",
        "msm-2": "MSM-2 and ELB\nin vector code",
    },
}


class Steps(NamedTuple):
    """ELB's leads under L1. Each table has a column for each variant, and a line for each rival."""

    data: str  # its label
    over_scans: pd.DataFrame  # the first line is the paper's own
    over_msm: pd.DataFrame
    nearest_scan: str  # to the paper's numbers
    is_close: bool
    under_l_inf: pd.Series | None  # the leads over that scan in the other cell of Table 1


def _ladder(rows: pd.DataFrame, papers_rival: str, p: float = 1) -> pd.DataFrame:
    rows = rows[rows.p == p]
    lines = {PAPER: [papers_lead(method, papers_rival, p) for method in ELB]}
    for rival in _LADDERS[papers_rival]:
        code = SCALAR if is_scalar(rival) else ""
        lines[rival] = [advantage(rows, [rival], [code + name]).value.iloc[0] for name in ELB]
    return pd.DataFrame.from_dict(lines, orient="index", columns=["ele", "seq"])


def steps(study: Study) -> Steps:
    if not study.is_timed:
        raise NothingToCheckError
    rows = study.sweep("table1")
    over_scans = _ladder(rows, "ss")
    misfits = np.log(over_scans / over_scans.loc[PAPER]).abs().max(axis=1).drop(PAPER)
    other_norm = if_measured(_ladder, rows, "ss", math.inf)
    return Steps(
        data=dataset_labels(rows)[0],
        over_scans=over_scans,
        over_msm=_ladder(rows, "msm-2"),
        nearest_scan=misfits.idxmin(),
        is_close=misfits.min() <= math.log(CLOSE),
        under_l_inf=None if other_norm is None else other_norm.loc[misfits.idxmin()],
    )


def _draw_ladder(axis: Axes, ladder: pd.DataFrame, labels: list[str]) -> None:
    for method, variant in zip(ELB, ladder, strict=True):
        leads = ladder[variant].to_numpy()
        look = style.line(method, markersize=6)
        axis.plot(leads[1:], range(1, len(leads)), **look)
        axis.plot(leads[0], 0, **style.line(method, markersize=6, label=None, mfc="white"))
        axis.axvline(leads[0], color=look["color"], linestyle=":", linewidth=1)
        for place, lead in enumerate(leads):
            is_left = lead == ladder.iloc[place].min()
            axis.annotate(
                short_pace_text(lead).removesuffix(" faster"),
                (lead, place),
                xytext=(-6 if is_left else 6, 0),
                textcoords="offset points",
                ha="right" if is_left else "left",
                va="center",
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
            )
    axis.axvline(1, color=palette.BLACK, linewidth=1)
    axis.axhline(0.5, color=palette.GREY, linewidth=0.6)
    list_rivals(axis, labels)
    axis.get_yticklabels()[0].set_fontweight("bold")


def steps_figure(study: Study) -> Figure | None:
    found = if_measured(steps, study)
    if found is None:
        return None
    ladders = {"ss": found.over_scans, "msm-2": found.over_msm}
    heights = [len(ladder) for ladder in ladders.values()]
    with style.figure(2, 1, (5.8, 5.2), sharex=True, height_ratios=heights) as (figure, axes):
        for axis, (rival, ladder) in zip(axes.flat, ladders.items(), strict=True):
            labels = [f"The paper,\nover its {style.label(rival)}", *_LADDERS[rival].values()]
            _draw_ladder(axis, ladder, labels)
        axes[0, 0].set_title("Against ever better scans", loc="left")
        last = axes[1, 0]
        last.set_title("Against ever better forms of MSM", loc="left")
        leads = pd.concat(ladders.values())
        label_leads(last)
        # With room on both sides for the words beside the marks.
        last.set_xlim(min(leads.min(axis=None), 1) / 12, leads.max(axis=None) * 3.5)
        title = f"Table 1 under L1: the paper's lead, and ours on {found.data.lower()}"
        figure.suptitle(literal(title), fontweight="bold", fontsize=10)
        style.legend(figure)
    return figure
