"""`elb report`: everything that is derived from the cells of a results folder."""

import math
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from elb.bench.results.output_folder import report_folder
from elb.bench.results.rows import read_cells, to_rows
from elb.bench.results.stored_cell import StoredCell, name_of
from elb.bench.results.varying import typed
from elb.report import style
from elb.report.grid import grid_figures, own_grid
from elb.report.paper.judging.claims import judge_all
from elb.report.paper.judging.verdicts import RuleOutcome, Verdict, verdict_text
from elb.report.paper.pages import document
from elb.report.paper.pages.first_page import Content, answer
from elb.report.paper.pages.rules import rule_text
from elb.report.paper.studies import (
    archive_study,
    diagnostics,
    leads,
    live,
    paper_figures,
    summaries,
    wind,
)
from elb.report.paper.study import Study
from elb.report.render import latex
from elb.report.render.markup import block_quotes, escape, picture, to_html
from elb.report.shared import conditions
from elb.report.shared.pattern_pictures import draw_patterns
from elb.report.shared.setups import cell_count, nth_setup, setups
from elb.report.shared.variants import with_variants_named
from elb.support.atomic import write_text
from elb.support.spreadsheet import write_csv
from elb.support.wording import counted

_Drawing = Callable[[pd.DataFrame], Figure | None]
# Each is drawn twice: with the paper's methods, and as "..._further" with the others.
_SWEEP_FIGURES = {
    "norm": "p",
    "threshold": "threshold_ratio",
    "probability": "occurrence_probability",
    "block": "block_ratio",
}
_OTHER_FIGURES: dict[str, _Drawing] = {
    "lead": leads.lead_figure,
    "pruning": diagnostics.pruning_figure,
    "counts": diagnostics.counts_figure,
    "wind": wind.wind_figure,
    "stress": diagnostics.stress_figure,
    "stress_pruning": diagnostics.stress_pruning_figure,
    "time_split": diagnostics.time_split_figure,
    "live": live.live_figure,
    "archive": archive_study.archive_figure,
    "archive_counts": archive_study.archive_counts_figure,
}
FIGURES = [*_SWEEP_FIGURES, *(f"{name}_further" for name in _SWEEP_FIGURES), *_OTHER_FIGURES]
_TABLES = ("table1", "wind", "stress", "verdicts", "archive_winners")
_PATTERN_PICTURES = "figures/pattern_*.png"
_FILES_OF_ANY_REPORT = ["results.csv", "REPORT.md", "report.html", "tables/all.tex"]
# A LaTeX table is named after its heading, and these are the first words of those names.
_LATEX_TABLES = (
    *("table-1", "the-main-claims", "verdicts", "which-method", "patterns", "how-steady"),
    *("stress-study", "wind-where", "one-point-at-a-time", "when-does-elb-win"),
)
FILES_OF_THE_PAPERS_REPORT = [
    *_FILES_OF_ANY_REPORT,
    *(f"{name}.csv" for name in _TABLES),
    *(f"figures/{name}.{ending}" for name in FIGURES for ending in ("png", "pdf")),
    _PATTERN_PICTURES,
    *(f"tables/{name}*.tex" for name in _LATEX_TABLES),
]
_Cells = dict[str, StoredCell]  # by name


class _ReportFiles:
    """A report's files, in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.figures = set[str]()
        self.tables = dict[str, pd.DataFrame]()

    def draw(self, name: str, figure: Figure | None) -> None:
        if figure is not None:
            style.save(figure, self.folder / "figures" / name)
            self.figures.add(name)

    def finish(self, blocks: list[str], cautions: list[str]) -> None:
        for name, table in self.tables.items():
            write_csv(table, self.folder / f"{name}.csv")
        markdown = "\n\n".join(blocks) + "\n"
        write_text(self.folder / "REPORT.md", markdown)
        write_text(self.folder / "report.html", to_html(markdown, self.folder))
        latex.write_tables(markdown, self.folder / "tables", " ".join(cautions))


class _ReportText(NamedTuple):
    blocks: list[str]  # of Markdown
    summary: list[str]  # lines to print
    cautions: list[str]
    rows: pd.DataFrame  # that it speaks of


def _as_numbers(outcome: RuleOutcome) -> dict[str, float]:
    value = doubt = math.nan
    if outcome.judgement:
        value, doubt = outcome.judgement.value, outcome.judgement.doubt
    low, high = value * math.exp(-doubt), value * math.exp(doubt)
    return {"bar": outcome.rule.bar.value, "value": value, "value_low": low, "value_high": high}


def _verdict_table(verdicts: list[Verdict], cautions: list[str]) -> pd.DataFrame:
    """Return one row for each rule of each claim."""
    return pd.DataFrame(
        {
            "number": verdict.number,
            "claim": verdict.claim,
            "verdict": verdict.verdict,
            "rule": rule_text(outcome.rule),
            "result": outcome.verdict,
            "numbers": f"{outcome.measured} {outcome.details}".strip(),
            "on_counts": outcome.counted,
            "at_worst": verdict.at_worst,
            "at_best": verdict.at_best,
            "cautions": " ".join(cautions),
            "paper": outcome.rule.paper,
            "measured": outcome.measured,
            **_as_numbers(outcome),
        }
        for verdict in verdicts
        for outcome in verdict.outcomes
    )


def _grid_section(grid: own_grid.OwnGrid, cautions: list[str], files: _ReportFiles) -> list[str]:
    files.tables["grid"] = grid.long_table()
    blocks = ["## Your grid", own_grid.introduction(grid), *block_quotes(cautions)]
    for name, caption, figure in grid_figures.grid_figures(grid):
        files.draw(name, figure)
        blocks.append(picture(name, escape(caption)))
    return [*blocks, *own_grid.grid_tables(grid)]


def _of_own_cells(
    rows: pd.DataFrame, cautions: list[str], cells: _Cells, files: _ReportFiles
) -> _ReportText:
    grid = own_grid.OwnGrid(rows)
    cautions = [*conditions.about_the_cells(rows), *cautions]
    blocks = ["# Matching methods on your own grid", *block_quotes(cautions)]
    blocks += _grid_section(grid, [], files)
    patterns = draw_patterns(with_variants_named(rows), cells, files.folder)
    if patterns:
        blocks += ["## Patterns", "At the default threshold and block size.", *patterns]

    size = counted(len(grid.cells), "cell")
    if grid.keys:
        size += f" over {', '.join(map(typed, grid.keys))}"
    summary = [f"{size}.", "Verdicts need the paper's sweeps, which `elb reproduce` runs."]
    return _ReportText(blocks, summary, cautions, rows)


def _of_the_paper(
    study: Study, rows: pd.DataFrame, studies: list[Study], cells: _Cells, files: _ReportFiles
) -> _ReportText:
    verdicts = judge_all(study)
    cautions = list(study.cautions([each.rows for each in studies]))
    files.tables["table1"] = summaries.table_1(study.rows)
    files.tables["stress"] = summaries.stress_summary(study.sweep("stress"))
    files.tables["wind"] = wind.wind_summary(study)
    files.tables["archive_winners"] = archive_study.archive_winners(study)
    files.tables["verdicts"] = _verdict_table(verdicts, cautions)
    papers = paper_figures.with_papers_methods(study.rows)
    further = paper_figures.with_further_methods(study.rows)
    for name, key in _SWEEP_FIGURES.items():
        files.draw(name, paper_figures.of_the_report(papers, key))
        files.draw(f"{name}_further", paper_figures.of_the_report(further, key))
    for name, draw in _OTHER_FIGURES.items():
        files.draw(name, draw(study.rows))

    papers_cells = {cell for each in studies for cell in each.papers_cells}
    own_rows = rows[~rows.cell.isin(papers_cells)]
    own_section = []
    if len(own_rows):
        grid = own_grid.OwnGrid(own_grid.completed(own_rows, rows))
        own_section = _grid_section(grid, list(conditions.about_the_cells(own_rows)), files)
        cautions.append(
            f"{cell_count(own_rows)} cells do not have the paper's settings. They sway no verdict, "
            'and are shown under "Your grid".'
        )
    content = Content(
        study=study,
        answer=answer(study, verdicts),
        cautions=cautions,
        verdicts=verdicts,
        table_1=files.tables["table1"],
        stress=files.tables["stress"],
        figures=files.figures,
        patterns=draw_patterns(study.rows, cells, files.folder),
        own=own_section,
    )
    missing = study.missing()
    width = max(len(verdict.claim) for verdict in verdicts)
    summary = [
        f"{verdict.number:2}  {verdict.claim:{width}}  {verdict_text(verdict, missing)}"
        for verdict in verdicts
    ]
    summary += ["", *content.answer]
    return _ReportText(document.report_blocks(content), summary, cautions, study.rows)


def write_report(folder: Path, setup: int | None = None) -> str:
    """Write the tables, figures and report into `folder`, and return a summary to print."""
    cells = {name_of(cell): cell for cell in read_cells(folder)}
    rows = to_rows(cells.values())
    all_setups = setups(rows)
    studies = [Study(each) for each in all_setups]
    eligible = studies if setup is None else [nth_setup(studies, setup, folder)]
    with_sweeps = [study for study in eligible if study.papers_cells]

    output = report_folder(folder)
    output.check_room_for(_FILES_OF_ANY_REPORT)
    with output.rewritten() as scratch:
        # These are kept, since they cannot be drawn again where their data is absent.
        (scratch / "figures").mkdir()
        for name in output.own_files(_PATTERN_PICTURES):
            shutil.copyfile(folder / name, scratch / name)

        write_csv(rows, scratch / "results.csv")
        files = _ReportFiles(scratch)
        if with_sweeps:
            text = _of_the_paper(with_sweeps[0], rows, studies, cells, files)
        elif setup is None:
            text = _of_own_cells(rows, [], cells, files)
        else:
            chosen = all_setups[setup - 1]
            cautions = list(conditions.about_the_choice(chosen, all_setups, "This report uses"))
            text = _of_own_cells(chosen, cautions, cells, files)
        used_cells = [cells[name] for name in text.rows.cell.unique()]
        machine = conditions.machine_section(text.rows, used_cells, all_setups)
        files.finish([*text.blocks, *machine], text.cautions)

    notes = [f"Note: {caution}" for caution in text.cautions]
    where = f"Report: {folder / 'REPORT.md'} and {folder / 'report.html'}"
    return "\n".join([*text.summary, "", *notes, where])
