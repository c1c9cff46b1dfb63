"""elb replaces or deletes only what it wrote."""

import json
import os
import shutil
from pathlib import Path

import pytest
from conftest import ROOT

import elb
from elb.bench.data.downloads import file_digest
from elb.bench.results import output_folder
from elb.report import build

MINE = "time,speed\n" + "".join(f"{i},{i * 7 % 11}\n" for i in range(50))


def contents(folder="."):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def put(name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(MINE)


@pytest.fixture
def run():
    shutil.copytree(ROOT / "tests/released/results-4/cells", "run/cells")


def test_a_report_leaves_alone_what_it_does_not_need(command, run):
    names = ["wind.csv", "stress.csv", "figures/norm.png", "figures/grid_p.pdf", "tables/my.tex"]
    for name in names:
        put(f"run/{name}")
    for _ in range(2):
        assert command("elb", "report", "run").code == 0
    assert [Path("run", name).read_text() for name in names] == [MINE] * len(names)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        *(("report run", f"run/{name}") for name in ("results.csv", "REPORT.md", "grid.csv")),
        *(("report run", f"run/{name}") for name in ("figures", "tables/all.tex")),
        *(("reproduce --out out", f"out/{name}") for name in ("wind.csv", "figures/norm.pdf")),
        ("reproduce --out out", "out/tables/verdicts.tex"),
        ("compare run run --out out", "out/comparison.csv"),
        ("compare run run --out out", "out"),
    ],
)
def test_a_file_in_the_way_is_named_and_nothing_changes(command, run, words, name):
    put(name)
    before = contents()
    result = command("elb", *words.split())
    assert (result.code, f"in the way: {Path(name)}." in result.err) == (1, True), result.err
    assert contents() == before


def test_a_file_that_was_changed_is_the_users(command, run):
    command("elb", "report", "run")
    assert command("elb", "compare", "run", "run", "--out", "run").code == 0
    with open("run/REPORT.md", "a") as report:
        report.write("My own notes.\n")
    before = contents()
    assert "in the way: run/REPORT.md." in command("elb", "report", "run").err.replace(os.sep, "/")
    assert contents() == before


def test_only_stale_files_of_ours_are_removed_even_after_an_interruption(monkeypatch):
    def write(**texts):
        with output_folder.OutputFolder(Path("out"), "test", lambda _: []).rewritten() as scratch:
            for name, text in texts.items():
                (scratch / name).write_text(text)

    write(a="1", stale="1", edited="1")
    put("out/edited")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "unlink", lambda *_, **__: (_ for _ in ()).throw(KeyboardInterrupt))
        write(a="2", b="2")
    write(a="3")
    assert {file.name for file in Path("out").glob("[!.]*")} == {"a", "edited"}


def test_a_record_cannot_reach_outside_its_folder():
    put("mine.csv")
    Path("out").mkdir()
    checksum = [file_digest(Path("mine.csv"))]
    record = {"sha256": {"../mine.csv": checksum, str(Path("mine.csv").resolve()): checksum}}
    Path("out/.elb-test.json").write_text(json.dumps(record))
    with output_folder.OutputFolder(Path("out"), "test", lambda _: []).rewritten():
        pass
    assert Path("mine.csv").read_text() == MINE


def test_a_folder_without_a_record_is_told_by_its_content(command, run):
    """Earlier releases kept no record."""
    shutil.copytree(
        ROOT / "results/published", "old", ignore=shutil.ignore_patterns(".*", "cells*")
    )
    build.report_folder(Path("old")).check_room_for(build.FILES_OF_THE_PAPERS_REPORT)
    shutil.copy("old/benchmark/speed.png", "old/figures/norm.png")  # also drawn by matplotlib
    with pytest.raises(ValueError, match=r"in the way: .*norm\.png"):
        build.report_folder(Path("old")).check_room_for(build.FILES_OF_THE_PAPERS_REPORT)

    for _ in range(2):
        assert command("elb", "report", "run").code == 0
        assert command("elb", "compare", "run", "run", "--out", "run").code == 0
        for record in Path("run").glob(".elb-*"):
            record.unlink()


def test_every_file_of_the_papers_report_is_checked_before_measuring():
    written = json.loads((ROOT / "results/published/.elb-report.json").read_text())["sha256"]
    patterns = build.FILES_OF_THE_PAPERS_REPORT
    assert [name for name in written if not any(map(Path(name).match, patterns))] == []


@pytest.mark.parametrize("words", ["pattern --start 3", "find --example 3"])
def test_a_pattern_replaces_only_a_pattern_or_an_empty_file(command, words):
    name, *options = words.split()
    put("in.csv")
    put("other.csv")
    Path("settings.toml").write_text("p = 2\n")
    Path("empty").touch()
    elb.Pattern([1, 2], [], [1]).save("old.toml")
    for target, code in (("other.csv", 1), ("settings.toml", 1), ("empty", 0), ("old.toml", 0)):
        before = Path(target).read_bytes()
        result = command("elb", name, "in.csv", *options, "--length", 8, "-o", target)
        assert result.code == code
        if code:
            assert f"{target} is no pattern file" in result.err
            assert Path(target).read_bytes() == before
        else:
            assert len(elb.Pattern.load(target)) == 8
