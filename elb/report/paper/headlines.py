"""The sentences that the report opens with, each computed from the rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

import pandas as pd
from scipy import stats

from elb.bench.results.rows import BASELINES
from elb.report import style
from elb.report.paper import wind
from elb.report.paper.ratios import (
    ELB,
    MSM,
    PASSED,
    NothingToCheckError,
    advantage,
    at_least,
    at_most,
    best,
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


def _on_walks(study: Study) -> Iterator[str]:
    rows = study.sweeps("threshold", "probability")
    scans = listed(
        f"{number_text(measured(rows, ELB, column).value.median())} times over {style.label(scan)}"
        for column, scan in BASELINES.items()
        if scan == "ss" or rows[column].notna().any()
    )
    gain = advantage(rows, MSM)
    worst = gain.loc[[gain.value.idxmin()]]
    yield (
        f"**ELB's speed-up depends on the baseline.** On random walks with {_names(gain)} "
        f"embedded, under L2, it is a median {scans}. "
        f"Over the fastest MSM it is {number_text(gain.value.median())}, and at "
        f"worst {_range(worst.value)} ({style.label(worst.method.iloc[0])} on {_names(worst)})."
    )


def _on_wind(study: Study) -> Iterator[str]:
    rows = study.sweep("norm")
    gains = advantage(rows[rows.stream == "replay"], MSM)
    lead = best(gains)
    ratio = f"{defaults()['threshold_ratio']:.0%}"
    lost = lead[at_most(lead, 1) == PASSED]
    if lost.empty:
        yield f"**On wind, MSM never clearly beats both ELBs** at a {ratio} threshold."
    else:
        cases = "; ".join(
            f"under {style.norm_label(p)}, {_range(1 / group.value)} times on {_names(group)}"
            for p, group in lost.groupby("p")
        )
        yield (
            f"**On wind, MSM can beat both ELBs.** At a {ratio} threshold it does in {len(lost)} "
            f"of {len(lead)} cells: {cases}."
        )
    worst = gains.loc[[gains.value.idxmin()]]
    yield (
        f"ELB is clearly ahead in {(at_least(lead, 1) == PASSED).sum()}. At worst, "
        f"{style.label(worst.method.iloc[0])} takes {_range(1 / worst.value)} times MSM's time "
        f"({_names(worst)}, {style.norm_label(worst.p.iloc[0])})."
    )


def _by_threshold(study: Study) -> Iterator[str]:
    lead = wind.leads(study)
    wins = (
        f"at {ratio:.0%}, {(at_least(group, 1) == PASSED).sum()} and "
        f"{(at_most(group, 1) == PASSED).sum()}"
        for ratio, group in lead.groupby("threshold_ratio")
    )
    cases = len(lead.drop_duplicates(["dataset", "seed", "p"]))
    yield (
        f"**That depends on the threshold, which is our choice.** Of {cases} pairs of an event and "
        f"a norm on wind{_stand_in(lead)}, ELB and MSM clearly win: {'; '.join(wins)}."
    )


def _fastest(rows: pd.DataFrame, where: str) -> Iterator[str]:
    """Name the method with the best geometric mean under each norm."""
    with suppress(NothingToCheckError):
        means = measured(rows, (*ELB, *MSM)).groupby(["p", "method"]).value.agg(stats.gmean)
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
    gain = advantage(
        study.sweeps("norm", "threshold", "probability", "block"), (*ELB, *MSM), ["auto"]
    )
    worst = gain.loc[[gain.value.idxmin()]]
    yield (
        f"Or use `auto`, which is ours and not the paper's. Over the fastest of these in each cell "
        f"of the paper's sweeps, its speed-up is a median {number_text(gain.value.median())}, "
        f"and at worst {_range(worst.value)} ({_names(worst)}, "
        f"{style.norm_label(worst.p.iloc[0])})."
    )


def _as_far_as_measured(sentences: Iterable[str]) -> Iterator[str]:
    with suppress(NothingToCheckError):
        yield from sentences


def headlines(study: Study, verdicts: list[Verdict]) -> list[str]:
    """Return a few short paragraphs of Markdown."""
    topics = (_on_walks, _on_wind, _by_threshold, _advice) if study.is_timed else ()
    paragraphs = (" ".join(_as_far_as_measured(topic(study))) for topic in topics)
    return [_tally(verdicts), *filter(None, paragraphs)]
