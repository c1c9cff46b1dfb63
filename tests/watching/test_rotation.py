"""A log's rows are searched once and in order, however its files are rotated."""

import gzip
import io
import itertools
import os
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from loggers import (
    LOGROTATE,
    NAMES,
    Logger,
    append,
    events_in,
    every_window,
    pack,
    rows,
    time_of,
    windows_in,
)

from elb.files.options import ReadOptions
from elb.pipeline.match_job import MatchJob, MatchOptions
from elb.watching import roster
from elb.watching.following import follower
from elb.watching.state_folder import StateFolder
from elb.watching.watch import Watch, WatchOptions

LOG = "logs/a.csv"


class Running:
    """A watch that polls only when it is told to, and can be dropped as if it were killed."""

    def __init__(self, paths=("logs",)):
        job = MatchJob("any.toml", MatchOptions(), ReadOptions(bad_lines="gap"), io.StringIO())
        self._state = StateFolder("state", is_watching=True)
        self.watch = Watch(job, list(paths), self._state, WatchOptions("events.csv"))
        self.watch._begin()

    def poll(self, times=6):
        self.watch._discovery._due = 0
        for _ in range(times):
            self.watch._poll_all()

    def kill(self):
        self.watch._roster.close()
        self._state.close()


STYLES = list(
    itertools.product(["rename", "copy", "mixed"], ["numbered", "rising", "dated"], [False, True])
)
SEEDS = range(int(os.environ.get("ELB_TEST_SEEDS", "1")))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("way", "naming", "packs"), STYLES)
def test_polls_and_kills_between_any_two_steps(watch, monkeypatch, way, naming, packs, seed):
    rng = np.random.default_rng([seed, STYLES.index((way, naming, packs))])
    logger = Logger(LOG, rng, way, naming, packs, names=rng.random() < 0.5)
    if naming == "rising":  # at first sight, only minutes between the files would show that
        while logger.rows < 5:
            logger.write()
        watch()
    running = Running()
    if way == "mixed":  # after a renaming, only waiting tells a fresh copy from an older file
        monkeypatch.setattr(follower, "LATE_ROWS_SECONDS", 3600)
    for _ in range(25):
        polling = rng.choice([0, 0.3, 0.9])
        steps = [map(lambda _: logger.write(), range(rng.integers(0, 4))), logger.rotation()]
        for _ in itertools.chain(*steps):
            if rng.random() < 0.1:
                running.kill()
                running = Running()
            if rng.random() < polling:
                running.poll(rng.integers(1, 4))
    running.kill()
    logger.write(whole=True)
    monkeypatch.setattr(follower, "LATE_ROWS_SECONDS", 0)
    assert "warning" not in watch().err
    assert windows_in(LOG) == every_window(logger.rows)
    assert len(events_in()) == logger.rows - 2


@pytest.mark.skipif(not LOGROTATE, reason="needs logrotate")
@pytest.mark.parametrize("paths", [[LOG], ["logs/a*"]])
@pytest.mark.parametrize(
    "settings",
    [
        (),
        ("compress",),
        ("compress", "delaycompress"),
        ("copytruncate",),
        ("copytruncate", "compress"),
        ("extension .csv", "compress"),
        ("dateext", "dateformat -%Y%m%d-{}", "compress"),
        ("dateext", "dateformat -%Y-%m-%d-{}", "extension .csv"),
    ],
    ids=" ".join,
)
def test_logrotate(watch, settings, paths):
    logger = Logger(LOG, np.random.default_rng(0), names="compress" in settings)
    number = itertools.count(10)
    for rotations in (2, 0, 1, 3):
        for _ in range(rotations):
            logger.write()
            logger.logrotate(*(line.format(next(number)) for line in settings))
        logger.write()
        assert "warning" not in watch(paths=paths).err
    logger.write(whole=True)
    watch(paths=paths)
    assert len(os.listdir("logs")) == 7
    assert windows_in(LOG) == every_window(logger.rows)
    assert len(events_in()) == logger.rows - 2


def test_a_half_written_line_and_a_short_log_wait(watch):
    Path(LOG).write_text(NAMES + rows(0, 1))
    watch()
    assert events_in() == []
    append(LOG, rows(1, 10)[:-3])
    watch()
    assert windows_in(LOG) == every_window(9)
    append(LOG, ".5\n")
    watch()
    assert windows_in(LOG) == every_window(10)


def test_the_new_file_waits_while_the_old_one_gets_rows(watch, monkeypatch):
    monkeypatch.setattr(follower, "LATE_ROWS_SECONDS", 3600)
    Path(LOG).write_text(NAMES + rows(0, 10))
    running = Running()
    running.poll()
    os.rename(LOG, f"{LOG}.1")
    Path(LOG).write_text(NAMES + rows(15, 20))
    running.poll()
    append(f"{LOG}.1", rows(10, 15))
    monkeypatch.setattr(follower, "LATE_ROWS_SECONDS", 0)
    running.poll()
    assert windows_in(LOG) == every_window(20)


def test_rows_that_come_too_late_are_searched_apart(watch):
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    os.rename(LOG, f"{LOG}.1")
    Path(LOG).write_text(NAMES + rows(15, 20))
    watch()
    append(f"{LOG}.1", rows(10, 15))
    assert "after the new one had begun" in watch().err
    append(LOG, rows(20, 25))
    watch()
    late, after = every_window(15, 10, shift=-5), every_window(25, 20)
    assert windows_in(LOG)[13:] == late + after


@pytest.mark.parametrize("fate", ["deleted", "truncated", "damaged"])
def test_a_loss_is_told_and_makes_a_gap(watch, fate):
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    append(LOG, rows(10, 15))
    if fate == "damaged":
        Path(f"{LOG}.1.gz").write_bytes(gzip.compress(Path(LOG).read_bytes())[:-60])
    if fate != "truncated":
        os.unlink(LOG)
    Path(LOG).write_text(NAMES + rows(15, 40))
    assert "rows may be lost" in watch().err
    assert windows_in(LOG) == every_window(10) + every_window(40, 15, shift=5)


@pytest.mark.parametrize("place", ["elsewhere.csv", "logs/a_old.csv", "logs/old/a.csv.1", None])
def test_an_open_file_is_read_to_its_end_wherever_it_goes(watch, place):
    os.mkdir("logs/old")
    Path(LOG).write_text(NAMES + rows(0, 10))
    running = Running()
    running.poll()
    append(LOG, rows(10, 15))
    os.rename(LOG, place) if place else os.unlink(LOG)
    Path(LOG).write_text(NAMES + rows(15, 20))
    running.poll()
    running.kill()
    assert "warning" not in watch().err
    assert (windows_in(LOG), len(events_in())) == (every_window(20), 18)


def test_a_file_that_gets_any_name_while_the_watch_is_down(watch):
    Path(LOG).write_text(NAMES + rows(0, 10))
    for number, name in enumerate(["logs/first.csv", "logs/second.csv"], start=1):
        watch()
        append(LOG, rows(10 * number, 10 * number + 5))
        os.rename(LOG, name)
        Path(LOG).write_text(NAMES + rows(10 * number + 5, 10 * number + 10))
    watch()
    watch()
    assert (windows_in(LOG), len(events_in())) == (every_window(30), 28)


def test_rows_between_the_copy_and_the_truncation_are_not_read_twice(watch):
    Path(LOG).write_text(NAMES + rows(0, 10))
    shutil.copy(LOG, f"{LOG}.1")
    append(LOG, rows(10, 12))
    watch()
    Path(LOG).write_text(rows(12, 20))
    assert "warning" not in watch().err
    assert windows_in(LOG) == every_window(20)


def test_a_logger_that_writes_on_at_its_old_offset(watch):
    with open(LOG, "w") as logger:
        print(NAMES + rows(0, 10), end="", file=logger, flush=True)
        watch()
        shutil.copy(LOG, f"{LOG}.1")
        os.truncate(LOG, 0)
        print(rows(10, 20), end="", file=logger, flush=True)
    watch()
    assert windows_in(LOG) == every_window(20)


def test_a_backup_and_an_atomic_rewrite_repeat_nothing(watch):
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    append(LOG, rows(10, 15))
    shutil.copy(LOG, f"{LOG}.bak")
    watch()
    Path("new").write_text(NAMES + rows(0, 20))
    os.replace("new", LOG)
    assert "warning" not in watch().err
    assert (windows_in(LOG), len(events_in())) == (every_window(20), 18)


def test_logs_and_files_with_the_same_bytes_are_told_apart(watch):
    text = NAMES + rows(0, 10)
    for name in ("a.csv", "a-1.csv", "b.1.csv", "b.2.csv"):
        Path("logs", name).write_text(text)
    watch()
    for number in (2, 1):
        os.rename(LOG, f"{LOG}.{number}")
        Path(LOG).write_text(text)
    shutil.copy(LOG, "logs/c.csv")
    watch()
    sources = [event["source"] for event in events_in()]
    counts = {source.removeprefix("logs/"): sources.count(source) for source in sources}
    assert counts == {"a.csv": 28, "a-1.csv": 8, "b.1.csv": 8, "b.2.csv": 8, "c.csv": 8}


def test_a_daily_file_that_is_packed_later_and_a_link_to_the_newest(watch):
    day = "logs/a-20260314.csv"
    Path(day).write_text(NAMES + rows(0, 10))
    os.symlink("a-20260314.csv", "logs/newest.csv")
    watch()
    os.unlink("logs/newest.csv")
    append(day, rows(10, 20))
    list(pack(day))
    assert "warning" not in watch().err
    assert (windows_in(day), len(events_in())) == (every_window(20), 18)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("flags", [(), ("--skip-lines", 2)])
def test_each_file_may_have_its_own_title(watch, encoding, flags):
    for number in range(3):
        if number:
            os.rename(LOG, f"{LOG}-2026031{number}")
        head = f"Logger started, run {number}\r\nmade by us\r\n{NAMES}"
        Path(LOG).write_text(head + rows(30 * number, 30 * number + 30), encoding)
        assert "warning" not in watch(*flags).err
    assert windows_in(LOG) == every_window(90)


def test_a_new_file_whose_columns_have_moved(watch):
    Path(f"{LOG}.1").write_text(NAMES + rows(0, 10))
    watch()
    Path(LOG).write_text("power,speed,time\n")
    for row in range(10, 20):
        append(LOG, f"{row * 100},{row % 7}.5,{time_of(row)}\n")
        watch()
    assert windows_in(LOG) == every_window(20)
    assert max(float(event["distance_1"]) for event in events_in()) < 10


def test_a_log_that_is_gone_for_good_gives_its_last_event_and_is_forgotten(
    watch, command, monkeypatch
):
    for name in (LOG, "logs/b.csv"):
        Path(name).write_text(NAMES + rows(0, 3))
    watch("--spacing", 5, overlap="peaks")
    os.unlink(LOG)
    monkeypatch.setattr(roster, "FORGETTING_SECONDS", 0.001)
    for _ in range(2):
        time.sleep(0.01)
        watch("--spacing", 5, overlap="peaks")
    assert [event["source"] for event in events_in()] == [LOG]
    assert LOG not in command("elb", "watch", "--state", "state", "--status").out


@pytest.mark.skipif(not LOGROTATE, reason="needs logrotate")
@pytest.mark.parametrize("steps", ["RRWRW+RRW", "RR+WRW", "RR+WRRWR+RW", "RWRWRW+W"])
@pytest.mark.parametrize("names", [False, True])
@pytest.mark.parametrize("way", ["create", "copytruncate"])
def test_files_without_rows_while_old_files_are_deleted(watch, way, names, steps):
    """R rotates, W watches and + adds rows."""
    logger = Logger(LOG, None, names=names)
    logger.write = lambda *_, **__: None
    count = 0
    for step in "+W" + steps:
        if step == "R":
            logger.logrotate("rotate 2", way, "compress", "delaycompress")
        elif step == "+":
            append(LOG, rows(count, count + 5))
            count += 5
        else:
            assert "warning" not in watch().err
            assert windows_in(LOG) == every_window(count)


@pytest.mark.parametrize("is_behind", [False, True])
def test_a_backup_among_renamed_files(watch, is_behind):
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    if not is_behind:
        shutil.copy(LOG, f"{LOG}.bak")
    time.sleep(0.02)
    append(LOG, rows(10, 20))
    os.rename(LOG, f"{LOG}.1")
    time.sleep(0.02)
    Path(LOG).write_text(NAMES + rows(20, 30))
    if is_behind:
        shutil.copy(LOG, f"{LOG}.bak")
    watch()
    assert windows_in(LOG) == every_window(30)


@pytest.mark.parametrize("old", ["a-2026-12.csv", "old/a.1.csv", "a_old.csv"])
def test_an_old_file_that_is_packed_later_is_no_new_log(watch, old):
    os.mkdir("logs/old")
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    os.rename(LOG, f"logs/{old}")
    Path(LOG).write_text(NAMES + rows(10, 20))
    watch()
    list(pack(f"logs/{old}"))
    watch()
    watch()
    assert {event["source"] for event in events_in()} == {LOG}


def test_old_files_with_names_of_their_own_may_shift(watch):
    Path(LOG).write_text(NAMES + rows(0, 10))
    for number in range(1, 4):
        watch()
        for older in range(number - 1, 0, -1):
            os.rename(f"logs/a_{older}.csv", f"logs/a_{older + 1}.csv")
        os.rename(LOG, "logs/a_1.csv")
        Path(LOG).write_text(NAMES + rows(10 * number, 10 * number + 10))
    watch()
    assert (windows_in(LOG), len(events_in())) == (every_window(40), 38)


@pytest.mark.parametrize("newest", [LOG, f"{LOG}.1"])
def test_a_stuck_sensor_without_times_loses_no_rows(watch, newest):
    Path(f"{LOG}.{1 if newest == LOG else 2}").write_text("speed\n" + "0.0\n" * 30)
    Path(newest).write_text("speed\n" + "0.0\n" * 30)
    watch()
    shutil.copy(newest, f"{LOG}.0")
    Path(LOG).write_text("speed\n" + "0.0\n" * 40)
    if newest != LOG:
        os.unlink(f"{LOG}.0")
    watch()
    assert len(events_in()) == 98


def test_two_rotated_files_that_are_the_same_do_not_keep_it_going(watch):
    for number in (1, 2):
        Path(f"{LOG}.{number}").write_text(NAMES + rows(0, 10))
    watch()
    assert windows_in(LOG) == every_window(10)


@pytest.mark.parametrize("fate", ["packed", "rotated"])
def test_late_rows_are_found_after_their_file_has_moved_again(watch, fate):
    Path(f"{LOG}.1").write_text(NAMES + rows(0, 10))
    Path(LOG).write_text(NAMES + rows(20, 30))
    watch()
    append(f"{LOG}.1", rows(10, 20))
    if fate == "packed":
        list(pack(f"{LOG}.1"))
    else:
        os.rename(f"{LOG}.1", f"{LOG}.2")
        os.rename(LOG, f"{LOG}.1")
        Path(LOG).write_text(NAMES + rows(30, 40))
    watch()
    assert windows_in(LOG)[18:26] == every_window(20, 10, shift=-10)


@pytest.mark.parametrize(
    "kept", [NAMES + rows(0, 3) + rows(4, 30), rows(20, 30)], ids=["edit", "cut"]
)
def test_an_edited_log_goes_on_after_the_last_lines_that_were_read(watch, kept):
    Path(LOG).write_text(NAMES + rows(0, 30))
    watch()
    Path(LOG).write_text(kept + rows(30, 40))
    assert "warning" not in watch().err
    assert windows_in(LOG) == every_window(40)


def test_settings_above_the_names_are_not_taken_for_the_rows(watch):
    settings = "".join(f"channel_{number}_gain = 1.{number}\n" for number in range(25))
    Path(LOG).write_text(settings + NAMES + rows(0, 2))
    watch()
    append(LOG, rows(2, 200))
    watch()
    assert windows_in(LOG) == every_window(200)


def test_names_that_only_seem_rotated_and_a_link_to_the_folder(watch):
    for name in ("vib.x_1", "vib.x_2"):
        Path("logs", name).write_text(NAMES + rows(0, 3))
    os.symlink("logs", "same")
    watch(paths=["logs", "same"])
    assert [event["source"] for event in events_in()] == ["logs/vib.x_1", "logs/vib.x_2"]


@pytest.mark.parametrize("head", ["time,1,2\n", "# pump 7\nSet by us\ntime,2\n"])
def test_a_long_head_or_one_with_numbers_in_files_without_rows(watch, head):
    def text(first, stop):
        return head + rows(first, stop).replace(",", ",1," if "1" in head else ",")

    edges = [0, 1, 1, 1, 30, 30, 30, 40, 40, 50, 60, 60]
    for number, (first, stop) in enumerate(itertools.pairwise(edges)):
        if number:
            os.rename(LOG, f"{LOG}-202603{number:02}")
        time.sleep(0.01)
        Path(LOG).write_text(text(first, stop))
        if number in (0, 2, 5, 10):
            watch("--column", "2")
    assert windows_in(LOG) == every_window(60)


@pytest.mark.parametrize("rotations", [2, 3])
def test_a_missing_number_is_a_loss(watch, monkeypatch, rotations):
    monkeypatch.setattr(follower, "_SHIFTING_SECONDS", 0)
    Path(LOG).write_text(NAMES + rows(0, 10))
    watch()
    os.rename(LOG, f"{LOG}.{rotations}")
    if rotations == 3:
        Path(f"{LOG}.1").write_text(NAMES + rows(20, 30))
    Path(LOG).write_text(NAMES + rows(10 * rotations, 40))
    assert f"the file after a.csv.{rotations} is missing" in watch().err
    assert windows_in(LOG) == every_window(10) + every_window(40, 20, shift=10)
