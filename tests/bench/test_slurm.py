"""Sweeps on a Slurm cluster, whose commands are stand-ins."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import slurm_stand_ins as slurm
from processes import running

from elb.bench import load_results
from elb.bench.results import provenance

ON_SLURM = "hydra/launcher=submitit_slurm"
SMALL = "-m", "dataset=gunpoint", "scale=smoke", "results_dir=out", "methods=[ss]", ON_SLURM

# Once a round is stored, it sends the signal that Slurm sends shortly before a time limit.
SLOW = """
import json, os, signal
from pathlib import Path
from elb.methods import ss

def plan(target, block_size):
    for path in Path("out/unfinished").glob("*.json"):
        if not Path("before.json").exists():
            Path("before.json").write_text(path.read_text())
            os.kill(os.getpid(), signal.SIGUSR2)
    return ss.plan(target, block_size)
"""


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    folder = tmp_path / "slurm"
    slurm.install(folder)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return folder


def submitted(cluster):
    return [slurm.job_count(script) for script in slurm.scripts(cluster)]


def test_a_rerun_submits_only_what_is_missing(command, cluster, monkeypatch):
    login_node = provenance.machine() | {"cpu": "not the processor of the nodes"}
    monkeypatch.setattr(provenance, "machine", lambda: login_node)
    words = "elb-bench", *SMALL, "seed=0,1,2", "hydra.sweeper.max_batch_size=2"
    first = command(*words)
    assert (first.code, submitted(cluster)) == (0, [2, 1])
    assert "submitted 2 cells as Slurm job 100" in first.err

    lost = load_results("out").set_index("seed").cell[1]
    Path(f"out/cells/{lost}.json").unlink()
    assert command(*words, "+hydra.launcher.wckey=null").code == 0
    assert command(*words).code == 0
    assert submitted(cluster) == [2, 1, 1]
    assert sorted(load_results("out").seed) == [0, 1, 2]
    assert ["--wckey" in script for script in slurm.scripts(cluster)] == [True, True, False]


def test_the_time_limit_keeps_the_finished_rounds(command, cluster):
    Path("slow.py").write_text(SLOW)
    words = "elb-bench", *SMALL, "methods=[slow.plan]", "scale.min_repetitions=3"
    stopped = command(*words)
    assert (stopped.code, "reached its time limit" in stopped.err) == (1, True)
    assert "slow.plan failed" not in stopped.err
    assert set(load_results("out").rounds_left) == {2}

    assert command(*words).code == 0
    (finished,) = Path("out/cells").glob("*.json")
    before, after = (
        json.loads(path.read_text())["methods"]["slow.plan"]["slices_us"]
        for path in (Path("before.json"), finished)
    )
    assert (len(after), after[:1]) == (3, before)


def test_ctrl_c_cancels_the_array_and_names_it(cluster):
    (cluster / "hold").touch()
    program = "from elb.cli.bench import main; raise SystemExit(main())"
    words = [sys.executable, "-c", program, *SMALL, "seed=0,1"]
    with running(words, stderr=subprocess.PIPE, text=True) as process:
        assert any("as Slurm job 100" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        rest = process.communicate(timeout=60)[1]
    assert ((cluster / "cancelled").read_text(), process.returncode) == ("100", 130)
    assert ("cancelled Slurm job 100" in rest, "Traceback" in rest) == (True, False)


def test_a_refusal_is_quoted_and_the_report_is_still_written(command, cluster):
    command("elb-bench", *SMALL[:-1])
    (cluster / "refuse").write_text("sbatch: error: Invalid wckey specification")
    result = command("elb", "reproduce", "--scale", "smoke", "--out", "out", ON_SLURM)
    assert (result.code, "Traceback" in result.err) == (1, False)
    assert "sbatch refused the jobs: sbatch: error: Invalid wckey" in result.err
    assert Path("out/REPORT.md").exists()
