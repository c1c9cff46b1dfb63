"""The stress study: how much of ELB's speed-up is owed to the paper's walk and to its baseline."""

import math
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd
from scipy import stats

from elb.bench.results.rows import BASELINES
from elb.report import style
from elb.report.paper.ratios import NothingToCheckError, lacking_rivals, lead_over_strongest
from elb.report.paper.studies.summaries import stressed_methods
from elb.report.paper.study import PAPER_STREAM, Study
from elb.report.render.markup import escape, number_text, percent_text, table

_STEP_DEVIATION = 1 / math.sqrt(12)  # of a step that is uniform in [-0.5, 0.5)
_RANGE = 6  # of the patterns, from about -3 to 3


def expected_share_in_range(points: int) -> float:
    """Return the share of its points that a long walk from 0 spends within the patterns' range."""
    return _RANGE * math.sqrt(2 / (math.pi * points)) / _STEP_DEVIATION


def share_in_range_text(study: Study) -> str:
    text = (
        "The paper's walk drifts far from the patterns, which lie between about -3 and 3. Of its "
        f"{PAPER_STREAM:,} points, only {expected_share_in_range(PAPER_STREAM):.2%} are expected "
        "within that range."
    )
    rows = study.sweeps("norm", "stress")
    walks = rows[rows.stream == "walk"].drop_duplicates(["dataset", "seed"])
    if "share_in_range" in walks and walks.share_in_range.notna().any():
        text += (
            f" In this run's walks of {walks.stream_length.iloc[0]:,} points, a median "
            f"{walks.share_in_range.median():.2%} lie within their own pattern's range, beside the "
            "embedded series."
        )
    return text


def bounded_walk_text(study: Study) -> str:
    """Say how each ELB does against its strongest rival, when the walk stays near the pattern."""
    rows = stressed_methods(study.sweep("stress"))
    leads = lead_over_strongest(rows[rows.stream == "bounded"])
    means = leads.groupby(["method", "label", "p"], sort=False).agg(
        lead=("value", stats.gmean), rival=("rival", lambda names: names.mode().iloc[0])
    )
    sentences = []
    for method, own in means.reset_index().groupby("method", sort=False):
        worst = own.loc[own.lead.idxmin()]
        sentences.append(
            f"{style.label(str(method))}'s median lead over its strongest rival is "
            f"{number_text(own.lead.median())}, and its worst is {number_text(worst.lead)} "
            f"(against {style.label(worst.rival)} on {escape(worst.label)}, "
            f"{style.norm_label(worst.p)})."
        )
    return f"With the walk held within ±3, {' '.join(sentences + lacking_rivals(rows))}"


def _with_interval(row: pd.Series, column: str) -> str:
    text = number_text(row[column])
    if row.seeds > 1:
        text += f" ({number_text(row[f'{column}_low'])} to {number_text(row[f'{column}_high'])})"
    return text


def stress_section(study: Study, summary: pd.DataFrame) -> Iterator[str]:
    yield (
        f"{share_in_range_text(study)} So here the walk is also reflected at ±3 (`bounded`). And "
        "since SS never stops early, the speed-ups are also given over the stronger scans."
    )
    if study.is_timed:
        with suppress(NothingToCheckError):
            yield bounded_walk_text(study)
    yield (
        f"A speed-up is the geometric mean over {escape(summary.datasets.iloc[0])}, with a 95% "
        "Student interval over the seeds. That leaves out the drift between runs, so seeds that "
        "happen to agree give too narrow an interval. Pruning power is the range over datasets "
        "and seeds."
    )
    columns = [column for column in BASELINES if column in summary]
    lines = []
    for _, row in summary.iterrows():
        place = [row.stream, style.norm_label(row.p), escape(style.label(row.method)), row.seeds]
        pruned = f"{percent_text(row.pruning_power_min)} to {percent_text(row.pruning_power_max)}"
        lines.append([*place, *(_with_interval(row, column) for column in columns), pruned])
    over_scans = [f"Over {style.label(BASELINES[column])}" for column in columns]
    yield table(["Stream", "Norm", "Method", "Seeds", *over_scans, "Pruned %"], lines)
