"""The sentences that the report opens with, each computed from the rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

import pandas as pd
from scipy import stats

from elb.bench.results.rows import BASELINES
from elb.report import style
from elb.report.paper import archive_study, live, stress, wind
from elb.report.paper.ratios import (
    ELB,
    MSM,
    RIVALS,
    NothingToCheckError,
    ahead,
    behind,
    lacking_rivals,
    lead_over_strongest,
    measured,
)
from elb.report.paper.study import Study
from elb.report.paper.verdicts import FAILS, HOLDS, INCONCLUSIVE, NOT_MEASURED, PARTLY, Verdict
from elb.report.render.markup import escape, number_text
from elb.report.shared.dataset_rows import STAND_IN_SOURCES, dataset_labels, defaults
from elb.wording import counted, listed

_TALLY = {
    HOLDS: ("holds", "hold"),
    PARTLY: ("holds partly", "hold partly"),
    FAILS: ("does not hold", "do not hold"),
    INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
    NOT_MEASURED: ("was not measured", "were not measured"),
}


def _names(rows: pd.DataFrame) -> str:
    return listed(map(escape, dataset_labels(rows)))


def _stand_in(rows: pd.DataFrame) -> str:
    return f" ({_names(rows)})" if rows.source.isin(STAND_IN_SOURCES).any() else ""


def _range(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(map(number_text, (values.min(), values.max()))))


def _tally(verdicts: list[Verdict]) -> str:
    counts = Counter(verdict.verdict for verdict in verdicts)
    text = listed(
        counted(counts[verdict], singular, plural)
        for verdict, (singular, plural) in _TALLY.items()
        if counts[verdict]
    )
    return f"**Of the paper's {len(verdicts)} claims,** {text}."


def _worst_case(leads: pd.DataFrame) -> str:
    worst = leads.loc[[leads.value.idxmin()]]
    first = worst.iloc[0]
    return (
        f"{number_text(first.value)} (against {style.label(first.rival)} on {_names(worst)}, "
        f"{style.norm_label(first.p)})"
    )


def _on_walks(study: Study) -> Iterator[str]:
    rows = study.sweeps("threshold", "probability")
    leads = lead_over_strongest(rows)
    scans = listed(
        f"{number_text(measured(rows, ELB, column).value.median())} times over {style.label(scan)}"
        for column, scan in BASELINES.items()
        if rows[column].notna().any()
    )
    yield (
        f"**ELB's speed-up depends on the baseline.** On random walks with {_names(leads)} "
        f"embedded, under L2, it is a median {scans}."
    )
    for method, own in leads.groupby("method", sort=False):
        yield (
            f"{style.label(str(method))}'s median lead over its strongest rival is "
            f"{number_text(own.value.median())}, and its worst is {_worst_case(own)}."
        )
    yield from lacking_rivals(rows)


def _on_the_bounded_walk(study: Study) -> Iterator[str]:
    bounded = stress.bounded_walk_text(study)
    yield "**The stream matters too.**"
    yield stress.share_in_range_text(study)
    yield bounded


def _on_wind(study: Study) -> Iterator[str]:
    rows = study.sweep("norm")
    leads = lead_over_strongest(rows[rows.stream == "replay"])
    ratio = f"{defaults()['threshold_ratio']:.0%}"
    yield f"**On wind{_stand_in(leads)}, at a {ratio} threshold and under four norms,**"
    for method, own in leads.groupby("method", sort=False):
        yield (
            f"{style.label(str(method))} clearly beats its strongest rival in {ahead(own).sum()} "
            f"of {len(own)} cells, and clearly loses in {behind(own).sum()}. Its worst lead is "
            f"{_worst_case(own)}."
        )
    yield from lacking_rivals(rows)


def _fastest(rows: pd.DataFrame, where: str) -> Iterator[str]:
    """Name the method with the best geometric mean under each norm."""
    contenders = [*ELB, *(name for name in RIVALS if name in set(rows.method))]
    with suppress(NothingToCheckError):
        means = measured(rows, contenders).groupby(["p", "method"]).value.agg(stats.gmean)
        norms: dict[str, list[str]] = {}
        for p, method in means.groupby("p").idxmax():
            winner = "MSM" if method in MSM else style.label(method)
            norms.setdefault(winner, []).append(style.norm_label(p))
        winners = [f"{winner} under {listed(labels)}" for winner, labels in norms.items()]
        yield f"{where}{_stand_in(rows)}, {'; '.join(winners)}"


def _advice(study: Study) -> Iterator[str]:
    rows = study.sweep("norm")
    choices = [
        *_fastest(rows[rows.stream == "walk"], "On a walk that drifts far from the pattern"),
        *_fastest(rows[rows.stream == "replay"], "On wind with the chosen events"),
    ]
    if not choices:
        return
    ratio = f"{defaults()['threshold_ratio']:.0%}"
    yield f"**Which to use,** by mean time at a {ratio} threshold. {'. '.join(choices)}."
    papers_sweeps = study.sweeps("norm", "threshold", "probability", "block")
    gain = lead_over_strongest(papers_sweeps, ["auto"], (*ELB, *RIVALS))
    worst = gain.loc[[gain.value.idxmin()]]
    yield (
        f"Or use `auto`, which is ours and not the paper's. Over the fastest other method in "
        f"each cell of the paper's sweeps, its speed-up is a median "
        f"{number_text(gain.value.median())}, "
        f"and at worst {_range(worst.value)} ({_names(worst)}, "
        f"{style.norm_label(worst.p.iloc[0])})."
    )


def _as_far_as_measured(sentences: Iterable[str]) -> Iterator[str]:
    with suppress(NothingToCheckError):
        yield from sentences


_TIMED_TOPICS = (
    _on_walks,
    _on_the_bounded_walk,
    _on_wind,
    wind.wind_headline,
    live.live_headline,
    archive_study.archive_advice,
    _advice,
)


def headlines(study: Study, verdicts: list[Verdict]) -> list[str]:
    """Return a few short paragraphs of Markdown."""
    topics = _TIMED_TOPICS if study.is_timed else ()
    paragraphs = (" ".join(_as_far_as_measured(topic(study))) for topic in topics)
    return [_tally(verdicts), *filter(None, paragraphs)]
