"""`elb report`: everything that is derived from the cells of a results folder."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from elb.atomic import write_text
from elb.bench.results import store
from elb.bench.results.rows import read_records, to_rows
from elb.report import conditions, pattern_pictures, style
from elb.report.grid import grid_figures, own_grid
from elb.report.paper import diagnostics, document, paper_figures, summaries, wind
from elb.report.paper.claims import judge_all
from elb.report.paper.study import Study, cell_count, nth_setup, setups
from elb.report.paper.verdicts import Verdict
from elb.report.render import latex
from elb.report.render.markup import block_quotes, escape, picture, to_html, write_csv
from elb.report.variants import told_apart

FIGURES = {
    "norm": paper_figures.norm_figure,
    "threshold": paper_figures.threshold_figure,
    "probability": paper_figures.probability_figure,
    "block": paper_figures.block_figure,
    "pruning": diagnostics.pruning_figure,
    "counts": diagnostics.counts_figure,
    "wind": wind.wind_figure,
    "stress": diagnostics.stress_figure,
    "stress_pruning": diagnostics.stress_pruning_figure,
    "time_split": diagnostics.time_split_figure,
}
_TABLES = ("table1", "wind", "stress", "verdicts", "grid")
_Records = dict[str, store.Record]


class _Output:
    """A report's files. What an earlier report left of them is removed."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.figures = folder, set[str]()
        self.tables = dict.fromkeys(_TABLES, pd.DataFrame())

    def draw(self, name: str, figure: Figure | None) -> None:
        if figure is not None:
            style.save(figure, self.folder / "figures" / name)
            self.figures.add(name)

    def finish(self, blocks: list[str], cautions: list[str]) -> None:
        for name in {*FIGURES, *grid_figures.NAMES.values()} - self.figures:
            for ending in ("png", "pdf"):
                (self.folder / "figures" / f"{name}.{ending}").unlink(missing_ok=True)
        for name, table in self.tables.items():
            write_csv(table, self.folder / f"{name}.csv")
        markdown = "\n\n".join(blocks) + "\n"
        write_text(self.folder / "REPORT.md", markdown)
        write_text(self.folder / "report.html", to_html(markdown, self.folder))
        latex.write_tables(markdown, self.folder / "tables", " ".join(cautions))


class _Text(NamedTuple):
    blocks: list[str]  # of Markdown
    summary: list[str]  # lines to print
    cautions: list[str]
    rows: pd.DataFrame  # that it speaks of


def _verdict_table(verdicts: list[Verdict]) -> pd.DataFrame:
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
    return pd.DataFrame(findings, columns=columns.split())


def _own_section(own: own_grid.Grid, output: _Output) -> list[str]:
    output.tables["grid"] = own.long_table()
    introduction, *rest = own_grid.section(own)
    shown = []
    for name, caption, figure in grid_figures.pictures(own):
        output.draw(name, figure)
        shown.append(picture(name, escape(caption)))
    return ["## Your grid", introduction, *shown, *rest]


def _of_own_cells(
    rows: pd.DataFrame, cautions: list[str], records: _Records, output: _Output
) -> _Text:
    own = own_grid.Grid(rows)
    cautions = [*conditions.about_the_cells(rows), *cautions]
    drawn = pattern_pictures.draw(told_apart(rows), records, output.folder)
    blocks = [
        "# Matching methods on your own grid",
        *block_quotes(cautions),
        *_own_section(own, output),
        *(["## Patterns", "At the default threshold and block size.", *drawn] if drawn else []),
    ]
    keys = ", ".join(map(own_grid.typed, own.keys))
    summary = [
        f"{len(own.cells)} cell{'s' * (len(own.cells) != 1)}{f' over {keys}' * bool(keys)}.",
        "Verdicts need the paper's sweeps, which `elb reproduce` runs.",
    ]
    return _Text(blocks, summary, cautions, rows)


def _of_the_paper(
    study: Study, rows: pd.DataFrame, studies: list[Study], records: _Records, output: _Output
) -> _Text:
    verdicts, missing = judge_all(study), study.missing()
    cautions = list(conditions.cautions(study, [each.rows for each in studies]))
    table_1, stress = summaries.table_1(study.rows), summaries.stress_summary(study.sweep("stress"))
    output.tables |= {"table1": table_1, "stress": stress, "wind": wind.summary(study)}
    output.tables["verdicts"] = _verdict_table(verdicts).assign(cautions=" ".join(cautions))
    for name, draw in FIGURES.items():
        output.draw(name, draw(study.rows))
    own, section = rows[~rows.cell.isin(set().union(*(s.papers_cells for s in studies)))], []
    if len(own):
        section = _own_section(own_grid.Grid(own_grid.completed(own, rows)), output)
        section[2:2] = block_quotes(conditions.about_the_cells(own))
        cautions.append(
            f"{cell_count(own)} cells do not have the paper's settings. They sway no verdict, "
            'and are shown under "Your grid".'
        )
    drawn = pattern_pictures.draw(study.rows, records, output.folder)
    content = document.Content(
        study, cautions, verdicts, table_1, stress, output.figures, drawn, section
    )
    width = max(len(verdict.claim) for verdict in verdicts)
    summary = [
        f"{v.number:2}  {v.claim:{width}}  {document.verdict_text(v, missing)}" for v in verdicts
    ]
    return _Text(document.blocks(content), summary, cautions, study.rows)


def write_report(folder: Path, setup: int | None = None) -> str:
    """Write the tables, figures and report into `folder`, and return a summary to print."""
    records = {store.name_of(record): record for record in read_records(folder)}
    rows, output = to_rows(records.values()), _Output(folder)
    choices = setups(rows)
    studies = [Study(choice) for choice in choices]
    chosen = studies if setup is None else [nth_setup(studies, setup, folder)]
    write_csv(rows, folder / "results.csv")
    if study := next((study for study in chosen if study.papers_cells), None):
        text = _of_the_paper(study, rows, studies, records, output)
    elif setup is None:
        text = _of_own_cells(rows, [], records, output)
    else:
        cautions = conditions.about_the_choice(choices[setup - 1], choices, "This report uses")
        text = _of_own_cells(choices[setup - 1], list(cautions), records, output)
    used = [records[cell] for cell in text.rows.cell.unique()]
    output.finish([*text.blocks, *conditions.section(text.rows, used, choices)], text.cautions)
    notes = [f"Note: {caution}" for caution in text.cautions]
    where = f"Report: {folder / 'REPORT.md'} and {folder / 'report.html'}"
    return "\n".join([*text.summary, "", *notes, where])
