import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from conftest import ROOT
from nbclient import NotebookClient

SMALL = "scale=smoke", "results_dir=out", "methods=[elb-seq]"


def test_the_published_cells_give_the_published_report_without_the_data(command):
    published = ROOT / "results/published"
    shutil.copytree(published, "copy")
    for derived in ("REPORT.md", "results.csv", "figures/norm.pdf"):
        Path("copy", derived).unlink()
    assert command("elb", "report", "copy").code == 0
    for name in ("REPORT.md", "results.csv", "figures/pattern_meat.png"):
        assert Path("copy", name).read_bytes() == (published / name).read_bytes()
    assert Path("copy/figures/norm.pdf").read_bytes().startswith(b"%PDF")
    sources = re.findall(r'(?:src|href)="(.{5})', Path("copy/report.html").read_text())
    assert sorted(sources) == ["#rule", *["data:"] * 19]


def test_a_partial_run_says_what_it_lacks_and_keeps_names_as_text(command):
    label = "=<script>$x|y"
    grid = "dataset=gunpoint", "threshold_ratio=0.1,0.2", f"dataset.label='{label}'"
    command("elb-bench", "-m", *SMALL, *grid, "occurrence_probability=1e-4,0.005")
    result = command("elb", "report", "out")
    assert result.code == 0
    for caution in ("too short for timing verdicts", "partial run", "Stand-in"):
        assert caution in result.out
    page = Path("out/report.html").read_text()
    assert "What is missing" in page
    assert "=&lt;script&gt;$x|y" in page
    assert "<script>" not in page
    rows = pd.read_csv("out/results.csv")
    assert set(rows.label) == {f"'{label}"}
    scans = rows[rows.method == "ss"].total_ns.to_numpy()
    filtered = rows[rows.method == "elb-seq"]
    assert filtered.speedup.to_numpy() == pytest.approx(scans / filtered.total_ns.to_numpy())


def test_scales_are_never_mixed(command):
    command("elb-bench", "-m", *SMALL, "dataset=gunpoint", "seed=0,1")
    command("elb-bench", *SMALL, "dataset=gunpoint", "scale.length=5000")
    assert "2 set-ups" in command("elb", "report", "out").out
    assert "2 stored cells: scale smoke, 30,000 points" in Path("out/REPORT.md").read_text()
    assert "5,000 points" in command("elb", "report", "out", "--setup", 2).out
    assert len(pd.read_csv("out/results.csv")) == 6


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    for folder in ("data/example", "results/published"):
        (tmp_path / folder).parent.mkdir(exist_ok=True)
        (tmp_path / folder).symlink_to(ROOT / folder)
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(tmp_path / "notebooks")}}
    NotebookClient(notebook, timeout=300, resources=resources).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
