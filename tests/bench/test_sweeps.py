import errno
import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest
from processes import running

from elb.bench import sweep
from elb.bench.config import grids, hydra_driver
from elb.bench.job import Job
from elb.bench.results import store
from elb.bench.results.rows import load_results
from elb.bench.timing import memory
from elb.kernels import jit
from elb.methods import METHODS, Method

SMALL = "dataset=gunpoint", "scale=smoke", "results_dir=out", "methods=[elb-ele]"
ELB_BENCH = sys.executable, "-c", "from elb.cli.bench import main; raise SystemExit(main())"


def cells():
    return {
        path: (path.stat().st_ino, path.read_bytes()) for path in Path("out/cells").glob("*.json")
    }


def test_the_grids_are_the_papers():
    sizes = {name: len(grids.experiment_cells(name)) for name in grids.EXPERIMENTS}
    papers = {"table1": 2, "norm": 36, "threshold": 24, "probability": 20, "block": 54}
    assert sizes == {**papers, "scalar": 36, "stress": 72, "wind": 160, "live": 36}
    for name in ("stress", "wind", "probability"):
        assert grids.experiment_cells(name) == grids.expand([f"experiment={name}"]).cells
    assert {cell.p for cell in grids.experiment_cells("norm")} == {1, 2, 3, float("inf")}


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
        ("stream=recording", "needs a recording"),
        ("protocol=fast", "protocol/fast"),
        ("scale.length=100", "shorter than"),
        ("scale.length=1e13", "needs 80,00"),
        ("scale.cold_caches=no", "true or false"),
        ("seed=range(0)", "stands for no value"),
        ("seed=range(0,3,0)", "a step but 0"),
        ("seed=range(1000000000)", "more than 100,000"),
        ("dataset=glob(nothing*)", "stands for no value"),
        ("+dataset.path=x.csv", "is for dataset=file"),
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
    monkeypatch.setattr("elb.bench.job.code_version", lambda: "edited")
    assert rerun()[0] == 2

    path = next(iter(cells()))
    for damage in (
        lambda text: text[:200],
        lambda text: text.replace('"matches":', '"matches":1'),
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
    assert "ArrowHead for Meat; Simulated wind for Wind speed, Rotor speed." in result.err
    assert result.err.count("warning") == result.err.count("ELB_OFFLINE forbids") == 1
    assert set(load_results("out").dataset) == {"arrowhead", "simulated_wind"}


def test_the_paper_scale_takes_stand_ins_only_when_asked(command):
    words = "elb-bench", *SMALL, "dataset=meat", "scale=paper", "scale.length=9999"
    refused = command(*words)
    assert (refused.code, cells()) == (1, {})
    assert "stand_ins=true" in refused.err
    assert command(*words, "stand_ins=true", "scale.min_repetitions=1").code == 0
    assert command("elb-bench", *SMALL, "dataset=meat", "stand_ins=false").code == 1


def test_ranges_step_in_decimals_and_globs_see_every_folder(command):
    assert command("elb-bench", "-m", *SMALL, "threshold_ratio=range(0.1,0.35,0.1)").code == 0
    assert load_results("out").threshold_ratio.unique().tolist() == [0.1, 0.2, 0.3]
    assert [c.p for c in grids.expand(["p=range(1.1,1.4,0.1)"]).cells] == [1.1, 1.2, 1.3]
    Path("conf/dataset").mkdir(parents=True)
    Path("conf/dataset/fog.yaml").write_text("{name: fog, source: simulated, length: 9, cuts: []}")
    grid = grids.expand([*hydra_driver.search_path("conf"), "dataset=glob([f*,wind_d*])"])
    assert [c.dataset.name for c in grid.cells] == ["fog", "wind_deviation", "wind_direction"]
    assert list(grids.split_experiments(["experiment=glob(t*)"])) == ["table1", "threshold"]


def test_the_memory_limit_of_any_group_above_the_process_counts():
    files = {
        "proc/self/cgroup": "4:memory:/job\n3:cpu:/other\n0::/slurm/job_7/step\n",
        "sys/fs/cgroup/slurm/job_7/step/memory.max": "max\n",
        "sys/fs/cgroup/slurm/job_7/memory.max": "4000\n",
        "sys/fs/cgroup/slurm/job_7/memory.stat": "anon 300\nfile 3000\n",
        "sys/fs/cgroup/memory.max": "9000\n",
        "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "5000\n",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert sorted(memory.rooms(Path())) == [3700, 5000, 9000]


def test_each_processor_has_its_own_kernel_cache(monkeypatch):
    folders = set()
    for target in (("znver4", "+avx512f"), ("znver4", "-avx512f"), ("haswell", "-avx512f")):
        monkeypatch.setattr(jit, "processor", lambda target=target: target)
        monkeypatch.setattr(jit.numba.config, "CACHE_DIR", "cache")
        folders.add(jit._cache_folder.__wrapped__())
    assert len(folders) == 3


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


def test_rounds_go_round_all_cells_and_an_interrupted_run_loses_none(command, monkeypatch):
    words = "elb-bench", "-m", *SMALL, "seed=0,1", "scale.min_repetitions=4"
    seeds, add_round = [], Job.add_round

    def interrupted_once(job):
        seeds.append(job.cell.seed)
        if len(seeds) == 4:
            raise KeyboardInterrupt
        return add_round(job)

    monkeypatch.setattr(Job, "add_round", interrupted_once)
    assert command(*words).code == 130
    assert (seeds, cells()) == ([0, 1, 0, 1], {})
    assert load_results("out").groupby("seed").repetitions.first().tolist() == [3, 2]
    assert "2 cells lack some of their rounds" in command("elb", "report", "out").out
    assert command(*words).code == 0
    assert seeds[4:] == [1, 0, 1]
    rows = load_results("out")
    assert (set(rows.repetitions), os.listdir("out/unfinished")) == ({4}, [])
    rows = rows[rows.method != "ss"]
    assert ((rows.speedup_low < rows.speedup) & (rows.speedup < rows.speedup_high)).all()


def test_an_answer_that_goes_wrong_in_a_later_round_fails_its_cell(command, monkeypatch):
    add_round = Job.add_round

    def lossy(job):
        monkeypatch.setitem(METHODS, "elb-ele", Method(lambda *_: lambda _: iter([])))
        return add_round(job)

    monkeypatch.setattr(Job, "add_round", lossy)
    result = command("elb-bench", *SMALL, "scale.min_repetitions=2", "occurrence_probability=0.005")
    assert (result.code, store.load_all(Path("out"))) == (1, [])
    assert "elb-ele disagrees with ss" in result.err


def test_the_papers_protocol_is_one_key_and_is_never_mixed_with_ours(command):
    (cell,) = grids.expand(["protocol=paper"]).cells
    assert (cell.scale.protocol, cell.scale.min_seconds) == ("paper", 10)
    for protocol in ("steady", "paper"):
        words = *SMALL, f"protocol={protocol}", "scale.min_seconds=0", "scale.min_repetitions=3"
        assert command("elb-bench", *words, "occurrence_probability=0.005").code == 0
    ours, papers = (rows for _, rows in load_results("out").groupby(lambda row: row // 2))
    same = ["method", "matches", "events", "pruning_power", "samples_verified", "repetitions"]
    assert ours[same].to_numpy().tolist() == papers[same].to_numpy().tolist()
    (record,) = (r for r in store.load_all(Path("out")) if "passes_ns" in r["methods"]["ss"])
    mean = sum(record["methods"]["ss"]["passes_ns"]) / 3 / record["windows"]
    assert load_results("out").query("protocol == 'paper'").total_ns.iloc[0] == pytest.approx(mean)


def test_seeded_wind_events_differ_and_each_finds_itself(command):
    words = "dataset=simulated_wind", "stream=recording", "seed=0,1,2,3", "scale.length=1e6"
    assert command("elb-bench", "-m", *SMALL, *words, "threshold_ratio=0.01").code == 0
    rows = load_results("out").query("method == 'ss'")
    assert (rows.event_offset.iloc[0], rows.event_offset.nunique()) == (5000, 4)
    assert rows[["windows", "events", "other_events"]].to_numpy().tolist() == [[399_791, 1, 0]] * 4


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
        assert grids.expand([f"results_dir={hydra_driver.quoted(name)}"]).folders == {name}


def test_hydras_own_flags(command):
    assert "threshold_ratio: 0.3" in command("elb-bench", "threshold_ratio=0.3", "--cfg", "job").out
    assert "Time the matching methods" in command("elb-bench", "--help").out
    assert "HYDRA_FULL_ERROR" not in os.environ


def test_a_newer_format_is_refused_and_kept(command):
    command("elb-bench", *SMALL)
    path = next(iter(cells()))
    path.write_text(json.dumps({"format_version": 99}))
    assert "upgrade elb" in command("elb-bench", *SMALL).err
    assert path.read_text() == json.dumps({"format_version": 99})


def test_a_killed_sweep_resumes_without_loss_or_repetition():
    words, kept = [*ELB_BENCH, "-m", *SMALL, "seed=range(16)"], {}
    for delay in random.Random(0).sample(range(150), 3):
        with running(words, stderr=subprocess.DEVNULL) as process:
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
    words.append("scale.min_repetitions=2")
    result = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "disturb each other's timings" in result.stderr
    rows = load_results("out")
    assert (set(rows.seed), rows.shared_machine.all()) == ({0, 1, 2}, True)
    assert set(rows.repetitions) == {2}


KILLER = """
import os, signal
from elb.methods import ss

def plan(target, block_size):
    if block_size == 15:
        os.kill(os.getpid(), signal.SIGKILL)
    return ss.plan(target, block_size)
"""


def test_a_killed_job_stops_neither_its_neighbours_nor_later_experiments(command, monkeypatch):
    monkeypatch.setattr("submitit.Job._results_timeout_s", 0)
    Path("killer.py").write_text(KILLER)
    Path("conf/experiment").mkdir(parents=True)
    for name, ratios in (("first", "0.1,0.2"), ("second", "0.3")):
        params = f"{{mode: MULTIRUN, sweeper: {{params: {{block_ratio: '{ratios}'}}}}}}"
        Path(f"conf/experiment/{name}.yaml").write_text(f"# @package _global_\nhydra: {params}")
    words = *SMALL, "methods=[killer.plan]", "hydra/launcher=submitit_local", "-cd", "conf"
    result = command("elb-bench", "experiment=first,second", *words)
    assert result.code == 1
    assert "was killed or lost" in result.err
    assert set(load_results("out").block_ratio) == {0.2, 0.3}
