"""The way that kernels are compiled."""

import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from conftest import ROOT

import elb
from elb.kernels import jit
from elb.kernels.runs import add_lanes
from elb.kernels.target import widen
from elb.matching import first_calls


@pytest.mark.parametrize("decorate", [jit.kernel, numba.njit])
def test_a_users_kernel_may_call_our_helpers_and_read_a_target(decorate):
    @decorate
    def own(target, runs):
        def twice(value):
            return 2 * value

        return add_lanes(runs, 0, 0b1101, twice(len(target.values)), 1, 0, 99)

    runs = np.zeros((2, 2), dtype=np.int64)
    assert own(widen(elb.Pattern([1, 2, 3], [], [1])), runs) == 2
    assert runs.tolist() == [[6, 7], [8, 10]]


@pytest.mark.parametrize(
    "words",
    [
        ["find", ROOT / "data/example/simulated_wind.csv", "--example", "700", "--length", "52"],
        ["reproduce", "--scale", "smoke"],
    ],
)
def test_with_numba_switched_off_a_command_says_so_once(words):
    result = subprocess.run(
        [sys.executable, "-m", "elb", *words],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert result.stderr.count("unset NUMBA_DISABLE_JIT") == 1


def run(script, folder=ROOT, **environment):
    command = [sys.executable, "-c", script]
    result = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.skipif(not jit._IS_KNOWN_NUMBA, reason="numba's own cache goes by a file's path")
def test_a_small_first_job_is_scanned_and_a_copy_of_the_package_shares_the_cache(tmp_path):
    script = (
        "import elb, numpy as np\n"
        "from elb.methods.auto.cascade import scan\n"
        "from elb.methods.verifier.windows import verify\n"
        "x = np.arange(6000.)\n"
        "found = elb.match(x, elb.Pattern(x[9:99], [], [1]))\n"
        "print(*found.starts, len(scan.signatures), len(verify.stats.cache_hits), elb.__file__)"
    )
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert run(script, **cache).stdout.startswith("9 0 0 ")
    shutil.copytree(ROOT / "elb", tmp_path / "elb", copy_function=shutil.copyfile)
    assert run(script, tmp_path, **cache).stdout.startswith(f"9 0 1 {tmp_path}")


def test_scanning_ends_with_its_budget_a_long_series_or_a_compiled_cascade(monkeypatch):
    pattern = elb.Pattern(np.arange(36), [], [1])
    elb.match(np.arange(9999.0), pattern)
    assert first_calls.ScanningBudget().method_for(pattern, 100) == "auto"
    monkeypatch.setattr(first_calls, "is_ready", lambda *_: False)
    budget = first_calls.ScanningBudget()
    assert budget.method_for(pattern, 10**6) == "auto"
    budget.left = 25_000
    assert [budget.method_for(pattern, 100) for _ in range(3)] == ["ss-early", "ss-early", "auto"]


def test_an_unknown_numba_is_used_as_it_is_and_in_silence(tmp_path):
    script = (
        "import numba, sys; numba.version_info = numba.version_info._replace(short=(0, 99))\n"
        "import elb\n"
        "from elb.methods.verifier.windows import verify\n"
        "found = elb.match([1, 0, 4, 0], elb.Pattern([0, 5, 0], [], [2]))\n"
        "print(*found.starts, len(verify.stats.cache_hits))\n"
        "assert 'elb.kernels.disk_cache' not in sys.modules"
    )
    runs = [run(script, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert [(each.stdout, each.stderr) for each in runs] == [("1 0\n", ""), ("1 1\n", "")]


def test_a_search_of_text_loads_no_pandas_and_writes_the_same(command):
    data = ROOT / "data/example/simulated_wind.csv"
    words = ["match", str(data.with_name("gust.toml")), str(data), "--nearest"]
    script = (
        f"import sys; from elb.cli.process import main; sys.argv[1:] = {words}\n"
        "assert (main(), 'pandas' in sys.modules) == (0, False)\n"
        "import pyarrow; assert pyarrow.array([1]).to_pandas().sum() == 1"
    )
    assert run(script).stdout == command("elb", *words).out
