"""The way that kernels are compiled."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from conftest import ROOT

import elb
from elb.kernels.jit import kernel
from elb.kernels.runs import add_lanes
from elb.kernels.target import widen


@pytest.mark.parametrize("decorate", [kernel, numba.njit])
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
