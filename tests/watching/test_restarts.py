"""The state, the events file, and what a watch does with other settings or bad input."""

import io
import itertools
import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import BEAT, beats_and_lookalikes
from conftest import ROOT
from loggers import ANY_THREE, NAMES, append, events_in, every_window, rows, time_of, windows_in

import elb
from elb.watching.state_folder import StateFolder

LOG = "logs/a.csv"
STATE = Path("state/state.sqlite")


@pytest.fixture
def begun(watch):
    """A watch that has read ten rows, with ten more in its log."""
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    append(LOG, rows(10, 20))


def grow_in_steps(data, run, steps=12):
    places = np.random.default_rng(0).integers(1, len(data), steps).tolist()
    for first, stop in itertools.pairwise(sorted({0, *places, len(data)})):
        append(LOG, data[first:stop])
        run()


@pytest.mark.parametrize("overlap", ["all", "first", "best", "peaks"])
@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_the_events_are_those_of_elb_match(watch, command, overlap, ending):
    series = np.append(beats_and_lookalikes()[0], np.full(300, np.nan))  # so that none waits
    Path("patterns").mkdir()
    shutil.copy(ROOT / "tests/released/pattern-4.toml", "patterns/learnt.toml")
    elb.Pattern(BEAT + 50, [40], [3, 3], normalize="zscore").save("patterns/parts.toml")
    seconds = np.arange(len(series)) + 50 * (np.arange(len(series)) // 1000)
    table = pd.DataFrame({"time": seconds, "x1": series, "x2": np.roll(series, -100)})
    table.loc[len(series) - 300 :, "x2"] = np.nan
    table = pd.concat([table.assign(unit="=a"), table.assign(unit="b")]).sort_values("time")
    text = (
        table.to_csv(index=False)
        if ending == "csv"
        else table.to_json(None, orient="records", lines=True)
    )
    flags = "--by", "unit", "--column", "x*", "--max-step", "3s", "--format", ending
    grow_in_steps(text.encode(), lambda: watch(*flags, patterns="patterns", overlap=overlap))

    expected = command(
        "elb", "match", "patterns", LOG, *flags, "--overlap", overlap
    ).out.splitlines()
    lines = Path("events.csv").read_text().splitlines()
    comma = "," if ending == "csv" else ", "
    assert [line.split(comma, 2)[2] for line in lines] == [line.lstrip("{") for line in expected]
    assert len({line.split(comma)[0] for line in lines}) == len(lines) > 20


def test_a_match_waits_in_the_state_and_its_id_needs_no_state(watch, command):
    elb.Pattern([0, 5, 0], [], [1]).save("p.toml")
    Path(LOG).write_text("x\n1\n0\n5\n0\n")
    watch("--spacing", 3, patterns="p.toml", overlap="peaks")
    assert events_in() == []
    append(LOG, "1\n1\n")
    watch("--spacing", 3, patterns="p.toml", overlap="peaks")
    assert [(event["source"], event["start"]) for event in events_in()] == [(LOG, "1")]
    printed = command("elb", "watch", "p.toml", "--once", LOG, "--state", "other")
    assert printed.out == Path("events.csv").read_text()


def test_another_spelling_of_the_path_and_a_moved_folder_go_on(watch, begun, monkeypatch):
    watch(paths=[os.path.abspath(LOG)])
    os.mkdir("moved")
    for name in ("logs", "state", "events.csv", "any.toml"):
        (shutil.copytree if os.path.isdir(name) else shutil.copy)(name, f"moved/{name}")
    monkeypatch.chdir("moved")
    append(LOG, rows(20, 30))
    watch()
    assert (windows_in(LOG), len(events_in())) == (every_window(30), 28)


@pytest.mark.parametrize("output_format", ["csv", "jsonl"])
def test_a_torn_end_is_mended(watch, output_format):
    Path(LOG).write_text(NAMES + rows(0, 6))
    watch("--format", output_format)
    whole = Path("events.csv").read_bytes()
    cuts = [whole[:size] for size in range(1, len(whole), 37)]
    for torn in (*cuts, whole + b"half a li", whole[:-9] + bytes(99)):
        Path("events.csv").write_bytes(torn)
        watch("--format", output_format)
        assert Path("events.csv").read_bytes() == whole


@pytest.mark.parametrize("step", ["commit", "confirm_written"])
def test_a_full_disk_loses_and_repeats_nothing(watch, begun, monkeypatch, step):
    def fail(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(StateFolder, step, fail)
        assert "No space left" in watch(code=1).err
    watch()
    assert windows_in(LOG) == every_window(20)


def test_the_events_file_can_be_rotated(watch, begun):
    os.rename("events.csv", "old.csv")
    watch()
    assert windows_in(LOG, "old.csv") + windows_in(LOG) == every_window(20)


def test_its_own_files_are_no_logs(command, watch, begun):
    words = "elb", "watch", "any.toml", "logs", "--once", "--state", "logs", "-o", "logs/events.csv"
    for _ in range(2):
        assert command(*words).err.endswith("from 1 source\n")


def test_a_second_watch_is_refused_and_the_status_knows_the_first(watch, begun, command):
    with closing(StateFolder("state", is_watching=True)):
        assert "another watch is already running" in watch(code=1).err
        assert command("elb", "watch", "--state", "state", "--status").code == 0
    status = command("elb", "watch", "--state", "state", "--status")
    assert (status.code, "not running" in status.out) == (1, True)
    name, count, time, _, unread, events, backlog = status.out.splitlines()[2].split()
    assert (name, count, time, events, backlog) == (LOG, "10", time_of(9), "8", "0")
    assert int(unread) == len(rows(10, 20))
    assert command("elb", "watch", "--state", "none", "--status").code == 1
    assert not os.path.exists("none")


@pytest.mark.parametrize("damage", ["empty", "half", "garbage", "one digit", "newer"])
def test_a_damaged_state_is_refused_and_left_as_it_is(watch, begun, damage):
    if damage == "newer":
        with closing(sqlite3.connect(STATE)) as database:
            database.execute("PRAGMA user_version = 99")
    data = STATE.read_bytes()
    damaged = {
        "empty": b"",
        "half": data[: len(data) // 2],
        "garbage": b"no database" * 999,
        "one digit": data.replace(b'"seen":10', b'"seen":11'),
    }.get(damage, data)
    STATE.write_bytes(damaged)
    assert ("upgrade elb" if damage == "newer" else "is damaged") in watch(code=1).err
    assert (STATE.read_bytes(), os.listdir("state")) == (damaged, [STATE.name])
    assert windows_in(LOG) == every_window(10)


def test_a_new_state_does_not_repeat_the_events_of_a_lost_one(watch, begun):
    shutil.rmtree("state")
    for _ in range(2):
        assert "would be repeated" in watch(code=1).err
    assert windows_in(LOG) == every_window(10)


def test_other_columns_need_a_new_file(watch, begun):
    elb.Pattern([0, 0, 0], [1], [np.inf, np.inf]).save("two.toml")
    before = STATE.read_bytes(), Path("events.csv").read_bytes()
    for flags in ({"patterns": "two.toml"}, {"patterns": "."}):
        assert "give -o a new file" in watch(code=1, **flags).err
    assert "give -o a new file" in watch("--format", "jsonl", code=1).err
    assert (STATE.read_bytes(), Path("events.csv").read_bytes()) == before
    assert "start afresh: two" in watch("-o", "new.csv", patterns="two.toml").err
    assert windows_in(LOG, "new.csv") == every_window(20, first=10)


def test_only_a_changed_pattern_starts_afresh(watch):
    Path("patterns").mkdir()
    for name in ("kept", "changed"):
        Path(f"patterns/{name}.toml").write_text(ANY_THREE)
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch(patterns="patterns")
    elb.Pattern([1] * 5, [], [np.inf]).save("patterns/changed.toml")
    append(LOG, rows(10, 20))
    assert "start afresh: changed." in watch(patterns="patterns").err
    assert "afresh" not in watch("--max-step", "5s", patterns="patterns").err
    starts = pd.read_csv("events.csv").groupby("pattern").start.agg(list).to_dict()
    assert starts == {"kept": [*range(18)], "changed": [*range(8), *range(10, 16)]}


def test_another_column_or_option_takes_effect_from_the_next_row(watch):
    def wide(first, stop):
        return "".join(f"{time_of(row)},0,{-9 if row == 25 else 1}\n" for row in range(first, stop))

    Path(LOG).write_text("time,a,b\n" + wide(0, 10) + wide(10, 11)[:9])
    watch("--column", "a")
    append(LOG, wide(10, 20)[9:])
    assert "columns have changed" in watch("--column", "b").err
    append(LOG, wide(20, 30))
    assert "--gap changed, so every window starts afresh" in watch("--column", "b", "--gap=-9").err
    pieces = every_window(10), every_window(20, 10), every_window(25, 20), every_window(30, 26)
    assert windows_in(LOG) == list(itertools.chain(*pieces))
    assert [float(event["distance_1"]) > 0 for event in events_in()] == [False] * 8 + [True] * 13


def test_bad_logs_and_lines_do_not_stop_the_others(watch, command):
    too_long = "x" * 3 * 2**20 + "\n"
    Path(LOG).write_text(NAMES + rows(0, 10) + "oops\n" + rows(11, 20) + too_long + rows(21, 30))
    Path("logs/b.csv").write_text("a,b\n" + "1,5\n4,3\n" * 20)
    pd.DataFrame({"x": [1.0]}).to_parquet("logs/c.parquet")
    Path("logs/d.csv").write_bytes(bytes(range(256)) * 99)
    result = watch()
    assert windows_in(LOG) == every_window(10) + every_window(20, 11) + every_window(30, 21)
    for words in ("several columns hold numbers", "is a Parquet file", "gap: 2 in all"):
        assert words in result.err
    assert "of 4 sources cannot be searched" in result.err
    assert "several columns" in command("elb", "watch", "--state", "state", "--status").out


def test_a_wrong_option_ends_the_watch_and_loses_nothing(watch):
    Path(f"{LOG}.1").write_text(NAMES + rows(0, 10))
    Path(LOG).write_text(NAMES + rows(10, 20) + "oops\n" + rows(21, 30))
    assert "no log can be searched" in watch("--column", "spede", code=1).err
    assert "line 12" in watch("--bad-lines", "error", code=1).err
    watch("--bad-lines", "skip")
    assert windows_in(LOG)[:8] == every_window(10)
    assert windows_in(LOG)[-7:] == every_window(30, 21, shift=1)


def test_a_log_that_cannot_be_read_for_a_while_loses_nothing(watch, begun, monkeypatch):
    def fail(*_):
        raise OSError(5, "Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr("elb.watching.following.bookmark.LogFile.read", fail)
        assert "Input/output error" in watch(code=1).err
    os.rename("logs", "unmounted")
    watch(paths=["logs/*.csv"])
    os.rename("unmounted", "logs")
    watch()
    assert windows_in(LOG) == every_window(20)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("logs --sort", "needs the end"),
        ("logs --top 3", "needs the end"),
        ("logs --nearest", "needs the end"),
        ("logs --plot a.png", "needs the end"),
        ("logs --sheet 1", "only text"),
        ("missing.csv", "no log at missing.csv"),
        (f"{LOG} -o {LOG}", "would overwrite"),
        (f"logs -o {LOG}", "holds no events"),
        ("logs -o notes.txt", "give -o a new file"),
        ("logs --state any.toml", "give --state a folder"),
        ("", "at least one PATH"),
    ],
)
def test_what_is_refused(watch, command, flags, cause):
    Path(LOG).write_text(NAMES + rows(0, 10))
    Path("notes.txt").write_text("my notes")
    result = command("elb", "watch", "any.toml", "--state", "s", "--once", *flags.split())
    assert result.code == 1 and cause in result.err
    assert Path("notes.txt").read_text() == "my notes"
    assert Path(LOG).read_text() == NAMES + rows(0, 10)


def test_the_state_does_not_grow_with_rows_and_rotations(watch):
    sizes = []
    for number in range(12):
        if number:
            os.rename(LOG, f"{LOG}-202603{number:02}")
        Path(LOG).write_text(NAMES + rows(2000 * number, 2000 * (number + 1)))
        watch()
        sizes.append(STATE.stat().st_size)
    assert max(sizes[6:]) <= max(sizes[:6]) < 200_000


def test_json_lines_follow_from_the_files_name(watch, begun):
    watch("-o", "events.jsonl")
    events = [json.loads(line) for line in io.StringIO(Path("events.jsonl").read_text())]
    assert [event["start"] for event in events] == [*range(8, 18)]


def test_an_outage_releases_a_waiting_match(watch, command):
    def status():
        words = "elb", "watch", "--state", "state", "--status", "--format", "jsonl"
        return json.loads(command(*words).out)

    elb.Pattern([0, 5, 5, 5, 5, 0], [], [1]).save("p.toml")
    values = [1, 1, 0, 5, 5, 5, 5, 0]
    Path(LOG).write_text(NAMES + "".join(f"{time_of(i)},{x}\n" for i, x in enumerate(values)))
    watch("--max-step", "3s", patterns="p.toml", overlap="peaks")
    assert (status()["events"], status()["notes"]) == (0, "waiting for later rows: 1 match")
    append(LOG, f"{time_of(600)},1\n")
    watch("--max-step", "3s", patterns="p.toml", overlap="peaks")
    assert windows_in(LOG) == [(2, time_of(2), time_of(7))]


def test_a_wrong_column_after_a_restart_is_named_and_harms_nothing(watch, begun):
    result = watch("--column", "nope", code=1)
    assert "nope" in result.err and "damaged" not in result.err
    watch()
    assert windows_in(LOG) == every_window(20)


def test_a_new_log_without_times_does_not_change_the_columns(watch, begun):
    Path("logs/0.csv").write_text("speed\n1\n5\n2\n")
    watch("--gap=-9")
    assert windows_in("logs/0.csv") == [(0, "", "")]


def test_a_new_max_step_knows_the_last_row(watch):
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    append(LOG, rows(100, 110))
    watch("--max-step", "3s")
    assert windows_in(LOG) == every_window(10) + every_window(110, 100, shift=90)


def test_a_watch_list_with_a_joint_pattern_and_a_view_gains_a_pattern(watch):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(9000, 3)).round(3), columns=["x", "y", "power"])
    for start in range(300, 8500, 500):
        table.iloc[start : start + 60, :2] *= 8
    found = elb.find(table[["x", "y"]], [270, 770, 1270], 120, view="envelope")
    found.pattern.save("knock.toml")
    elb.Pattern([99] * 300, [], [1]).save("never.toml")
    elb.Pattern([99] * 9, [], [1]).save("later.toml")
    lists = itertools.cycle(['["never.toml"]', '["never.toml", "later.toml"]'])

    def run():
        Path("list.toml").write_text(f'[columns]\nshake = "knock.toml"\npower = {next(lists)}\n')
        watch(patterns="list.toml", overlap="peaks")

    grow_in_steps(table.to_csv(index=False).encode(), run, steps=40)
    assert [int(event["start"]) for event in events_in()] == found.starts.tolist()
    assert len(found) > 10
