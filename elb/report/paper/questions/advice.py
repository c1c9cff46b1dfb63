"""Which method to use when: how ELB fares on each kind of stream, and what `auto` adds."""

import math
from typing import NamedTuple

import pandas as pd
from scipy import stats

from elb.report import style
from elb.report.paper.questions.spread import Spread, Variants
from elb.report.paper.ratios import ELB, MSM, RIVALS, if_measured, lead_over_strongest, measured
from elb.report.paper.studies.summaries import stressed_methods
from elb.report.paper.study import Study
from elb.report.shared.dataset_rows import has_stand_in

NORMS = (1, 2, math.inf)
TIE = 1.1  # methods within this factor of each other count as equally fast
_MOST_FREQUENT = 1e-3  # of the paper's occurrence probabilities


class OnStreams(NamedTuple):
    """How ELB fares on one kind of stream."""

    leads: Variants  # over the fastest rival of each search
    winners: list[list[str]]  # for each of NORMS, the methods that are fastest on average
    has_stand_in: bool


def _kinds_of_stream(study: Study) -> dict[str, pd.DataFrame]:
    """The template report.md.jinja has the words for these keys."""
    norm, frequent, wind, live, archive = map(
        study.sweep, ("norm", "probability", "wind", "live", "archive")
    )
    stress = stressed_methods(study.sweep("stress"))
    return {
        "drifting": norm[norm.stream == "walk"],
        "frequent": frequent[frequent.occurrence_probability == _MOST_FREQUENT],
        "bounded": stress[stress.stream == "bounded"],
        "archive_drifting": archive[archive.stream == "walk"],
        "archive": archive[archive.stream != "walk"],
        "wind": norm[norm.stream == "replay"],
        "wind_alone": wind[wind.other_events == 0],
        "wind_with_events": wind[wind.other_events > 0],
        "live_walks": live[live.stream == "walk"],
        "live_wind": live[live.stream == "replay"],
    }


def _winners(rows: pd.DataFrame) -> list[str]:
    """Name the methods with the best geometric mean. MSM's schemes count as one."""
    contenders = [*ELB, *(name for name in RIVALS if name in set(rows.method))]
    means = measured(rows, contenders).groupby("method").value.agg(stats.gmean)
    best = means[means * TIE >= means.max()].sort_values(ascending=False)
    return list(dict.fromkeys("MSM" if name in MSM else style.label(name) for name in best.index))


def by_kind_of_stream(study: Study) -> dict[str, OnStreams]:
    """Return the kinds that were timed."""
    if not study.is_timed:
        return {}
    found = {}
    for kind, rows in _kinds_of_stream(study).items():
        leads = if_measured(lead_over_strongest, rows)
        if leads is not None:
            winners = [if_measured(_winners, rows[rows.p == p]) or [] for p in NORMS]
            found[kind] = OnStreams(Variants.of(leads), winners, has_stand_in(rows))
    return found


def over_all_searches(study: Study) -> Variants:
    """Return ELB's leads over the fastest rival. The sweep of block sizes is left out."""
    sweeps = ("norm", "threshold", "probability", "stress", "wind", "archive")
    return Variants.of(lead_over_strongest(study.sweeps(*sweeps)))


def lead_of_auto(study: Study) -> Spread:
    """Return its lead over the fastest other method, in the paper's own sweeps."""
    papers_sweeps = study.sweeps("norm", "threshold", "probability", "block")
    return Spread.of(lead_over_strongest(papers_sweeps, ["auto"], (*ELB, *RIVALS)))
