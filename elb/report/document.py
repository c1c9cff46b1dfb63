"""The text of the report."""

from collections.abc import Iterator
from importlib import resources
from typing import NamedTuple

import pandas as pd

from elb.bench.cell import Cell
from elb.bench.rows import NOISY_SPREAD
from elb.bench.store import Record
from elb.report import style
from elb.report.claims import NOISE
from elb.report.markup import TITLE, escape, figure_text, percent_text, table
from elb.report.study import (
    PAPER_STREAM,
    STAND_IN_SOURCES,
    Study,
    along,
    cell_count,
    dataset_label,
    defaults,
    describe_setup,
)
from elb.report.verdicts import HOW_VERDICTS_ARE_GIVEN, NOT_MEASURED, Verdict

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
_LISTED_CELLS = 12


class Content(NamedTuple):
    study: Study
    setups: list[pd.DataFrame]
    records: list[Record]
    verdicts: list[Verdict]
    table_1: pd.DataFrame
    stress: pd.DataFrame
    figures: set[str]
    patterns: dict[str, str | None]  # each dataset's label, and its picture if there is one


def cautions(study: Study, setups: list[pd.DataFrame]) -> Iterator[str]:
    """Yield what a reader must know before the verdicts, as plain text."""
    rows = study.rows
    if not study.is_timed:
        yield "These streams are too short for timing verdicts, and their times mean little."
    elif rows.stream_length.iloc[0] < PAPER_STREAM:
        yield (
            "These streams are shorter than the paper's. Planning weighs more and the walk drifts "
            "less, so close verdicts can differ from those at full length."
        )
    if stand_ins := ", ".join(rows[rows.source.isin(STAND_IN_SOURCES)].label.unique()):
        yield f"Stand-in or simulated data was used, which is not the paper's: {stand_ins}."
    if missing := study.missing():
        counts = ", ".join(f"{len(cells)} of {name}" for name, cells in missing.items())
        yield f"This is a partial run. Missing cells: {counts}."
    if len(setups) > 1:
        yield (
            f"The folder holds {len(setups)} set-ups (machines or scales), which are never mixed. "
            f"This report uses one: {describe_setup(rows)}."
        )
    if rows.shared_machine.any():
        yield "Some cells ran in parallel on one machine, which disturbs their timings."
    if rows.code_version.nunique() > 1:
        yield "The cells come from different versions of the measuring code; rerun the sweeps."


def verdict_text(verdict: Verdict, missing: dict[str, list[Cell]]) -> str:
    partial = verdict.verdict != NOT_MEASURED and verdict.sweeps & missing.keys()
    return f"{verdict.verdict} (partial run)" if partial else verdict.verdict


def _verdicts(content: Content) -> Iterator[str]:
    missing = content.study.missing()
    yield "## Verdicts"
    rows = [(v.number, v.claim, f"**{verdict_text(v, missing)}**") for v in content.verdicts]
    yield table(["#", "Claim", "Verdict"], rows)
    drift = content.study.drift()
    if content.study.is_timed and drift.median() > NOISE:
        yield (
            "> **Read the verdicts on claims 3, 6, 7 and 8 with care.** They compare times across "
            "cells, and their rules take 10% as a difference. This machine is less steady than "
            "that: along the block sweep, where `ss-early` always does the same work, its speed-up "
            f"varies by a factor of {drift.min():.2f} to {drift.max():.2f}, depending on the "
            "dataset. A check that fails by less than that is no evidence against the paper."
        )
    yield "### Rules and numbers"
    yield (
        f"{HOW_VERDICTS_ARE_GIVEN} A check is one cell or one curve, for one method. "
        "`auto` is not from the paper and takes no part."
    )
    yield table(
        ["#", "Rule", "Result", "Numbers"],
        [(v.number, f.rule, f.verdict, f.numbers) for v in content.verdicts for f in v.findings],
    )


def _pictures(content: Content, captions: dict[str, str]) -> Iterator[str]:
    for name, caption in captions.items():
        if name in content.figures:
            yield f"**{caption}.**"
            yield f"![{caption}](figures/{name}.png)"
        else:
            yield f"**{caption}:** not measured."


def _figures(content: Content) -> Iterator[str]:
    yield "## The paper's figures"
    settings = ", ".join(f"`{key}={value:g}`" for key, value in defaults().items())
    yield f"Unless swept, {settings}. Bars span the quartiles of a method's passes."
    yield from _pictures(content, _PAPER_FIGURES)


def _table_1(content: Content) -> Iterator[str]:
    yield "## Table 1"
    if content.table_1.empty:
        yield "Not measured."
        return
    yield (
        f"**The data differs**: ours is {escape(content.table_1.label.iloc[0]).lower()}, and the "
        "paper's is the generator speed of a private turbine, with another pattern and on another "
        "machine. Compare ratios and pruning power, not times. Times are ns a window."
    )
    header = ["Norm", "Method", "Total", "Filter", "Speed-up", "Paper's speed-up", "Over SS-early"]
    yield table(
        [*header, "Pruned %", "Paper's pruned %"],
        [
            (
                style.norm_label(row.p),
                escape(style.label(row.method)),
                *map(figure_text, (row.total_ns, row.pruning_ns, row.speedup, row.paper_speedup)),
                figure_text(row.speedup_early),
                percent_text(row.pruning_power),
                "-" if pd.isna(row.paper_pruning_power) else f"{row.paper_pruning_power:.2f}",
            )
            for row in content.table_1.itertuples()
        ],
    )
    yield from _pictures(content, {"pruning": "Pruning power in the norm sweep"})


def _with_interval(row: pd.Series, column: str) -> str:
    low, high = (figure_text(row[f"{column}_{side}"]) for side in ("low", "high"))
    return figure_text(row[column]) + (f" ({low} to {high})" if row.seeds > 1 else "")


def _stress(content: Content) -> Iterator[str]:
    yield "## Stress study: how much is owed to the set-up?"
    if "stress" not in content.figures:
        yield "Not measured."
        return
    yield (
        "The paper's walk drifts far from the patterns' range of about -3 to 3, and its SS never "
        "stops early. Here the walk is also reflected at ±3 (`bounded`), and the baseline is also "
        "`ss-early`. A speed-up is the geometric mean over "
        f"{escape(content.stress.datasets.iloc[0])}, with a 95% Student interval over the seeds. "
        "Pruning power is the range over datasets and seeds."
    )
    yield table(
        ["Stream", "Norm", "Method", "Seeds", "Over SS", "Over SS-early", "Pruned %"],
        [
            (
                row.stream,
                style.norm_label(row.p),
                escape(style.label(row.method)),
                row.seeds,
                _with_interval(row, "speedup"),
                _with_interval(row, "speedup_early"),
                f"{percent_text(row.pruning_power_min)} to {percent_text(row.pruning_power_max)}",
            )
            for _, row in content.stress.iterrows()
        ],
    )
    yield from _pictures(content, _STRESS_FIGURES)


def _patterns(content: Content) -> Iterator[str]:
    yield "## Patterns"
    yield "At the default settings. The cuts and the wind events are model-labelled."
    rows = along(content.study.rows, "p")
    scans = rows[(rows.p == defaults()["p"]) & (rows.method == "ss")]
    if len(scans):
        counts = ["pattern_length", "embedded", "embedded_matched", "matches"]
        yield table(
            ["Dataset", "Points", "Series embedded", "Of those, matched", "Matching windows"],
            [
                (escape(dataset_label(group)), *(f"{n:,}" for n in group[counts].iloc[0]))
                for _, group in scans.groupby("dataset", sort=False)
            ],
        )
    for label, picture in content.patterns.items():
        name = escape(label)
        yield f"![{name}]({picture})" if picture else f"{name}: not drawn, as its data is absent."


def _missing(content: Content) -> Iterator[str]:
    if missing := content.study.missing():
        yield "## What is missing"
    for name, cells in missing.items():
        yield f"`elb-bench experiment={name}` would add {len(cells)} cells:"
        more = [f"and {len(cells) - _LISTED_CELLS} more"] * (len(cells) > _LISTED_CELLS)
        yield "\n".join(f"- {line}" for line in [*(f"`{c}`" for c in cells[:_LISTED_CELLS]), *more])


def _provenance(content: Content) -> Iterator[str]:
    rows, records = content.study.rows, content.records
    versions = dict.fromkeys(
        f"{name} {version}" for record in records for name, version in record["libraries"].items()
    )
    facts = {
        "Machine": f"{rows.machine.iloc[0]}, {records[0]['machine']['memory_gb']} GB",
        "Versions": ", ".join(versions),
        "Measuring code": ", ".join(rows.code_version.unique()),
        "Measured": f"{rows.finished.min()} to {rows.finished.max()}",
        "Passes a measurement": (
            f"{rows.repetitions.min()} to {rows.repetitions.max()}; "
            f"{(rows.repetitions == 1).sum()} of {len(rows)} rows ran once"
        ),
        "Noisy rows": (
            f"{rows.noisy.sum()} of {len(rows)}, whose quartiles lie more than "
            f"{NOISY_SPREAD:.0%} of the median apart"
        ),
    }
    yield "## Machine and versions"
    yield "\n".join(f"- **{name}:** {escape(fact)}" for name, fact in facts.items())
    if len(content.setups) > 1:
        yield "`results.csv` holds all set-ups. Choose one with `elb report DIR --setup N`:"
        yield "\n".join(
            f"{number}. {escape(describe_setup(setup))} ({cell_count(setup)} cells)"
            for number, setup in enumerate(content.setups, start=1)
        )


def markdown(content: Content) -> str:
    rows = content.study.rows
    departures = (resources.files("elb.report") / "departures.md").read_text(encoding="utf-8")
    blocks = [
        f"# {TITLE}",
        "The paper is by Kang, Wang, Wang, Ding and Wang (APWeb-WAIM 2018). `elb report` derived "
        f"this report from {cell_count(rows)} stored cells: {escape(describe_setup(rows))}. The "
        "paper used 100,000,000 points and at least 10 s a measurement.",
        *(f"> {escape(caution)}" for caution in cautions(content.study, content.setups)),
        *_verdicts(content),
        *_figures(content),
        *_table_1(content),
        *_stress(content),
        *_patterns(content),
        "## Where we depart from the paper, and why",
        departures.strip(),
        *_missing(content),
        *_provenance(content),
    ]
    return "\n\n".join(blocks) + "\n"
