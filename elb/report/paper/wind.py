"""The wind study: at which threshold MSM overtakes ELB, event by event."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from elb import palette
from elb.plots import canvas
from elb.report import style
from elb.report.paper.ratios import MSM, NothingToCheckError, advantage, best
from elb.report.paper.study import Study
from elb.report.render.markup import escape, percent_text, table

_EVENT = ["dataset", "p", "seed"]
_SEEDED = ((palette.ORANGE, "s"), (palette.GREEN, "^"), (palette.PURPLE, "D"))


def leads(study: Study) -> pd.DataFrame:
    """Return how many times faster the faster ELB is than the fastest MSM, cell by cell."""
    return best(advantage(study.sweep("wind"), MSM)).sort_values("threshold_ratio", kind="stable")


def crossing(thresholds: pd.Series, lead: pd.Series) -> float:
    """Return where ELB first falls behind: 0 if it is from the start, and inf if it never does."""
    behind = np.flatnonzero(lead < 1)
    if len(behind) == 0:
        return math.inf
    if behind[0] == 0:
        return 0.0
    pair = [behind[0], behind[0] - 1]
    return float(np.interp(0, np.log(lead.iloc[pair]), thresholds.iloc[pair]))


def wind_summary(study: Study) -> pd.DataFrame:
    """Return one row an event and norm."""
    try:
        curves = leads(study).groupby(_EVENT, sort=False)
    except NothingToCheckError:
        return pd.DataFrame()
    rows = [
        {
            **curve.iloc[0][["dataset", "label", "p", "seed", "event_offset"]],
            "lowest_threshold": curve.threshold_ratio.min(),
            "highest_threshold": curve.threshold_ratio.max(),
            "crossing": crossing(curve.threshold_ratio, curve.value),
        }
        for _, curve in curves
    ]
    return pd.DataFrame(rows)


def wind_figure(rows: pd.DataFrame) -> Figure | None:
    """ELB's lead over MSM against the threshold: one column a channel, and one line an event."""
    try:
        lead = leads(Study(rows))
    except NothingToCheckError:
        return None
    names = list(lead.dataset.unique())
    norms = sorted(lead.p.unique())
    size = max(2.16 * len(names), 7), 2.4 * len(norms) + 0.5
    with style.figure(len(norms), len(names), size, sharex=True, sharey=True) as (figure, axes):
        for (name, p, seed), curve in lead.sort_values("seed", kind="stable").groupby(_EVENT):
            axis = axes[norms.index(p), names.index(name)]
            colour, marker = _SEEDED[(seed - 1) % 3] if seed else (palette.BLUE, "o")
            label = f"seeded event {seed}" if seed else "chosen event (model-labelled)"
            bars = [-curve.value * np.expm1(-curve.error), curve.value * np.expm1(curve.error)]
            look = {"color": colour, "marker": marker, "lw": 1 if seed else 2, "label": label}
            axis.errorbar(curve.threshold_ratio, curve.value, bars, elinewidth=0.7, **look)
            place = crossing(curve.threshold_ratio, curve.value)
            if 0 < place < math.inf:
                axis.plot(place, 1, "|", color=colour, markersize=14, markeredgewidth=1.5)
            axis.set_title(canvas.literal(f"{curve.label.iloc[0]}, {style.norm_label(p)}"))
        for axis in axes.flat:
            axis.set_yscale("log")
            axis.set_yticks([0.1, 0.2, 0.5, 1, 2])
            axis.minorticks_off()
            axis.axhline(1, color="black", linewidth=0.8)
            axis.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:.0%}"))
            axis.yaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:g}"))
        for axis in axes[-1]:
            axis.set_xlabel("threshold ratio")
        for axis in axes[:, 0]:
            axis.set_ylabel("MSM's time over ELB's\n(above 1, ELB wins)")
        style.legend(figure)
    return figure


def _crossing_text(row: pd.Series) -> str:
    if row.crossing == 0:
        return f"below {row.lowest_threshold:.0%}"
    if row.crossing == math.inf:
        return f"above {row.highest_threshold:.0%}"
    return f"{row.crossing:.0%}"


def _seq_prunes(rows: pd.DataFrame, threshold: float) -> str:
    rows = rows[(rows.method == "elb-seq") & (rows.threshold_ratio == threshold)]
    chosen, worst = (rows.pruning_power[part].min() for part in (rows.seed == 0, rows.seed > 0))
    return f"{percent_text(chosen)} ({percent_text(worst)})"


def wind_section(study: Study) -> Iterator[str]:
    yield "## Wind: where do ELB and MSM cross?"
    events = wind_summary(study)
    rows = study.sweep("wind")
    if events.empty:
        yield "Not measured."
        return
    yield (
        "The paper's wind thresholds came from its experts. Ours are a ratio, so who wins on wind "
        "is partly our choice. Here each recording is searched once, for its chosen event and for "
        "seeded ones: stretches of the same length and cuts, drawn from the half of the recording "
        "that has the widest ranges. The table gives the threshold ratio at which the fastest MSM "
        "first overtakes the faster ELB, interpolated, and ELB-SEQ's pruning power for the chosen "
        "event, with the lowest for a seeded one in brackets."
    )
    lines = []
    for (name, p), group in events.groupby(["dataset", "p"], sort=False):
        own = rows[(rows.dataset == name) & (rows.p == p)]
        group = group.sort_values("seed")
        texts = group.apply(_crossing_text, axis=1)
        crossings = (", ".join(texts[(group.seed > 0) == seeded]) for seeded in (False, True))
        powers = (_seq_prunes(own, threshold) for threshold in (0.05, 0.2))
        lines.append((escape(group.label.iloc[0]), style.norm_label(p), *crossings, *powers))
    header = ["Channel", "Norm", "Chosen event", "Seeded events"]
    yield table([*header, "Pruned % at 5%", "Pruned % at 20%"], lines)
