"""`elb report`: everything that is derived from the cells of a results folder."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from elb.bench.results import store
from elb.bench.results.output_folder import report_folder
from elb.bench.results.rows import read_cells, to_rows
from elb.bench.results.stored_cell import StoredCell, name_of
from elb.bench.results.varying import typed
from elb.report import style
from elb.report.grid import grid_figures, own_grid
from elb.report.paper.judging.claims import judge_all
from elb.report.paper.judging.verdicts import verdict_text
from elb.report.paper.pages import document
from elb.report.paper.pages.verdict_table import verdict_table
from elb.report.paper.questions import baseline_steps, leads, stated_result
from elb.report.paper.studies import (
    archive_study,
    diagnostics,
    live,
    paper_figures,
    summaries,
    wind,
)
from elb.report.paper.study import Study
from elb.report.render import latex
from elb.report.render.markup import PAGES, block_quotes, escape, picture, to_html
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
_FIGURES_OF_THE_ANSWERS = {"steps": baseline_steps.steps_figure, "lead": leads.lead_figure}
_OTHER_FIGURES: dict[str, _Drawing] = {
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
FIGURES = [
    *_SWEEP_FIGURES,
    *(f"{name}_further" for name in _SWEEP_FIGURES),
    *_FIGURES_OF_THE_ANSWERS,
    *_OTHER_FIGURES,
]
_TABLES = ("table1", "wind", "stress", "verdicts", "archive_winners")
_PATTERN_PICTURES = "figures/pattern_*.png"
_FILES_OF_ANY_REPORT = ["results.csv", "REPORT.md", "report.html", "tables/all.tex"]
# A LaTeX table is named after its heading, and these are the first words of those names.
_LATEX_TABLES = (
    *("summary", "does-the-papers", "should-i-use", "which-method", "verdicts"),
    *("table-1", "patterns", "how-steady"),
    *("stress-study", "wind-where", "one-point-at-a-time", "when-does-elb-win"),
)
FILES_OF_THE_PAPERS_REPORT = [
    *_FILES_OF_ANY_REPORT,
    *("APPENDIX.md", "appendix.html"),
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

    def finish(self, pages: dict[str, list[str]], cautions: list[str]) -> None:
        for name, table in self.tables.items():
            write_csv(table, self.folder / f"{name}.csv")
        texts = {
            name: "\n\n".join(block.strip() for block in blocks if block) + "\n"
            for name, blocks in pages.items()
        }
        for name, markdown in texts.items():
            write_text(self.folder / name, markdown)
            write_text(self.folder / PAGES[name], to_html(markdown, self.folder))
        latex.write_tables("\n".join(texts.values()), self.folder / "tables", " ".join(cautions))


class _ReportText(NamedTuple):
    pages: dict[str, list[str]]  # by the file's name, its blocks of Markdown
    summary: list[str]  # lines to print
    cautions: list[str]
    rows: pd.DataFrame  # that it speaks of


def _grid_section(grid: own_grid.OwnGrid, cautions: list[str], files: _ReportFiles) -> list[str]:
    files.tables["grid"] = grid.long_table()
    blocks = ["## Your grid", own_grid.introduction(grid), block_quotes(cautions)]
    for name, caption, figure in grid_figures.grid_figures(grid):
        files.draw(name, figure)
        blocks.append(picture(name, escape(caption)))
    return [*blocks, *own_grid.grid_tables(grid)]


def _of_own_cells(
    rows: pd.DataFrame, cautions: list[str], cells: _Cells, files: _ReportFiles
) -> _ReportText:
    grid = own_grid.OwnGrid(rows)
    cautions = [*conditions.about_the_cells(rows), *cautions]
    blocks = ["# Matching methods on your own grid", block_quotes(cautions)]
    blocks += _grid_section(grid, [], files)
    patterns = draw_patterns(with_variants_named(rows), cells, files.folder)
    if patterns:
        blocks += ["## Patterns", "At the default threshold and block size.", *patterns]

    size = counted(len(grid.cells), "cell")
    if grid.keys:
        size += f" over {', '.join(map(typed, grid.keys))}"
    summary = [f"{size}.", "Verdicts need the paper's sweeps, which `elb reproduce` runs."]
    return _ReportText({"REPORT.md": blocks}, summary, cautions, rows)


def _of_the_paper(
    study: Study,
    by_papers_protocol: pd.DataFrame | None,
    rows: pd.DataFrame,
    studies: list[Study],
    cells: _Cells,
    files: _ReportFiles,
) -> _ReportText:
    verdicts = judge_all(study)
    cautions = list(study.cautions([each.rows for each in studies]))
    files.tables["table1"] = summaries.table_1(study.rows)
    files.tables["stress"] = summaries.stress_summary(study.sweep("stress"))
    files.tables["wind"] = wind.wind_summary(study)
    files.tables["archive_winners"] = archive_study.archive_winners(study)
    files.tables["verdicts"] = verdict_table(verdicts, cautions)
    papers = paper_figures.with_papers_methods(study.rows)
    further = paper_figures.with_further_methods(study.rows)
    for name, key in _SWEEP_FIGURES.items():
        files.draw(name, paper_figures.of_the_report(papers, key))
        files.draw(f"{name}_further", paper_figures.of_the_report(further, key))
    for name, draw_answer in _FIGURES_OF_THE_ANSWERS.items():
        files.draw(name, draw_answer(study))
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
    facts = document.answer_facts(study, verdicts, by_papers_protocol)
    facts |= document.page_facts(study, verdicts, files.tables, files.figures)
    facts["cautions"] = cautions
    facts["own_grid"] = own_section
    facts["pattern_pictures"] = draw_patterns(study.rows, cells, files.folder)
    pages = {
        "REPORT.md": [document.fill_in("report", facts)],
        "APPENDIX.md": [document.fill_in("appendix", facts)],
    }
    missing = study.missing()
    width = max(len(verdict.claim) for verdict in verdicts)
    summary = [
        f"{verdict.number:2}  {verdict.claim:{width}}  {verdict_text(verdict, missing)}"
        for verdict in verdicts
    ]
    summary += ["", *document.fill_in("printed", facts).splitlines()]
    return _ReportText(pages, summary, cautions, study.rows)


def rows_by_papers_protocol(study: Study, folder: Path) -> pd.DataFrame | None:
    """Return the rows of `experiment=stated`, if the folder has them for this study."""
    cells = store.load_all(folder / stated_result.FOLDER)
    return stated_result.rows_that_repeat(study, to_rows(cells)) if cells else None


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
            by_papers_protocol = rows_by_papers_protocol(with_sweeps[0], folder)
            text = _of_the_paper(with_sweeps[0], by_papers_protocol, rows, studies, cells, files)
        elif setup is None:
            text = _of_own_cells(rows, [], cells, files)
        else:
            chosen = all_setups[setup - 1]
            cautions = list(conditions.about_the_choice(chosen, all_setups, "This report uses"))
            text = _of_own_cells(chosen, cautions, cells, files)
        used_cells = [cells[name] for name in text.rows.cell.unique()]
        machine = conditions.machine_section(text.rows, used_cells, all_setups)
        machines_page = "APPENDIX.md" if with_sweeps else "REPORT.md"
        text.pages[machines_page].extend(machine)
        files.finish(text.pages, text.cautions)

    notes = [f"Note: {caution}" for caution in text.cautions]
    where = f"Report: {folder / 'REPORT.md'} and {folder / 'report.html'}"
    return "\n".join([*text.summary, "", *notes, where])
