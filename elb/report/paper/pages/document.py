"""The order of the report's sections, and those behind the first page that only frame figures."""

from collections.abc import Iterator

import pandas as pd

from elb.bench.config.grids import experiment_cells
from elb.bench.results.summary import dataset_label
from elb.bench.timing.counting import MOST_WINDOWS
from elb.report.paper.pages.findings import findings
from elb.report.paper.pages.first_page import Content, claims_table, first_page
from elb.report.paper.pages.rules import rules_section, steadiness_section
from elb.report.paper.studies import archive_study, live, stress, table_one, wind
from elb.report.paper.study import Study, along
from elb.report.render.markup import count_text, escape, picture, table, text_file
from elb.report.shared.dataset_rows import defaults

TITLE = 'Reproducing "Matching Consecutive Subpatterns Over Streaming Time Series"'
_PAPER_FIGURES = {
    "norm": "Figure 5. Speed-up against the Lp norm",
    "threshold": "Figure 6. Speed-up against the threshold ratio",
    "probability": "Figure 7. Speed-up against the occurrence probability",
    "block": "Figure 8. Speed-up against the block ratio. The paper has panels (a) to (d), and "
    "finds the shaded range best",
}
_FURTHER_FIGURES = {
    "norm_further": "Further methods against the Lp norm",
    "threshold_further": "Further methods against the threshold ratio",
    "probability_further": "Further methods against the occurrence probability",
    "block_further": "Further methods against the block ratio",
}
_STRESS_FIGURES = {
    "stress": "Speed-up on both walks",
    "stress_pruning": "Pruning power on both walks, as a mean over the seeds",
    "time_split": "Filtering and verifying; above each bar, the mean time a window",
}
_WIND_CAPTION = (
    "ELB-SEQ's lead over its strongest rival on wind; "
    "at a hollow mark, only the pattern's own stretch matches"
)
_LISTED_CELLS = 12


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


def _findings(study: Study) -> Iterator[str]:
    paragraphs = findings(study)
    if paragraphs:
        yield "## Each study in brief"
        yield from paragraphs


def _figures(content: Content) -> Iterator[str]:
    yield "## The paper's figures"
    settings = ", ".join(f"`{key}={value:g}`" for key, value in defaults().items())
    yield (
        "These have the paper's numbers and its methods, so they can be held beside it. Unless "
        f"swept, {settings}. Bars are 95% intervals."
    )
    yield from _pictures(content, _PAPER_FIGURES)
    yield from table_one.table_1_section(content.study, content.table_1)

    yield "## Methods that the paper lacks"
    yield "The cells of Figures 5 to 8 again, with ELB-SEQ for comparison."
    yield from _pictures(content, _FURTHER_FIGURES)


def _stress(content: Content) -> Iterator[str]:
    yield "## Stress study: how much is owed to the set-up?"
    if "stress" not in content.figures:
        yield "Not measured."
        return
    yield from stress.stress_section(content.study, content.stress)
    yield from _pictures(content, _STRESS_FIGURES)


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
            (escape(dataset_label(group)), *map(count_text, group[counts].iloc[0]))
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
    live_caption = "The time for one point, above the cost of only storing it"
    archive_caption = "ELB's lead over MSM in counted work, against the width of its bounds"
    return [
        f"# {TITLE}",
        *first_page(content),
        "---",
        "## Terms",
        text_file("elb.report.paper.pages", "terms.md"),
        "## Verdicts",
        claims_table(content.verdicts, study),
        *_findings(study),
        *_figures(content),
        *_counts(content),
        *wind.wind_section(study),
        *content.if_drawn("wind", _WIND_CAPTION),
        *_stress(content),
        *live.live_section(study),
        *content.if_drawn("live", live_caption),
        *archive_study.archive_section(study, content.if_drawn("archive_counts", archive_caption)),
        *content.own,
        *rules_section(content.verdicts, content.cautions),
        *steadiness_section(study),
        *_patterns(content),
        "## Smaller departures",
        text_file("elb.report.paper.pages", "departures.md"),
        *_missing(content),
    ]
