"""`elb report`: everything that is derived from the cells of a results folder."""

from pathlib import Path

import pandas as pd

from elb.atomic import write_text
from elb.bench import datasets
from elb.bench.cell import parse_dataset
from elb.bench.rows import SETUP, read_records, setup_of, to_rows
from elb.bench.store import Record
from elb.matching.search import block_size_for
from elb.pattern import Pattern
from elb.plots import canvas
from elb.report import diagnostics, document, figures, style, tables, wind
from elb.report.claims import judge_all
from elb.report.explain import envelope_figure
from elb.report.markup import to_html
from elb.report.study import Study, dataset_label, defaults, in_order, setups
from elb.spreadsheet import inert

FIGURES = {
    "norm": figures.norm_figure,
    "threshold": figures.threshold_figure,
    "probability": figures.probability_figure,
    "block": figures.block_figure,
    "pruning": diagnostics.pruning_figure,
    "counts": diagnostics.counts_figure,
    "wind": wind.wind_figure,
    "stress": diagnostics.stress_figure,
    "stress_pruning": diagnostics.stress_pruning_figure,
    "time_split": diagnostics.time_split_figure,
}


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    if table.empty:
        path.unlink(missing_ok=True)
    else:
        text = table.map(inert).to_csv(index=False, float_format="%.10g", lineterminator="\n")
        write_text(path, text)


def _draw_figures(rows: pd.DataFrame, folder: Path) -> set[str]:
    drawn = set()
    for name, draw in FIGURES.items():
        if (figure := draw(rows)) is not None:
            style.save(figure, folder / name)
            drawn.add(name)
        else:
            for ending in ("png", "pdf"):
                (folder / f"{name}.{ending}").unlink(missing_ok=True)
    return drawn


def _draw_patterns(
    rows: pd.DataFrame, records: list[Record], folder: Path
) -> dict[str, str | None]:
    """Draw each pattern whose data is at hand. As PNG only: a vector picture holds the values."""
    configs = {
        record["config"]["dataset"]["name"]: record["config"]["dataset"] for record in records
    }
    pictures: dict[str, str | None] = {}
    for name, group in in_order(rows).groupby("dataset", sort=False):
        dataset, label = parse_dataset(configs[name]), dataset_label(group)
        picture = f"figures/pattern_{dataset.name}.png"
        try:
            values = datasets.load(dataset, download=False).values
        except (OSError, ValueError):
            pass  # any earlier picture is kept as drawn
        else:
            pattern = Pattern.from_ratio(values, dataset.cuts, defaults()["threshold_ratio"])
            figure = envelope_figure(pattern, block_size_for(len(pattern)), label)
            (folder / picture).parent.mkdir(exist_ok=True)
            canvas.save(figure, folder / picture, dpi=110)
        pictures[label] = picture if (folder / picture).exists() else None
    return pictures


def write_report(folder: Path, setup: int = 1) -> str:
    """Write the tables, figures and report into `folder`, and return a summary to print."""
    records = read_records(folder)
    rows = to_rows(records)
    choices = setups(rows)
    if not 1 <= setup <= len(choices):
        raise ValueError(f"there is no set-up {setup}: {folder} holds {len(choices)}")
    study = Study(choices[setup - 1])
    chosen = study.rows[SETUP].iloc[0].to_dict()
    own = [record for record in records if setup_of(record) == chosen]
    verdicts = judge_all(study)
    table_1, stress = tables.table_1(study.rows), tables.stress_summary(study.sweep("stress"))
    findings = [
        (
            v.number,
            v.claim,
            v.verdict,
            f.rule,
            f.verdict,
            f.numbers,
            f.counted,
            v.at_worst,
            v.at_best,
        )
        for v in verdicts
        for f in v.findings
    ]
    columns = "number claim verdict rule result numbers on_counts at_worst at_best"

    _write_csv(rows, folder / "results.csv")
    _write_csv(table_1, folder / "table1.csv")
    _write_csv(wind.summary(study), folder / "wind.csv")
    _write_csv(stress, folder / "stress.csv")
    _write_csv(pd.DataFrame(findings, columns=columns.split()), folder / "verdicts.csv")
    drawn = _draw_figures(study.rows, folder / "figures")
    patterns = _draw_patterns(study.rows, own, folder)
    content = document.Content(study, choices, own, verdicts, table_1, stress, drawn, patterns)
    markdown = document.markdown(content)
    write_text(folder / "REPORT.md", markdown)
    write_text(folder / "report.html", to_html(markdown, folder))

    missing, width = study.missing(), max(len(verdict.claim) for verdict in verdicts)
    lines = [
        f"{v.number:2}  {v.claim:{width}}  {document.verdict_text(v, missing)}" for v in verdicts
    ]
    notes = [f"Note: {caution}" for caution in document.cautions(study, choices)]
    return "\n".join(
        [*lines, "", *notes, f"Report: {folder / 'REPORT.md'} and {folder / 'report.html'}"]
    )
