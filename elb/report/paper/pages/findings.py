"""A paragraph on each study, computed from the rows."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import pandas as pd

from elb.bench.results.rows import BASELINES
from elb.report import style
from elb.report.paper.ratios import (
    ELB,
    NothingToCheckError,
    ahead,
    behind,
    lacking_rivals,
    lead_over_strongest,
    measured,
)
from elb.report.paper.studies import live, stress, wind
from elb.report.paper.study import Study
from elb.report.render.markup import number_text
from elb.report.shared.dataset_rows import (
    datasets_text,
    defaults,
    stand_ins_named,
)
from elb.support.wording import listed


def _worst_case(leads: pd.DataFrame) -> str:
    worst = leads.loc[[leads.value.idxmin()]]
    first = worst.iloc[0]
    place = f"{datasets_text(worst)}, {style.norm_label(first.p)}"
    return f"{number_text(first.value)} (against {style.label(first.rival)} on {place})"


def _on_walks(study: Study) -> Iterator[str]:
    rows = study.sweeps("threshold", "probability")
    leads = lead_over_strongest(rows)
    scans = listed(
        f"{number_text(measured(rows, ELB, column).value.median())} times over {style.label(scan)}"
        for column, scan in BASELINES.items()
        if rows[column].notna().any()
    )
    yield (
        "**ELB's speed-up depends on the baseline.** On random walks with "
        f"{datasets_text(leads)} embedded, under L2, it is a median {scans}. These are the "
        "searches of Figures 6 and 7, so the numbers differ from those of the first figure."
    )
    for method, own in leads.groupby("method", sort=False):
        yield (
            f"{style.label(str(method))}'s median lead over its strongest rival is "
            f"{number_text(own.value.median())}, and its worst is {_worst_case(own)}."
        )
    yield from lacking_rivals(rows)


def _on_the_bounded_walk(study: Study) -> Iterator[str]:
    # This comes first, so that a run without the stress study gets none of the paragraph.
    bounded = stress.bounded_walk_text(study)
    yield "**The stream matters too.**"
    yield stress.share_in_range_text(study)
    yield bounded


def _on_wind(study: Study) -> Iterator[str]:
    rows = study.sweep("norm")
    leads = lead_over_strongest(rows[rows.stream == "replay"])
    ratio = f"{defaults()['threshold_ratio']:.0%}"
    data = stand_ins_named("wind", leads)
    yield f"**On {data}, at a {ratio} threshold and under four norms,**"
    for method, own in leads.groupby("method", sort=False):
        yield (
            f"{style.label(str(method))} clearly beats its strongest rival in {ahead(own).sum()} "
            f"of {len(own)} cells, and clearly loses in {behind(own).sum()}. Its worst lead is "
            f"{_worst_case(own)}."
        )
    yield from lacking_rivals(rows)


def _as_far_as_measured(sentences: Iterable[str]) -> Iterator[str]:
    with suppress(NothingToCheckError):
        yield from sentences


_TOPICS = (_on_walks, _on_the_bounded_walk, _on_wind, wind.wind_headline, live.live_headline)


def findings(study: Study) -> list[str]:
    """Return a few short paragraphs of Markdown."""
    if not study.is_timed:
        return []
    paragraphs = (" ".join(_as_far_as_measured(topic(study))) for topic in _TOPICS)
    return list(filter(None, paragraphs))
