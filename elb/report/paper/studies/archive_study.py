"""The archive study: which method wins on many UCR datasets, and what tells that beforehand."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from elb.bench.results.rows import COORDINATES
from elb.methods import METHODS, Family
from elb.report import style
from elb.report.paper.ratios import (
    ELB,
    MSM,
    RIVALS,
    NothingToCheckError,
    lead_over_strongest,
    some,
)
from elb.report.paper.studies.cut_off import CutOff, held_out_cut_off
from elb.report.paper.study import Study
from elb.report.render.markup import table, text_file
from elb.support import palette

_STREAMS = {"walk": "drifting walk", "bounded": "bounded walk", "joined": "own series, joined"}
_NEAR_STREAMS = {"bounded": (palette.BLUE, "o"), "joined": (palette.ORANGE, "^")}
# Datasets with one of these in their names share their source, and are left out together.
_RELATED = re.compile("GunPoint|Phalanx|Freezer|InsectEPG|FaceAll|FacesUCR")
_WIDTH = "width of the bounds over the stream's deviation"


class _Duel(NamedTuple):
    measure: str
    column: str
    rival: str
    rivals: tuple[str, ...]


_ON_COUNTS = _Duel("counts", "counted_speedup", "MSM", MSM)
_ON_TIME = _Duel("time", "speedup", "every rival", RIVALS)
_ON_TIME_WITH_MSM = _Duel("time", "speedup", "MSM", MSM)


def _group_of(dataset: str) -> str:
    related = _RELATED.search(dataset)
    if not related:
        return dataset
    return "Face" if related[0].startswith("Face") else related[0]


def _near_leads(study: Study, duel: _Duel, method: str) -> pd.DataFrame:
    """Leave out the drifting walk, whose deviation grows with its length."""
    leads = lead_over_strongest(study.sweep("archive"), ELB, duel.rivals, duel.column)
    chosen = leads.stream.isin(list(_NEAR_STREAMS)) & (leads.method == method)
    return some(leads[chosen & leads.bound_width.notna()])


def _cut_off(leads: pd.DataFrame) -> CutOff:
    groups = leads.dataset.map(_group_of)
    if groups.nunique() < 2:
        raise NothingToCheckError
    wins = (leads.value > 1).to_numpy()
    return held_out_cut_off(leads.bound_width.to_numpy(), wins, groups.to_numpy(dtype=str))


def _cut_off_text(cut_off: CutOff) -> str:
    extremes = {0: "never", math.inf: "always"}
    return extremes.get(cut_off.value, f"below {cut_off.value:.1f}")


def _kind_of(method: str) -> str:
    family = METHODS[method].family
    if family == Family.ELB:
        return style.label(method)
    return "MSM" if family == Family.MSM else "A scan"


def archive_winners(study: Study) -> pd.DataFrame:
    """Return one row a cell: the method that does the least work, and the fastest."""
    rows = study.sweep("archive")
    rows = rows[rows.method.isin([*ELB, *RIVALS])]
    if rows.empty:
        return pd.DataFrame()
    winners = rows.drop_duplicates(COORDINATES).set_index(COORDINATES)[["pattern_length"]]
    for name, column in (("least_work", "counted_speedup"), ("fastest", "speedup")):
        ranked = rows.sort_values(column, ascending=False, kind="stable")
        winners[name] = ranked.drop_duplicates(COORDINATES).set_index(COORDINATES).method
    for method in ELB:
        own = rows[rows.method == method].set_index(COORDINATES)
        winners[f"bound_width_{method}"] = own.bound_width
    return winners.reset_index().drop(columns=["occurrence_probability", "seed"])


def _winners_table(winners: pd.DataFrame, column: str) -> str:
    kinds = [*map(style.label, ELB), "MSM", "A scan"]
    lines = []
    for stream, name in _STREAMS.items():
        for p, own in winners[winners.stream == stream].groupby("p"):
            counts = own[column].map(_kind_of).value_counts()
            lines.append([name, style.norm_label(p), *(counts.get(kind, 0) for kind in kinds)])
    return table(["Stream", "Norm", *kinds], lines)


def _prediction_lines(study: Study) -> Iterator[list[str]]:
    duels = [_ON_COUNTS, _ON_TIME_WITH_MSM, _ON_TIME] if study.is_timed else [_ON_COUNTS]
    for duel in duels:
        for method in ELB:
            with suppress(NothingToCheckError):
                leads = _near_leads(study, duel, method)
                cut_off = _cut_off(leads)
                yield [
                    f"{style.label(method)} beats {duel.rival} on {duel.measure}",
                    f"{(leads.value > 1).sum()} of {len(leads)}",
                    _cut_off_text(cut_off),
                    f"{cut_off.right:.0%}",
                    f"{cut_off.right_by_majority:.0%}",
                    f"{leads.value.min():.2g}",
                ]


def _advice_item(method: str, cut_off: CutOff) -> str:
    extremes = {0: "at no width", math.inf: "at any width"}
    when = extremes.get(cut_off.value, f"at a width {_cut_off_text(cut_off)}")
    return (
        f"- Expect {style.label(method)} to beat every rival {when}. On datasets that had no say "
        f"in the cut-off, that was right {cut_off.right:.0%} of the time. Always guessing the "
        f"commoner outcome was right {cut_off.right_by_majority:.0%} of the time."
    )


def archive_advice(study: Study) -> Iterator[str]:
    leads = {method: _near_leads(study, _ON_TIME, method) for method in ELB}
    cut_offs = {method: _cut_off(own) for method, own in leads.items()}
    datasets = study.sweep("archive").dataset.nunique()
    yield (
        "**For a pattern of your own,** look at ELB's *bounds*: the range of values that it allows "
        "each block. Their *width* is that range over the signal's standard deviation, and "
        "`elb-bench dataset=file` [computes it](#telling-the-winner-beforehand). We tried it as a "
        f"guide on {datasets} public datasets, each with two signals that stay near the pattern: "
        "a random walk that is held within bounds, and the dataset's own series joined end to end."
    )
    yield "\n".join(_advice_item(method, cut_off) for method, cut_off in cut_offs.items())


def _draw_leads(axis: Axes, leads: pd.DataFrame) -> None:
    for stream, (colour, marker) in _NEAR_STREAMS.items():
        own = leads[leads.stream == stream]
        label = _STREAMS[stream]
        axis.plot(own.bound_width, own.value, marker, color=colour, alpha=0.6, ms=3.5, label=label)
    axis.axhline(1, color=palette.BLACK, linewidth=0.8)
    with suppress(NothingToCheckError):
        cut_off = _cut_off(leads).value
        if 0 < cut_off < math.inf:
            axis.axvline(cut_off, color=palette.GREEN, linestyle="--", label="cut-off")
    axis.set(xscale="log", yscale="log")
    style.plain_log_ticks(axis)


def _figure_of(study: Study, duel: _Duel) -> Figure | None:
    """Each ELB's lead against the width of its bounds, with one mark a dataset, stream and norm."""
    try:
        leads = {method: _near_leads(study, duel, method) for method in ELB}
    except NothingToCheckError:
        return None
    with style.figure(len(ELB), 1, (5.4, 5.4), sharex=True) as (figure, axes):
        for axis, method in zip(axes.flat, ELB, strict=True):
            _draw_leads(axis, leads[method])
            title = f"{style.label(method)} against {duel.rival}, on {duel.measure}"
            axis.set(title=title, ylabel="lead (above 1, ELB wins)")
        last = axes[-1, 0]
        last.set_xlabel(_WIDTH)
        last.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        last.xaxis.set_major_formatter("{x:g}")
        last.xaxis.set_minor_formatter(NullFormatter())
        style.legend(figure)
    return figure


def archive_figure(rows: pd.DataFrame) -> Figure | None:
    study = Study(rows)
    return _figure_of(study, _ON_TIME) if study.is_timed else None


def archive_counts_figure(rows: pd.DataFrame) -> Figure | None:
    return _figure_of(Study(rows), _ON_COUNTS)


def archive_section(study: Study, pictures: list[str]) -> Iterator[str]:
    yield "## When does ELB win?"
    winners = archive_winners(study)
    if winners.empty:
        yield "Not measured. `elb-bench experiment=archive` would add it."
        return
    rows = study.sweep("archive")
    points = (rows.windows + rows.pattern_length - 1).max()
    yield (
        f"Four datasets cannot tell, so here are {winners.dataset.nunique()} of the UCR archive. "
        "Every series is z-normalised. The pattern is the first training series, cut into six "
        f"parts by its shape. Each stream has {points:,} points. Two are walks with the pattern's "
        "class embedded, and the third is all of the dataset's training series, end to end."
    )
    yield "### Least work"
    yield "For each stream and norm, the datasets on which a method counts the fewest operations."
    yield _winners_table(winners, "least_work")
    if study.is_timed:
        yield "### Least time"
        yield "The same by the clock, however narrow the win. A scan may here be SS-vector."
        yield _winners_table(winners, "fastest")
    predictions = list(_prediction_lines(study))
    if predictions:
        yield "### Telling the winner beforehand"
        yield text_file("elb.report.paper.studies", "archive_advice.md")
        header = [
            "Question",
            "Cases won",
            "It wins at a width",
            "Right",
            "Right by guessing",
            "Worst lead",
        ]
        yield table(header, predictions)
    yield from pictures
    yield "### Datasets that are left out"
    yield text_file("elb.report.paper.studies", "archive_left_out.md")
