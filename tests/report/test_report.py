import math
import re
import shutil
import string
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT
from playwright.sync_api import sync_playwright

from elb.bench import load_results, summary
from elb.methods import METHODS
from elb.report import build
from elb.report.paper.ratios import advantage
from elb.report.paper.studies import paper_figures
from elb.report.paper.study import Study
from elb.report.render import latex, markup

PUBLISHED = ROOT / "results/published"
SMALL = "scale=smoke", "results_dir=out", "methods=[elb-seq]"


def test_the_published_cells_give_the_published_report_without_the_data(command):
    shutil.copytree(PUBLISHED, "copy")
    pages = ("REPORT.md", "APPENDIX.md", "results.csv", "tables/all.tex")
    for derived in (*pages, "figures/norm.pdf"):
        Path("copy", derived).unlink()
    assert command("elb", "report", "copy").code == 0
    for name in (*pages, "figures/pattern_meat.png"):
        assert Path("copy", name).read_bytes() == (PUBLISHED / name).read_bytes()
    assert Path("copy/figures/norm.pdf").read_bytes().startswith(b"%PDF")


def test_the_published_pages_hold_their_pictures_and_link_only_to_each_other():
    pages = {name: (PUBLISHED / name).read_text() for name in markup.PAGES.values()}
    for name, page in pages.items():
        assert set(re.findall(r'src="(.{5})', page)) == {"data:"}
        for target, anchor in re.findall(r'href="([^#"]*)#?(.*?)"', page):
            assert f' id="{anchor}' in pages[target or name]


def test_one_number_has_one_interval():
    (line,) = pd.read_csv(PUBLISHED / "table1.csv").query("method == 'elb-ele' and p == 1").iloc
    value, low, high = (line[f"speedup_early{end}"] for end in ("", "_low", "_high"))
    text = "{} ({} to {})".format(*map(markup.number_text, (value, low, high)))
    appendix = (PUBLISHED / "APPENDIX.md").read_text()
    assert text in appendix.partition("| Vector code, over SS-early |")[2].splitlines()[0]

    rows = Study(load_results(PUBLISHED)).sweep("table1").query("p == 1")
    for rival in ("ss-early", "msm-2"):
        (lead,) = advantage(rows, [rival], ["elb-ele"]).itertuples()
        table = summary(rows, baseline=rival).set_index("method")
        assert lead.value * math.exp(lead.error) == pytest.approx(table.high["elb-ele"])


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_answers_fit_one_screen_and_a_phone_hides_no_column():
    hidden = (
        "[...document.querySelectorAll('html, table')].some(e => e.scrollWidth > e.clientWidth)"
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto((PUBLISHED / "report.html").as_uri())
        end = page.get_by_text("Best against best, we pick").bounding_box()
        assert end["y"] + end["height"] <= 800
        page.set_viewport_size({"width": 390, "height": 800})
        for name in markup.PAGES.values():
            page.goto((PUBLISHED / name).as_uri())
            assert not page.evaluate(hidden)


def test_a_partial_run_says_what_it_lacks_and_shows_other_cells_apart(command):
    command("elb-bench", *SMALL, "experiment=probability", "dataset=gunpoint")
    command("elb-bench", *SMALL, "dataset=gunpoint", "stream=bounded", "stream.bound=10")
    result = command("elb", "report", "out")
    assert result.code == 0
    for caution in ("too short for timing", "partial run", "Stand-in", "1 cells do not have"):
        assert caution in result.out
    report, appendix = (Path("out", name).read_text() for name in markup.PAGES)
    assert ("What is missing" in appendix, "bound=10" in report) == (True, True)
    assert "±3" not in appendix
    for page in (report, appendix):
        assert "Stand-in" in page.partition("\n## ")[0]
    assert report.partition("\n## ")[0].count("This run cannot say.") == 3
    assert pd.read_csv("out/verdicts.csv")[["paper", "measured"]].notna().all(axis=None)
    assert pd.read_csv("out/verdicts.csv").cautions.str.contains("Stand-in.*GunPoint").all()
    rows = pd.read_csv("out/results.csv")
    scans = rows[rows.method == "ss"].total_ns.to_numpy()
    filtered = rows[rows.method == "elb-seq"]
    assert filtered.speedup.to_numpy() == pytest.approx(scans / filtered.total_ns.to_numpy())


def test_times_by_the_papers_protocol_count_only_for_a_run_of_the_same_streams(command):
    few = "dataset=gunpoint", "p=2", "scale=smoke"
    command("elb-bench", "experiment=norm", "methods=[elb-seq]", *few)
    command("elb-bench", "experiment=stated", "methods=[elb-seq]", "scale.min_seconds=0", *few)
    folder = Path("results/smoke")
    rows = load_results(folder)
    assert set(build.rows_by_papers_protocol(Study(rows), folder).protocol) == {"paper"}
    for other in ({"machine": "another"}, {"stream_length": 5}):
        assert build.rows_by_papers_protocol(Study(rows.assign(**other)), folder) is None


def test_a_cell_of_the_scalar_code_takes_the_place_of_no_other(command):
    few = "dataset=gunpoint", "p=2", "scale=smoke", "results_dir=out"
    command("elb-bench", "experiment=scalar", "methods=[scalar-elb-seq]", *few)
    command("elb-bench", "experiment=norm", "methods=[elb-seq]", *few)
    study = Study(load_results("out"))
    assert set(study.sweep("norm").method) == {"ss", "elb-seq"}
    assert set(study.sweep("scalar").method) == {"ss", "scalar-elb-seq"}


def test_a_run_of_one_cell_of_one_sweep_is_reported(command):
    command("elb-bench", *SMALL, "experiment=block", "dataset=gunpoint", "block_ratio=0.4")
    result = command("elb", "report", "out")
    assert (result.code, "partial run" in result.out) == (0, True)


def test_each_of_a_users_files_keeps_its_label(command):
    example = ROOT / "data/example"
    own = "dataset=file", f"dataset.pattern={example / 'gust.toml'}"
    for label in ("North", "South"):
        shutil.copy(example / "simulated_wind.csv", f"{label[0]}.csv")
        command("elb-bench", *SMALL, *own, f"dataset.path={label[0]}.csv", f"dataset.label={label}")
    assert command("elb", "report", "out").code == 0
    speedups = Path("out/REPORT.md").read_text().partition("### Speed-up")[2].partition("###")[0]
    assert ("| North |" in speedups, "| South |" in speedups) == (True, True)


def test_the_papers_figures_have_only_its_methods():
    rows = pd.DataFrame({"method": [*METHODS, "my_module.plan"]})
    papers = {"ss", "msm-1", "msm-2", "msm-max", "elb-ele", "elb-seq"}
    assert set(paper_figures.with_papers_methods(rows).method) == papers
    further = set(paper_figures.with_further_methods(rows).method)
    assert further == set(rows.method) - papers | {"ss", "elb-seq"}


def test_any_grid_gets_its_own_figures_and_names_stay_text(command):
    label = "=<script>$x|y_&"
    grid = "dataset=gunpoint", "p=1,inf", "block_ratio=0.05,0.1", f"dataset.label='{label}'"
    command("elb-bench", "-m", *SMALL, *grid)
    command("elb-bench", *SMALL, "dataset=arrowhead", "seed=7", "scale.length=5000")
    result = command("elb", "report", "out")
    assert "5 cells over dataset, p, block_ratio, seed, scale.length" in result.out
    drawn = {path.stem for path in Path("out/figures").glob("*.pdf")}
    assert drawn == {"grid_p", "grid_block_ratio", "grid_cells"}
    page = Path("out/report.html").read_text()
    assert not re.search("missing|not measured|<script>", page)
    assert page.count(">=&lt;script&gt;$x|y_&amp; (stand-in)</td>") == 4 + 4 + 1
    assert f"'{label}" in set(pd.read_csv("out/results.csv").label)
    table = Path("out/tables/your-grid-speed-up-over-ss.tex").read_text()
    assert r"=\textless{}script\textgreater{}\$x\textbar{}y\_\& (stand-in) & inf" in table

    assert "2 set-ups" in command("elb", "report", "out", "--setup", 2).out
    assert [path.stem for path in Path("out/figures").glob("*.pdf")] == ["grid_cells"]
    assert len(pd.read_csv("out/results.csv")) == 10


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_whatever_the_names():
    names = [
        "[1]",
        "*a",
        string.punctuation,
        "Böe ß ő ç µΩ° 风 \U0001f32c ∞ \x07",
        "a--b !`",
        r"\input{x}",
    ]
    rows = [[markup.escape(name)] * 2 for name in names * 9]
    latex.write_tables(f"## {rows[2][0]}\n\n" + markup.table(rows[0], rows), Path(), names[2])
    words = ["pdflatex", "-halt-on-error", "-no-shell-escape", "all.tex"]
    result = subprocess.run(words, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    assert result.returncode == 0, result.stdout[-999:]
