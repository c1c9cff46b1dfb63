import errno
import io
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import random_case
from conftest import ROOT
from processes import running

import elb
from elb.cli.errors import run_command
from elb.files.text import lines

GUST, WIND = ROOT / "data/example/gust.toml", ROOT / "data/example/simulated_wind.csv"


@pytest.fixture
def spike():
    elb.Pattern([0, 5, 0], [1, 2], [0.5, 2, 0.5]).save("p.toml")


@pytest.mark.parametrize("overlap", ["all", "first", "best"])
@pytest.mark.parametrize("block", [100, 3000])
def test_a_file_in_chunks_gives_the_batch_answer(command, monkeypatch, overlap, block):
    monkeypatch.setattr(lines, "_BLOCK_BYTES", block)
    rng = np.random.default_rng(0)
    for _ in range(5):
        values, pattern = random_case(rng, 2, 15, 600)
        series = pd.Series(values, pd.date_range("2026-01-01", periods=600, freq="s"), name="x")
        series.to_csv("in.csv", index_label="time")
        pattern.save("p.toml")
        out = command("elb", "match", "p.toml", "in.csv", "--overlap", overlap).out
        found = pd.read_csv(io.StringIO(out), float_precision="round_trip")
        wanted = elb.match(series, pattern, overlap=overlap).to_frame()
        wanted = wanted.astype({"start_time": str, "end_time": str})
        assert found.to_dict("list") == wanted.to_dict("list")


@pytest.mark.usefixtures("spike")
def test_json_lines_and_text_that_a_spreadsheet_would_run(command):
    Path("in.csv").write_text("when,x\n=1+1,0\nb,4\nc,0\n")
    words = "elb", "match", "p.toml", "in.csv", "--time-column", "when"
    assert command(*words).out.splitlines()[1] == "0,3,'=1+1,c,0.5,0.0,1.0,0.0"
    row = json.loads(command(*words, "--format", "jsonl").out)
    assert (row["start_time"], row["distance_2"]) == ("=1+1", 1)


@pytest.mark.usefixtures("spike")
def test_no_match_is_explained(command):
    Path("in.txt").write_text("9\n0\n8\n0\n")
    result = command("elb", "match", "p.toml", "in.txt", "--nearest", "--plot", "none.pdf")
    assert (result.code, len(result.out.splitlines())) == (0, 1)
    assert "starts at 1" in result.err
    assert "part 2: distance 3, threshold 2, exceeded by 1 (50.0%)" in result.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["match", "none.toml", WIND], "none.toml: No such file"),
        (["match", GUST, "."], "is a directory"),
        (["match", GUST, WIND, "--column", "x"], "the columns are 'time', 'speed'"),
        (["match", GUST, WIND, "--plot", "x.doc"], ".png"),
        (["match", GUST, WIND, "--encoding", "x"], "unknown encoding"),
        (["pattern", WIND, "--start", "5990", "--length", "52", "-o", "x"], "6,000 samples"),
        (["pattern", WIND, "--start", "0", "--length", "9999999", "-o", "x"], "1,000,000"),
        (["pattern", WIND, "--start", "2027-01-01", "--length", "5", "-o", "x"], "runs from"),
        (["pattern", WIND, "--start", "soon", "--length", "5", "-o", "x"], "nor a time"),
        (["pattern", "in.csv", "--start", "0", "--length", "5", "-o", "in.csv"], "overwrite"),
        (["report", "."], "no finished cells"),
    ],
)
def test_errors_name_their_cause(command, words, cause):
    result = command("elb", *words)
    assert (result.code, result.out) == (1, "")
    assert cause in result.err
    assert not list(Path().iterdir())


def test_a_pattern_by_time_and_from_examples(command):
    speed = pd.read_csv(WIND, comment="#", float_precision="round_trip").speed
    by_time = "--start", "2026-01-01 12:02:20", "--end", "2026-01-01T12:02:30.2"
    examples = "--example", "2150", "--example", "2026-01-01 12:13", "--margin", "0"
    result = command("elb", "pattern", WIND, *by_time, *examples, "-o", "p.toml", "--plot", "p.svg")
    assert result.code == 0
    wanted = elb.cut_pattern(speed, 700, 52, examples=[2150, 3900], margin=0)
    assert elb.Pattern.load("p.toml") == wanted
    assert "<svg" in Path("p.svg").read_text()


@pytest.mark.usefixtures("spike")
@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_a_live_pipe_is_answered_at_once_and_ends_quietly(ending):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with running(
        [sys.executable, "-m", "elb", "match", "p.toml", "-"], bufsize=0, **pipes
    ) as process:
        process.stdin.write(b"0\n5\n0\n")
        assert process.stdout.readline().startswith(b"start,end")
        assert process.stdout.readline().startswith(b"0,3,")
        process.stdin.write(b"4\n0\n")
        assert process.stdout.readline().startswith(b"2,5,")
        if ending == "interrupt":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            process.stdin.write(b"4\n0\n")
        assert process.wait(60) == (130 if ending == "interrupt" else 0)
        assert not re.search(b"Traceback|rror", process.stderr.read())


class _ClosedOnWindows(io.RawIOBase):
    def __init__(self, file):
        self.fileno = file.fileno

    def writable(self):
        return True

    def write(self, data):
        if os.path.samestat(os.fstat(self.fileno()), os.stat(os.devnull)):
            return len(data)
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("size", [1, 10**6], ids=["on flushing", "on writing"])
def test_a_pipe_closed_as_on_windows_ends_quietly(monkeypatch, caplog, size):
    with open("pipe", "wb") as file, monkeypatch.context() as patch:
        with io.TextIOWrapper(io.BufferedWriter(_ClosedOnWindows(file))) as output:
            patch.setattr(sys, "stdout", output)
            assert run_command(lambda: print("x" * size)) == 0
        assert not caplog.text


def test_the_same_error_from_elsewhere_is_reported(caplog):
    def fail():
        raise OSError(errno.EINVAL, "Invalid argument")

    assert run_command(fail) == 1
    assert "Invalid argument" in caplog.text


@pytest.mark.parametrize(
    "words",
    ["elb --debug report nowhere", "elb report nowhere --debug", "elb-bench --debug p=0"],
)
def test_debug_adds_a_traceback_to_the_error(command, words):
    plain = command(*words.replace("--debug", "").split())
    debugged = command(*words.split())
    assert plain.code == debugged.code == 1
    assert "Traceback" not in plain.err
    assert debugged.err.startswith("Traceback")
    assert debugged.err.endswith(plain.err)
