import io
import logging
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from loggers import ANY_THREE

from elb.cli import bench, main
from elb.files.text import lines
from elb.matching.first_calls import BUDGET
from elb.watching.following import follower

BUDGET.left = 0  # so that a test of auto runs auto, whatever has been compiled
ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def no_data_and_no_network(monkeypatch, tmp_path, tmp_path_factory):
    monkeypatch.setenv("ELB_OFFLINE", "1")
    monkeypatch.setenv("ELB_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))  # loading a user's method adds its folder


@pytest.fixture
def command(capsys, monkeypatch):
    """Run `elb` or `elb-bench` in this process."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", list(map(str, words)))
        monkeypatch.setattr(sys, "stdin", io.StringIO())
        monkeypatch.setattr(logging.getLogger(), "handlers", [])
        try:
            code = (bench if words[0] == "elb-bench" else main).main()
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture(params=[2**22, 1001, 7], ids=["whole", "blocks", "trickle"])
def any_block_size(request, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK_BYTES", request.param)


@pytest.fixture
def watch(command, monkeypatch):
    """Run `elb watch --once` on the folder logs, with a pattern that any three rows match."""
    monkeypatch.setattr(follower, "LATE_ROWS_SECONDS", 0)
    Path("logs").mkdir()
    Path("any.toml").write_text(ANY_THREE)

    def run(*flags, paths=("logs",), patterns="any.toml", overlap="all", code=0):
        usual = "--state", "state", "-o", "events.csv", "--once", "--overlap", overlap
        result = command("elb", "watch", patterns, *paths, *usual, *flags)
        assert result.code == code, result.err
        return result

    return run
