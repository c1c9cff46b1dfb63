"""Other people's environments: missing packages, Ctrl-C at any moment, and Windows' cmd."""

import shutil
import subprocess
import sys

import pytest
from conftest import ROOT
from processes import running

from elb.bench.config.hydra_driver import as_typed
from elb.support import shell

WIND = str(ROOT / "data/example/simulated_wind.csv")
FIND = ["elb", "find", WIND, "--example", "700", "--length", "52"]
SWEEP = ["elb-bench", "dataset=gunpoint", "scale=smoke", "methods=[ss]"]
ENTRY_POINTS = {"elb": "elb.cli.process", "elb-bench": "elb.cli.bench"}


def run_after(preparation, words):
    """Run a command in a process of its own. Return its exit code and its standard error."""
    script = (
        f"import signal, sys\n{preparation}\nsys.argv = {words}\n"
        f"from {ENTRY_POINTS[words[0]]} import main\nsys.exit(main())"
    )
    with running([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as process:
        _, errors = process.communicate()
    return process.returncode, errors


@pytest.mark.parametrize(
    ("module", "package", "words"),
    [
        ("numba", "numba", FIND),
        ("pyarrow", "pyarrow", ["elb", "match", "p.toml", WIND]),
        ("matplotlib", "matplotlib", ["elb", "inspect", WIND, "--plot", "a.png"]),
        ("bokeh", "bokeh", ["elb", "review", WIND]),
        ("hydra", "hydra-core", ["elb-bench", "--help"]),
        ("omegaconf", "hydra-core", ["elb", "reproduce"]),
        ("aeon", "aeon", SWEEP),
    ],
)
def test_a_missing_package_comes_with_its_install_command(module, package, words):
    hide = (
        "from importlib.machinery import PathFinder\n"
        "find = PathFinder.find_spec\n"
        f"PathFinder.find_spec = lambda n, *more: None if n == {module!r} else find(n, *more)"
    )
    code, errors = run_after(hide, words)
    assert (code, "Traceback" in errors) == (1, False), errors
    is_harness = package in ("hydra-core", "aeon")
    assert f"needs the package {package}." in errors
    assert ("the full install" if is_harness else f"pip install {package}") in errors


CTRL_C_IN_AN_IMPORT = """
class Hook:
    def find_spec(self, name, *_):
        if name == "numba":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:  # as NumPy's C interface does
                import traceback; traceback.print_exc()
                raise ImportError("numpy failed to import") from None
sys.meta_path.insert(0, Hook())
"""
CTRL_C_WHILE_COMPOSING = """
from hydra._internal.config_loader_impl import ConfigLoaderImpl
def compose(*_, **__):
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        assert False, "a half-built object"
ConfigLoaderImpl.load_configuration = compose
"""
CTRL_C_IN_A_FINALISER = """
import time, elb.bench.sweep
class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
def sweep(*_):
    Doomed()
    for _ in range(300):
        time.sleep(0.1)
    return []
elb.bench.sweep.run_sweep = sweep
"""


@pytest.mark.parametrize(
    ("ctrl_c", "words"),
    [
        (CTRL_C_IN_AN_IMPORT, FIND),
        (CTRL_C_IN_AN_IMPORT, SWEEP),
        (CTRL_C_WHILE_COMPOSING, SWEEP),
        (CTRL_C_IN_A_FINALISER, SWEEP),
    ],
    ids=["elb starts", "elb-bench starts", "Hydra composes", "a finaliser runs"],
)
def test_ctrl_c_ends_a_command_quietly(ctrl_c, words):
    assert run_after(ctrl_c, words) == (130, "")


def test_the_harness_prints_its_help(command):
    result = command("elb-bench", "--help")
    assert (result.code, "threshold_ratio" in result.out) == (0, True)


@pytest.mark.parametrize("is_windows", [False, True])
def test_an_ordinary_word_is_quoted_alike_for_every_shell(monkeypatch, is_windows):
    monkeypatch.setattr(shell, "_IS_WINDOWS", is_windows)
    words = ["elb", "my results", "speed*", "a&b", "", "it's"]
    assert shell.typed_command(words) == '''elb "my results" "speed*" "a&b" "" "it's"'''
    assert as_typed("dataset.column", "v (m/s)") == '''"dataset.column='v (m/s)'"'''


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\data\a.csv", r"C:\data\a.csv"),
        ("C:\\my data\\", r'"C:\my data\\"'),
        ('5" pipe & more', '"5"" pipe & more"'),
        ("%PATH%", '""^%"PATH"^%""'),
        ("$5", '"$5"'),
    ],
)
def test_the_signs_of_cmd_stay_text(monkeypatch, word, typed):
    monkeypatch.setattr(shell, "_IS_WINDOWS", True)
    assert shell.typed_word(word) == typed


@pytest.mark.skipif(not shutil.which("sh"), reason="needs sh")
def test_a_shell_reads_back_every_word():
    words = ["a b", "$HOME", "`id`", "it's", '5"', "a\\", "*", "~", "#", "é;", "a!b", "", "50%"]
    line = shell.typed_command(["printf", "%s|", *words])
    assert subprocess.check_output(["sh", "-c", line], text=True).split("|")[:-1] == words
