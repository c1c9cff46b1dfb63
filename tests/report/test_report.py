import re
import shutil
import string
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT

from elb.methods import METHODS
from elb.report.paper.studies import paper_figures
from elb.report.render import latex, markup

SMALL = "scale=smoke", "results_dir=out", "methods=[elb-seq]"


def test_the_published_cells_give_the_published_report_without_the_data(command):
    published = ROOT / "results/published"
    shutil.copytree(published, "copy")
    for derived in ("REPORT.md", "results.csv", "tables/all.tex", "figures/norm.pdf"):
        Path("copy", derived).unlink()
    assert command("elb", "report", "copy").code == 0
    for name in ("REPORT.md", "results.csv", "tables/all.tex", "figures/pattern_meat.png"):
        assert Path("copy", name).read_bytes() == (published / name).read_bytes()
    assert Path("copy/figures/norm.pdf").read_bytes().startswith(b"%PDF")
    sources = re.findall(r'(?:src|href)="(.{5})', Path("copy/report.html").read_text())
    assert {source for source in sources if source[0] != "#"} == {"data:"}
    page = Path("copy/report.html").read_text()
    assert set(re.findall(r'href="#(.*?)"', page)) <= set(re.findall(r' id="(.*?)"', page))


def test_a_partial_run_says_what_it_lacks_and_shows_other_cells_apart(command):
    command("elb-bench", *SMALL, "experiment=probability", "dataset=gunpoint")
    command("elb-bench", *SMALL, "dataset=gunpoint", "stream=bounded", "stream.bound=10")
    result = command("elb", "report", "out")
    assert result.code == 0
    for caution in ("too short for timing", "partial run", "Stand-in", "1 cells do not have"):
        assert caution in result.out
    page = Path("out/REPORT.md").read_text()
    assert ("What is missing" in page, "bound=10" in page, "±3" in page) == (True, True, False)
    assert "Stand-in" in page.partition("## Rules and numbers")[2].partition("**1.")[0]
    assert re.findall("^## (.*)", page.partition("\n---\n")[0], re.MULTILINE) == [
        "How far ahead is ELB?",
        "The main claims",
        "Which method to use when",
        "How this differs from the paper",
    ]
    assert pd.read_csv("out/verdicts.csv")[["paper", "measured"]].notna().all(axis=None)
    assert pd.read_csv("out/verdicts.csv").cautions.str.contains("Stand-in.*GunPoint").all()
    rows = pd.read_csv("out/results.csv")
    scans = rows[rows.method == "ss"].total_ns.to_numpy()
    filtered = rows[rows.method == "elb-seq"]
    assert filtered.speedup.to_numpy() == pytest.approx(scans / filtered.total_ns.to_numpy())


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
    assert page.count("<td>=&lt;script&gt;$x|y_&amp; (stand-in)</td>") == 4 + 4 + 1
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
