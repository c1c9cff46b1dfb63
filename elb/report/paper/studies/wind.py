"""The wind study: at which threshold each ELB is overtaken by its strongest rival."""

import math
from collections.abc import Iterator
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
    RIVALS,
    NothingToCheckError,
    ahead,
    behind,
    lacking_rivals,
    lead_over_strongest,
)
from elb.report.paper.study import Study
from elb.report.render.markup import escape, percent_text, table
from elb.report.shared.dataset_rows import stand_ins_named
from elb.support import palette
from elb.support.wording import listed

_EVENT = ["dataset", "p", "seed"]
_DRAWN = "elb-seq"  # the variant that the paper calls efficient under all norms
# A search is of one of two kinds, by whether anything matches but the pattern's own stretch.
_KINDS = {False: "only the pattern's own stretch", True: "another event too"}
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


def wind_headline(study: Study) -> Iterator[str]:
    all_leads = leads(study)
    data = stand_ins_named("wind", all_leads)
    yield f"**On {data}, much depends on whether there is anything to find.**"
    for has_others, kind in _KINDS.items():
        own = all_leads[all_leads.has_others == has_others]
        if len(own):
            counts = count_wins(own)
            wins = [f"{style.label(method)} in {counts.wins[method]}" for method in ELB]
            yield (
                f"Of {counts.searches} searches that match {kind}, a rival clearly beats both "
                f"ELBs in {counts.both_lose}. The strongest is clearly beaten by {listed(wins)}."
            )
    yield from lacking_rivals(study.sweep("wind"))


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


def _crossing_text(row: pd.Series) -> str:
    if row.crossing == 0:
        return f"below {row.lowest_threshold:.0%}"
    if row.crossing == math.inf:
        return f"above {row.highest_threshold:.0%}"
    return f"{row.crossing:.0%}"


def _seq_prunes(rows: pd.DataFrame, threshold: float) -> str:
    rows = rows[(rows.method == _DRAWN) & (rows.threshold_ratio == threshold)]
    chosen, worst = (rows.pruning_power[part].min() for part in (rows.seed == 0, rows.seed > 0))
    return f"{percent_text(chosen)} ({percent_text(worst)})"


def _wins_table(all_leads: pd.DataFrame) -> str:
    lines = []
    for (has_others, ratio), own in all_leads.groupby(["has_others", "threshold_ratio"]):
        counts = count_wins(own)
        numbers = [counts.searches, *(counts.wins[method] for method in ELB), counts.both_lose]
        lines.append([_KINDS[bool(has_others)], f"{ratio:.0%}", *numbers])
    wins = [f"{style.label(method)} wins" for method in ELB]
    return table(["What matches", "Threshold", "Searches", *wins, "Both lose"], lines)


def _crossings_table(events: pd.DataFrame, rows: pd.DataFrame) -> str:
    lines = []
    for (name, p), group in events[events.method == _DRAWN].groupby(["dataset", "p"], sort=False):
        own = rows[(rows.dataset == name) & (rows.p == p)]
        group = group.sort_values("seed")
        texts = group.apply(_crossing_text, axis=1)
        crossings = [", ".join(texts[group.seed == 0]), ", ".join(texts[group.seed > 0])]
        powers = [_seq_prunes(own, threshold) for threshold in (0.05, 0.2)]
        lines.append((escape(group.label.iloc[0]), style.norm_label(p), *crossings, *powers))
    header = ["Channel", "Norm", "Chosen event", "Seeded events"]
    return table([*header, "Pruned % at 5%", "Pruned % at 20%"], lines)


def wind_section(study: Study) -> Iterator[str]:
    yield "## Wind: where is ELB overtaken?"
    events = wind_summary(study)
    if events.empty:
        yield "Not measured."
        return
    all_leads = leads(study)
    rows = study.sweep("wind")
    rivals = [style.label(name) for name in RIVALS if name in set(rows.method)]
    yield (
        "The paper's wind thresholds came from its experts. Ours are a ratio, so who wins on wind "
        "is partly our choice. Here each recording is searched once, for its chosen event and for "
        "seeded ones: stretches of the same length and cuts, drawn from the half of the recording "
        f"that has the widest ranges. Each ELB is set against the fastest of {listed(rivals)}."
    )
    yield "### Who wins"
    yield (
        "A pattern is cut from its recording, so it always matches its own stretch. A search that "
        "finds nothing else is easy, and is counted apart. Only clear wins and losses count."
    )
    yield _wins_table(all_leads)
    yield f"### Where {style.label(_DRAWN)} falls behind"
    yield (
        "The table gives that threshold ratio, interpolated. `wind.csv` has it for both ELBs. The "
        "pruning power is for the chosen event, with the lowest for a seeded one in brackets."
    )
    yield _crossings_table(events, rows)
