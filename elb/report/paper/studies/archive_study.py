"""The archive study: which method wins on many UCR datasets, and what tells that beforehand."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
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


def win_counts(winners: pd.DataFrame, column: str) -> pd.DataFrame:
    """Count the datasets that each kind of method wins, with one line a stream and norm."""
    streams = pd.Categorical(winners.stream.map(_STREAMS), list(_STREAMS.values()))
    counts = pd.crosstab([streams, winners.p], winners[column].map(_kind_of))
    return counts.reindex(columns=[*map(style.label, ELB), "MSM", "A scan"], fill_value=0)


class Prediction(NamedTuple):
    """How well the width of its bounds tells whether a variant wins a duel."""

    method: str
    duel: _Duel
    leads: pd.Series
    cut_off: CutOff


def predictions(study: Study) -> Iterator[Prediction]:
    duels = [_ON_COUNTS, _ON_TIME_WITH_MSM, _ON_TIME] if study.is_timed else [_ON_COUNTS]
    for duel, method in product(duels, ELB):
        with suppress(NothingToCheckError):
            leads = _near_leads(study, duel, method)
            yield Prediction(method, duel, leads.value, _cut_off(leads))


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
