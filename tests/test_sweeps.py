import errno
import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest

from elb.bench import config, hydra_driver, provenance, store, sweep
from elb.bench.rows import load_results
from elb.methods import METHODS, Method

SMALL = "dataset=gunpoint", "scale=smoke", "results_dir=out", "methods=[elb-ele]"
ELB_BENCH = sys.executable, "-c", "from elb.cli.bench import main; raise SystemExit(main())"


def cells():
    return {
        path: (path.stat().st_ino, path.read_bytes()) for path in Path("out/cells").glob("*.json")
    }


def test_the_grids_are_the_papers():
    sizes = {name: len(config.experiment_cells(name)) for name in config.EXPERIMENTS}
    assert sizes == {"norm": 36, "threshold": 24, "probability": 20, "block": 54, "stress": 72}
    assert {cell.p for cell in config.experiment_cells("norm")} == {1, 2, 3, float("inf")}


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("p=2,0.5", "p=0.5 is out of range"),
        ("block_ratio=0.1,1.5", "block_ratio=1.5 is out of range"),
        ("seed=1.5", "seed=1.5 is out of range"),
        ("treshold_ratio=0.1", "no such key"),
        ("+extra=1", "unknown key extra"),
        ("dataset=gunpoint,meet", "dataset/meet"),
        ("dataset.cuts=[999]", "cut 999 is out of range"),
        ("methods=[fast]", "unknown method"),
        ("scale.length=100", "shorter than"),
        ("scale.length=1e13", "needs 80,000"),
    ],
)
def test_a_bad_grid_fails_before_any_work(command, override, cause):
    result = command("elb-bench", "-m", *SMALL, override)
    assert result.code == 1
    assert cause in result.err
    assert not Path("out").exists()


def test_a_rerun_redoes_only_what_changed(command, monkeypatch):
    def rerun(*overrides):
        before = cells()
        result = command("elb-bench", "-m", *SMALL, "seed=0,1", *overrides)
        assert result.code == 0
        return sum(before.get(path) != cell for path, cell in cells().items()), result.err

    assert [rerun()[0], rerun()[0]] == [2, 0]
    assert rerun("methods=[elb-seq]")[0] == 2
    assert set(load_results("out").method) == {"ss", "elb-ele", "elb-seq"}
    assert rerun("dataset.cuts=[50]")[0] == 2
    assert rerun()[0] == 2
    monkeypatch.setattr(provenance, "code_version", lambda: "edited")
    assert rerun()[0] == 2

    path = next(iter(cells()))
    for damage in (
        lambda text: text[:200],
        lambda text: text.replace('"matches": ', '"matches": 1'),
    ):
        path.write_text(damage(path.read_text()))
        redone, err = rerun()
        assert redone == 1
        assert f"{path} is damaged" in err


def test_changed_data_is_measured_again(command, monkeypatch):
    checksums = set()
    for folder, last in (("one", 4), ("two", 5)):
        monkeypatch.setenv("ELB_DATA", folder)
        Path(folder, "ucr/Meat").mkdir(parents=True)
        for split in ("TRAIN", "TEST"):
            Path(folder, f"ucr/Meat/Meat_{split}.tsv").write_text(f"1\t1\t2\t3\t{last}\n")
        assert command("elb-bench", *SMALL, "dataset=meat", "dataset.cuts=[2]").code == 0
        checksums |= {record["data_checksum"] for record in store.load_all(Path("out"))}
    assert (len(checksums), len(cells())) == (2, 1)


def test_without_data_stand_ins_run_under_their_own_names(command):
    result = command("elb-bench", "-m", *SMALL, "dataset=meat,wind_speed,rotor_speed")
    assert "ArrowHead runs as a stand-in for Meat" in result.err
    assert set(load_results("out").dataset) == {"arrowhead", "simulated_wind"}


def test_a_wrong_method_fails_its_cell_and_the_others_go_on(command, monkeypatch):
    honest = METHODS["elb-ele"].plan
    lossy = Method(lambda target, w: (lambda _: iter([])) if w == 15 else honest(target, w))
    monkeypatch.setitem(METHODS, "elb-ele", lossy)
    result = command(
        "elb-bench", "-m", *SMALL, "block_ratio=0.1,0.2", "occurrence_probability=0.005"
    )
    assert result.code == 1
    assert "elb-ele disagrees with ss" in result.err
    assert set(load_results("out").block_ratio) == {0.2}


def test_a_full_disk_stops_the_sweep_and_loses_nothing(command, monkeypatch):
    command("elb-bench", *SMALL)
    before = cells()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        result = command("elb-bench", "-m", *SMALL, "seed=0,1", "dataset.cuts=[50]")
    assert "No space left on device" in result.code
    assert (cells(), len(os.listdir("out/cells"))) == (before, 1)


def test_a_folder_of_ones_own_configuration_and_awkward_paths(command):
    folder = Path("it's my conf, 100%")
    (folder / "stream").mkdir(parents=True)
    (folder / "stream/tight.yaml").write_text("name: tight\nbound: 1\n")
    arguments = list(sys.argv), dict(os.environ)
    assert sweep.run_sweep(*SMALL, "stream=tight", "--config-dir", str(folder)) == ["out"]
    assert set(load_results("out").stream) == {"tight"}
    assert (sys.argv, dict(os.environ)) == arguments
    assert "no such folder" in command("elb-bench", *SMALL, "--config-dir", "none").err
    for name in ("a b,c", "it's ${x}", 'back\\slash"\\'):
        assert config.expand([f"results_dir={hydra_driver.quoted(name)}"]).folders == {name}


def test_hydras_own_flags(command):
    assert "threshold_ratio: 0.3" in command("elb-bench", "threshold_ratio=0.3", "--cfg", "job").out
    assert "Time the matching methods" in command("elb-bench", "--help").out
    assert "HYDRA_FULL_ERROR" not in os.environ


def test_a_newer_format_is_refused_and_kept(command):
    command("elb-bench", *SMALL)
    path = next(iter(cells()))
    path.write_text(json.dumps({"format_version": 2}))
    assert "upgrade elb" in command("elb-bench", *SMALL).err
    assert path.read_text() == json.dumps({"format_version": 2})


def test_a_killed_sweep_resumes_without_loss_or_repetition():
    words, kept = [*ELB_BENCH, "-m", *SMALL, "seed=range(16)"], {}
    for delay in random.Random(0).sample(range(150), 3):
        with subprocess.Popen(words, stderr=subprocess.DEVNULL) as process:
            while len(cells()) == len(kept) and process.poll() is None:
                time.sleep(0.01)
            time.sleep(delay / 1000)
            process.kill()
        assert kept.items() <= cells().items()
        kept = cells()
    assert 0 < len(kept) < 16
    subprocess.run(words, check=True, capture_output=True)
    assert kept.items() <= cells().items()
    assert len(store.load_all(Path("out"))) == 16


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_concurrent_jobs_share_a_results_folder(launcher):
    workers = ["hydra.launcher.n_jobs=2"] * (launcher == "joblib")
    words = [*ELB_BENCH, "-m", *SMALL, "seed=0,1,2", f"hydra/launcher={launcher}", *workers]
    result = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "disturb each other's timings" in result.stderr
    rows = load_results("out")
    assert (set(rows.seed), rows.shared_machine.all()) == ({0, 1, 2}, True)
