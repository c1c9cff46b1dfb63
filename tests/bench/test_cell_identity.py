"""No cell takes the place of another, and only the paper's settings are judged."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT

from elb.bench.results import provenance, store
from elb.bench.results.rows import load_results
from elb.report.paper.study import Study

SMALL = "scale=smoke", "results_dir=out", "methods=[ss]"


def stored():
    return {path.name: path.read_bytes() for path in Path("out/cells").glob("*.json")}


@pytest.mark.parametrize(
    ("base", "sweep", "column", "values"),
    [
        ("dataset=gunpoint stream=bounded", "stream.bound=3,10", None, [3, 10]),
        ("dataset=gunpoint", "dataset.class_label=1,2", None, ["1", "2"]),
        ("dataset=gunpoint", "dataset.cuts=[9],[9,20]", None, ["[9,20]", "[9]"]),
        ("dataset=gunpoint", "dataset.archive=GunPoint,OSULeaf", None, ["GunPoint", "OSULeaf"]),
        ("dataset=simulated_wind", "dataset.offset=0,7", None, [0, 7]),
        ("dataset=simulated_wind", "dataset.length=150,160", None, [150, 160]),
        ("dataset=simulated_wind stream=recording", "stream.once=true,false", None, [False, True]),
        ("dataset=gunpoint", "scale.min_repetitions=1,2", None, [1, 2]),
        ("dataset=gunpoint", "scale.cold_caches=true,false", None, [False, True]),
        ("dataset=gunpoint", "scale.min_seconds=0,0.001", "min_seconds", [0, 0.001]),
    ],
)
def test_every_setting_tells_cells_apart(command, base, sweep, column, values):
    assert command("elb-bench", "-m", *SMALL, *base.split(), sweep).code == 0
    assert sorted(load_results("out")[column or sweep.partition("=")[0]]) == values


def test_a_key_that_does_not_apply_is_pointed_out(command):
    result = command("elb-bench", "-m", *SMALL, "dataset=simulated_wind", "stream.bound=1,2")
    assert "1 of the 2 cells repeat another" in result.err


def test_only_the_papers_settings_lie_on_its_grids(command):
    sweep = "stream=bounded", "stream.bound=3,10", "dataset.class_label=1,2"
    command("elb-bench", "-m", *SMALL, "dataset=gunpoint", *sweep, "scale.min_repetitions=1,2")
    rows = load_results("out")
    study = Study(rows)
    judged = study.sweep("stress")[["stream.bound", "dataset.class_label", "repetitions"]]
    assert (len(rows), judged.to_numpy().tolist()) == (8, [[3, "1", 2]])
    assert set(study.rows.label) == {"GunPoint", "GunPoint (class_label=2)"}
    pd.testing.assert_frame_equal(Study(study.rows).rows, study.rows)


def test_another_machine_measures_and_a_like_node_resumes(command, monkeypatch):
    def run_on(**changes):
        monkeypatch.setattr(provenance, "machine", lambda: here | changes)
        assert command("elb-bench", *SMALL, "dataset=gunpoint").code == 0
        return stored()

    here = provenance.machine()
    first = run_on()
    assert run_on(memory_gb=here["memory_gb"] + 1) == first
    both = run_on(cpu="another")
    assert first.items() < both.items()
    assert load_results("out").machine.nunique() == 2


def test_old_folders_are_measured_into_and_lose_only_what_is_measured_again(command, monkeypatch):
    for version in (1, 2):
        shutil.copytree(ROOT / f"tests/released/results-{version}", "out", dirs_exist_ok=True)
    before = stored()
    (old,) = (r for r in store.load_all(Path("out")) if r["config"]["stream"]["bound"])
    monkeypatch.setattr(provenance, "machine", lambda: old["machine"])
    words = "elb-bench", *SMALL, "dataset=gunpoint", "stream=bounded", "scale.min_repetitions=2"
    assert command(*words).code == 0  # format 2 would have stored this under the old cell's name
    assert before.items() < stored().items()
    assert command(*words, "stream.bound=10").code == 0
    assert (len(stored()), len(before.items() & stored().items())) == (4, 2)

    shutil.copytree(ROOT / "tests/released/results-2", "out", dirs_exist_ok=True)
    result = command("elb", "report", "out")
    assert "holds that cell measured later" in result.err
    assert "4 cells" in result.out
    assert set(pd.read_csv("out/grid.csv").protocol) == {"passes", "paper", "steady"}
