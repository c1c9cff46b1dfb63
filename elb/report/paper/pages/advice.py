"""Which method to use when: the winners in each kind of stream, and what `auto` adds."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd
from scipy import stats

from elb.report import style
from elb.report.paper.ratios import (
    ELB,
    MSM,
    RIVALS,
    NothingToCheckError,
    lead_over_strongest,
    measured,
)
from elb.report.paper.studies import archive_study
from elb.report.paper.studies.summaries import stressed_methods
from elb.report.paper.study import Study
from elb.report.render.markup import pace_text, table
from elb.report.shared.dataset_rows import has_stand_in
from elb.support.wording import listed

_NORMS = (1, 2, float("inf"))
_TIE = 1.1  # a method within this factor of the fastest is named too


def _kinds_of_stream(study: Study) -> dict[str, pd.DataFrame]:
    norm = study.sweep("norm")
    stress = stressed_methods(study.sweep("stress"))
    live = study.sweep("live")
    return {
        "A walk that drifts far from the pattern": norm[norm.stream == "walk"],
        "A walk that stays near the pattern": stress[stress.stream == "bounded"],
        "Wind-turbine data": norm[norm.stream == "replay"],
        "A drifting walk, one point at a time": live[live.stream == "walk"],
        "Wind, one point at a time": live[live.stream == "replay"],
    }


def _fastest(rows: pd.DataFrame) -> str:
    """Name the methods with the best geometric mean."""
    contenders = [*ELB, *(name for name in RIVALS if name in set(rows.method))]
    try:
        means = measured(rows, contenders).groupby("method").value.agg(stats.gmean)
    except NothingToCheckError:
        return "-"
    best = means[means * _TIE >= means.max()].sort_values(ascending=False)
    names = ["MSM" if method in MSM else style.label(method) for method in best.index]
    return " or ".join(dict.fromkeys(names))


def _winners(study: Study) -> Iterator[str]:
    lines = []
    untried = []
    for kind, rows in _kinds_of_stream(study).items():
        winners = [_fastest(rows[rows.p == p]) for p in _NORMS]
        if set(winners) == {"-"}:
            continue
        if not rows.method.isin(MSM).any():
            untried.append(kind.lower())
        lines.append([f"{kind} (stand-in data)" if has_stand_in(rows) else kind, *winners])
    if not lines:
        return
    yield (
        "This table names the method that is fastest on average, and any other that comes within "
        f"{_TIE - 1:.0%} of it."
    )
    yield table(["Stream", *(f"Under {style.norm_label(p)}" for p in _NORMS)], lines)
    if untried:
        yield f"MSM was not timed on {listed(untried)}."


def _about_auto(study: Study) -> str:
    papers_sweeps = study.sweeps("norm", "threshold", "probability", "block")
    gains = lead_over_strongest(papers_sweeps, ["auto"], (*ELB, *RIVALS)).value
    return (
        "To simply search, use `auto`. It is this project's own method, which chains several "
        "tests and drops those that do not pay. In our runs of the paper's experiments, it is "
        f"typically {pace_text(gains.median())} the best other method, and at worst "
        f"{pace_text(gains.min())} it. The rest of this section leaves `auto` out."
    )


def advice_section(study: Study, archive_picture: list[str]) -> Iterator[str]:
    yield "## Which method to use when"
    if not study.is_timed:
        yield "This run's streams are too short to time, so it can give no advice."
        return
    with suppress(NothingToCheckError):
        yield _about_auto(study)
    yield from _winners(study)
    try:
        yield from archive_study.archive_advice(study)
        yield from archive_picture
    except NothingToCheckError:
        yield (
            "This run lacks the study of many datasets, which shows how to tell the winner for a "
            "pattern of your own. `elb-bench experiment=archive` adds it."
        )
