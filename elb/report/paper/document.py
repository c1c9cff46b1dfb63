"""The text of the report."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from elb.bench.config.cell import Cell
from elb.bench.config.grids import experiment_cells
from elb.bench.results.estimates import DRIFT
from elb.bench.timing.counting import MOST_WINDOWS
from elb.methods import Family, names_in
from elb.report.paper import archive_study, live, stress, table_one, wind
from elb.report.paper.claims import REVISED
from elb.report.paper.headlines import headlines
from elb.report.paper.study import Study, along
from elb.report.paper.verdicts import (
    HOW_VERDICTS_ARE_GIVEN,
    INCONCLUSIVE,
    NOT_MEASURED,
    RuleOutcome,
    Verdict,
)
from elb.report.render.markup import (
    block_quotes,
    escape,
    picture,
    span_text,
    table,
    text_file,
)
from elb.report.shared.dataset_rows import dataset_label, defaults
from elb.report.shared.setups import cell_count, describe_setup

TITLE = 'Reproducing "Matching Consecutive Subpatterns Over Streaming Time Series"'
_PAPER_FIGURES = {
    "norm": "Speed-up against the Lp norm",
    "threshold": "Speed-up against the threshold ratio",
    "probability": "Speed-up against the occurrence probability",
    "block": "Speed-up against the block ratio; the paper's best range is shaded",
}
_STRESS_FIGURES = {
    "stress": "Speed-up on both walks",
    "stress_pruning": "Pruning power on both walks, one mark a seed",
    "time_split": "Filtering and verifying; above each bar, the mean time a window",
}
_WIND_CAPTION = (
    "ELB-SEQ's lead over its strongest rival on wind; "
    "at a hollow mark, only the pattern's own stretch matches"
)
_ARCHIVE_CAPTION = "ELB's lead against the width of its bounds; one mark a dataset, stream and norm"
_LISTED_CELLS = 12


class Content(NamedTuple):
    study: Study
    cautions: list[str]
    verdicts: list[Verdict]
    table_1: pd.DataFrame
    stress: pd.DataFrame
    figures: set[str]
    patterns: list[str]  # their pictures, as Markdown
    own: list[str]  # the section on a user's own cells


def _outcome(judged: Verdict | RuleOutcome) -> str:
    if judged.verdict == INCONCLUSIVE:
        return f"{INCONCLUSIVE} ({judged.at_worst} to {judged.at_best})"
    return judged.verdict


def verdict_text(verdict: Verdict, missing: dict[str, list[Cell]]) -> str:
    if verdict.verdict != NOT_MEASURED and verdict.sweeps & missing.keys():
        return f"{_outcome(verdict)} (partial run)"
    return _outcome(verdict)


def _verdicts(content: Content) -> Iterator[str]:
    missing = content.study.missing()
    yield "## Verdicts"
    rows = [(v.number, v.claim, f"**{verdict_text(v, missing)}**") for v in content.verdicts]
    yield table(["#", "Claim", "Verdict"], rows)
    yield f"{REVISED} Each rule and its numbers are [below](#rules-and-numbers)."


def _steadiness(content: Content) -> Iterator[str]:
    study = content.study
    rows = study.rows[study.rows.method != "ss"]
    control = study.control
    if not study.is_timed:
        return
    yield "## How steady are the times?"
    if len(control):
        yield (
            "**The control.** SS-early and `auto` ignore the block size, so along the block sweep "
            "their speed-ups should not move. This is the largest over the smallest. No check "
            "counts a difference below the larger of the two, or below the median of that for a "
            "dataset that is not listed."
        )
        labels = {name: dataset_label(group) for name, group in rows.groupby("dataset")}
        texts = control.map(lambda factor: "-" if pd.isna(factor) else f"{factor:.2f}")
        lines = [(escape(labels[name]), *factors) for name, factors in texts.iterrows()]
        yield table(["Dataset", "SS-early", "auto"], lines)
    widths = (100 * (rows.speedup_high / rows.speedup - 1)).dropna()
    if len(widths):
        yield (
            "**Intervals.** The 95% interval of a speed-up reaches a median "
            f"{widths.median():.1f}% above it, and in nine of ten at most "
            f"{widths.quantile(0.9):.1f}%. It comes from the spread of the rounds, widened by "
            f"{DRIFT:.0%} for the drift between runs that we measured on our own machine. It does "
            "not cover another machine or another walk."
        )
    planning = rows.planning_us[rows.method.isin(names_in(Family.MSM, Family.ELB, Family.AUTO))]
    planning = planning.dropna()
    if len(planning):
        yield f"**Planning** is timed apart. A filter's takes {span_text(planning, ' µs')}."


def _rule_item(outcome: RuleOutcome) -> str:
    item = f"- {outcome.rule} *{_outcome(outcome).capitalize()}:* {outcome.numbers}."
    if outcome.counted:
        item += f"\n  - The same rule on counts, which sways no verdict, gives {outcome.counted}."
    return item


def _rules(content: Content) -> Iterator[str]:
    yield "## Rules and numbers"
    yield f"{HOW_VERDICTS_ARE_GIVEN} `auto` takes no part but as a control."
    yield from block_quotes(content.cautions)
    for verdict in content.verdicts:
        yield f"**{verdict.number}. {verdict.claim}: {_outcome(verdict)}.**"
        yield "\n".join(map(_rule_item, verdict.outcomes))


def _counts(content: Content) -> Iterator[str]:
    yield "## Counts beside times"
    yield (
        "The paper's algorithms, as scalar code, count the samples that the filter reads, the "
        f"bounds that it compares and the samples that are verified, on at most {MOST_WINDOWS:,} "
        "windows spread over the stream. The counted speed-up is the pattern's length, which SS "
        "reads for each window, over their sum. It is the same on every machine."
    )
    yield from _pictures(content, {"counts": "ELB's speed-up, timed and counted"})
    yield from _pictures(content, {"pruning": "Pruning power in the norm sweep, linear up to 90%"})


def _pictures(content: Content, captions: dict[str, str]) -> Iterator[str]:
    for name, caption in captions.items():
        if name in content.figures:
            yield picture(name, caption)
        else:
            yield f"**{caption}:** not measured."


def _figures(content: Content) -> Iterator[str]:
    yield "## The paper's figures"
    settings = ", ".join(f"`{key}={value:g}`" for key, value in defaults().items())
    yield f"Unless swept, {settings}. Bars are 95% intervals."
    yield from _pictures(content, _PAPER_FIGURES)


def _stress(content: Content) -> Iterator[str]:
    yield "## Stress study: how much is owed to the set-up?"
    if "stress" not in content.figures:
        yield "Not measured."
        return
    yield from stress.stress_section(content.study, content.stress)
    yield from _pictures(content, _STRESS_FIGURES)


def _if_drawn(content: Content, name: str, caption: str) -> list[str]:
    return [picture(name, caption)] if name in content.figures else []


def _count_text(count: float | None) -> str:
    return "-" if pd.isna(count) else f"{count:,.0f}"


def _repeats(replayed: pd.DataFrame) -> Iterator[str]:
    if replayed.empty:
        return
    repeats = sorted({f"{x:.3g}" for x in replayed.stream_length / replayed.recording_length})
    alone = ((replayed.events == 1) & (replayed.other_events == 0)).sum()
    yield (
        f"A wind recording is repeated {' or '.join(repeats)} times to fill its stream. An event "
        "is a chain of overlapping matches, counted once however often it is repeated. On "
        f"{alone} of {len(replayed)} channels, the only event is the pattern itself."
    )


def _patterns(content: Content) -> Iterator[str]:
    yield "## Patterns"
    yield "At the default settings. The cuts and the wind events are model-labelled."
    rows = along(content.study.rows, "p")
    scans = rows[(rows.p == defaults()["p"]) & (rows.method == "ss")]
    if len(scans):
        counts = ["pattern_length", "embedded", "embedded_matched", "matches", "events"]
        header = ["Series embedded", "Of those, matched", "Matching windows", "Distinct events"]
        lines = [
            (escape(dataset_label(group)), *map(_count_text, group[counts].iloc[0]))
            for _, group in scans.groupby("dataset", sort=False)
        ]
        yield table(["Dataset", "Points", *header], lines)
        yield from _repeats(scans[scans.recording_length.notna()])
    yield from content.patterns


def _missing(content: Content) -> Iterator[str]:
    missing = content.study.missing()
    if missing:
        yield "## What is missing"
    for name, cells in missing.items():
        command = f"`elb-bench experiment={name}` would add {len(cells)} cells"
        if 2 * len(cells) > len(experiment_cells(name)):
            yield f"{command}."
            continue
        items = [f"- `{cell}`" for cell in cells[:_LISTED_CELLS]]
        if len(cells) > _LISTED_CELLS:
            items.append(f"- and {len(cells) - _LISTED_CELLS} more")
        yield f"{command}:"
        yield "\n".join(items)


def report_blocks(content: Content) -> list[str]:
    study = content.study
    rows = content.study.rows
    return [
        f"# {TITLE}",
        "## Findings",
        "\n".join(f"- {headline}" for headline in headlines(study, content.verdicts)),
        *block_quotes(content.cautions),
        "### Terms",
        text_file("elb.report.paper", "terms.md"),
        "The paper is by Kang, Wang, Wang, Ding and Wang (APWeb-WAIM 2018). `elb report` derived "
        f"this report from {cell_count(rows)} stored cells: {escape(describe_setup(rows))}. The "
        "paper used 100,000,000 points and at least 10 s a measurement.",
        *_verdicts(content),
        *_steadiness(content),
        *_figures(content),
        *_counts(content),
        *table_one.table_1_section(study, content.table_1),
        *wind.wind_section(study),
        *_if_drawn(content, "wind", _WIND_CAPTION),
        *_stress(content),
        *live.live_section(study),
        *_if_drawn(content, "live", "The time for one point, above the cost of only storing it"),
        *archive_study.archive_section(study, _if_drawn(content, "archive", _ARCHIVE_CAPTION)),
        *content.own,
        *_rules(content),
        *_patterns(content),
        "## Where we depart from the paper, and why",
        text_file("elb.report.paper", "departures.md"),
        *_missing(content),
    ]
