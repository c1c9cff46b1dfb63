"""`elb match` with many patterns, columns, files and groups."""

import io
import json
import re
import threading
from pathlib import Path

import edfio
import numpy as np
import oracle
import pandas as pd
import pytest
from cases import expected

import elb
from elb.files.chunk import read_ahead
from elb.pipeline import grouping, sources
from elb.support.threads import thread_pool

PATTERNS = {
    "bump": elb.Pattern([0, 2, 0], [1], [1, 1.5], names=["rest", "top"]),
    "flat": elb.Pattern([1] * 6, [], [1.5], p=1),
}
VALUES = np.random.default_rng(0).integers(0, 3, (300, 3)).astype(float)
VALUES[[40, 170], [0, 2]] = np.nan
TABLE = pd.DataFrame(VALUES, columns=["speed_1", "speed_2", "power"])
TABLE.insert(0, "time", pd.date_range("2026-03-14 23:58", periods=300, freq="s").astype(str))


def peaks(column, name, offset=0):
    pattern = PATTERNS[name]
    found = oracle.peaks(
        *expected(np.asarray(column), pattern), pattern.thresholds, len(pattern) // 2
    )
    return [start + offset for _, start in found]


@pytest.fixture
def match(command, monkeypatch):
    monkeypatch.setattr(sources, "_GATHERED_ROWS", 4)
    monkeypatch.setattr(sources, "_LENGTHS_A_CHUNK", 0)
    Path("patterns").mkdir()
    for name, pattern in PATTERNS.items():
        pattern.save(f"patterns/{name}.toml")
    TABLE.to_csv("all.csv", index=False)

    def run(*words, overlap=("--overlap", "peaks")):
        result = command("elb", "match", *words, *overlap)
        if result.out.startswith(("start", "file", "group", "channel", "pattern")):
            result.rows = pd.read_csv(io.StringIO(result.out))
        return result

    return run


def starts_by(rows, keys):
    return {key: own.start.tolist() for key, own in rows.groupby(keys)}


WRITERS = {
    "a.csv": lambda: TABLE.to_csv("a.csv", index=False),
    "a.jsonl": lambda: TABLE.to_json("a.jsonl", orient="records", lines=True),
    "a.parquet": lambda: TABLE.to_parquet("a.parquet", row_group_size=70),
    "a.npz": lambda: np.savez("a.npz", **{**TABLE, "time": TABLE.time.to_numpy("M8[s]")}),
}


@pytest.mark.parametrize("file", WRITERS)
def test_every_pattern_on_every_column(match, any_block_size, file):
    WRITERS[file]()
    result = match(
        "patterns", file, "--column", "speed*", "--column", "power", "--column", "SPEED_1"
    )
    wanted = {
        (column, name): peaks(TABLE[column], name)
        for column in TABLE.columns[1:]
        for name in PATTERNS
    }
    rows = result.rows
    times = ["start_time", "end_time"]
    parts = ["distance_rest", "distance_top", "distance_1"]
    assert starts_by(rows, ["channel", "pattern"]) == wanted
    assert list(rows) == ["channel", "pattern", "start", "end", *times, "score", *parts]
    assert rows.start_time.tolist() == TABLE.time[rows.start].tolist()
    assert rows.end_time.tolist() == TABLE.time[rows.end - 1].tolist()
    assert (rows.distance_1.isna() == (rows.pattern == "bump")).all()
    assert (rows.end + np.where(rows.pattern == "flat", 2, 0)).is_monotonic_increasing
    assert re.search(
        rf"power +{len(wanted['power', 'bump'])} +{len(wanted['power', 'flat'])}\n", result.err
    )


def test_a_watch_list_gives_patterns_to_columns(match):
    Path("patterns/list.toml").write_text('[columns]\n"speed_?" = "bump.toml"\nspeed_2 = ["."]\n')
    result = match("patterns/list.toml", "all.csv")
    pairs = [("speed_1", "bump"), ("speed_2", "bump"), ("speed_2", "flat")]
    assert starts_by(result.rows, ["channel", "pattern"]) == {
        (c, p): peaks(TABLE[c], p) for c, p in pairs
    }
    assert "does not apply" in match("patterns/list.toml", "all.csv", "--column", "power").err
    for text, cause in (
        ("a = 3", "names no pattern"),
        ('a = "x.toml"', "No such file"),
        ('a = "patterns"', "no column 'a'"),
        ("", "names no column"),
    ):
        Path("bad.toml").write_text(f"[columns]\n{text}")
        assert cause in match("bad.toml", "all.csv").err


def test_a_name_that_looks_like_a_glob_is_a_name(match):
    TABLE.set_axis(["time", "v [m]", "v s", "v*"], axis=1).to_csv("a.csv", index=False)
    for name, column in (("v [m]", "speed_1"), ("v [m]*", "speed_1"), ("v*", "power")):
        rows = match("patterns/bump.toml", "a.csv", "--column", name).rows
        assert (rows.columns[0], rows.start.tolist()) == ("start", peaks(TABLE[column], "bump"))


def test_what_takes_one_column_refuses_several(match):
    with pytest.raises(ValueError, match="must stand for one column"):
        elb.read("all.csv", column="speed*")
    with pytest.raises(ValueError, match=r"give columns=\['a', 'b'\]"):
        elb.read("all.csv", column=["a", "b"])
    assert "no pattern column" in match("patterns", "all.csv", "--column", 2, "--plot", "a.png").err


@pytest.mark.parametrize("choice", ["gap", "skip"])
def test_a_bad_value_in_one_column(match, any_block_size, choice):
    damaged = TABLE.astype(object)
    damaged.loc[100, "power"] = "1.2.3"
    damaged.to_csv("a.csv", index=False)
    left = TABLE.drop(100) if choice == "skip" else TABLE.assign(power=TABLE.power.drop(100))
    rows = match("patterns/flat.toml", "a.csv", "--column", "*", "--bad-lines", choice).rows
    assert starts_by(rows, "channel") == {
        name: peaks(left[name], "flat") for name in left.columns[1:]
    }


def test_events_before_a_bad_line_are_written(match, monkeypatch):
    monkeypatch.setattr(sources, "_GATHERED_ROWS", 9999)
    monkeypatch.setattr("elb.files.text.lines._BLOCK_BYTES", 99)
    Path("a.csv").write_text(Path("all.csv").read_text().replace(TABLE.time[290], "oops"))
    result = match("patterns/bump.toml", "a.csv", "--column", "*")
    early = result.rows.query("channel == 'power' and start < 280").start.tolist()
    assert (result.code, early) == (
        1,
        [start for start in peaks(TABLE.power, "bump") if start < 280],
    )


def days(cuts):
    Path("days").mkdir()
    edges = [0, *cuts, len(TABLE)]
    names = [f"days/day{number}.csv" for number in (1, 2, 10, 11)][: len(edges) - 1]
    for name, first, stop in zip(names, edges, edges[1:], strict=False):
        TABLE[first:stop].to_csv(name, index=False)
    return names


def test_files_are_one_series(command, match, any_block_size):
    across = peaks(TABLE.power, "flat")[0] + 2
    names = days([across, across + 1, 250])
    TABLE[across + 1 : 250].iloc[:, ::-1].to_csv(names[2], index=False)
    whole = match("patterns", "all.csv", "--column", "*").out
    for data in (["days"], names, [*names[::-1], "--sort"]):
        result = match("patterns", *data, "--column", "*")
        assert (result.out, "warning" in result.err) == (whole, False)
    assert elb.read("days", "power").equals(elb.read("all.csv", "power"))
    words = "--column", "power", "--example", TABLE.time[across - 2], "--length", "6s"
    assert (
        command("elb", "find", *names, *words).out == command("elb", "find", "all.csv", *words).out
    )
    assert re.search("samples +300", command("elb", "inspect", "days", "--column", "power").out)


@pytest.mark.parametrize("rows", [slice(150, None), slice(99, None), slice(50, None)])
def test_files_whose_times_do_not_follow_on(match, any_block_size, rows):
    first, second = days([100])
    TABLE[rows].to_csv(second, index=False)
    warnings = re.findall("warning.*", match("patterns", "days", "--column", 2).err)
    assert (
        f"the times of {second} do not follow on from {first}: {TABLE.time[99]} is" in warnings[0]
    )
    assert not any("timestamps" in warning for warning in warnings)


def test_nothing_is_left_out_of_joined_files_in_silence(match):
    first, second = days([100])
    Path("days/day0.csv").touch()
    Path("days/day3.csv").write_text("time,speed_1,speed_2,power\n")
    TABLE[:100].assign(speed_2="ERR").to_csv(first, index=False)
    faster = pd.date_range(TABLE.time[100], periods=200, freq="500ms")
    TABLE[100:].assign(time=faster, speed_3=1).to_csv(second, index=False)
    result = match("patterns/bump.toml", "days", "--column", "speed*")
    assert result.rows.start.tolist() == peaks(TABLE.speed_1, "bump")
    for warning in (
        "day0.csv is empty, so",
        "day3.csv: found no",
        "left out: 'speed_2'",
        "'speed_3' is left out",
        "a step 0.5 times",
    ):
        assert warning in result.err


def test_each_file_alone(match):
    first, second = days([100])
    Path("days/day0.csv").write_text("broken\n")
    Path("days/notes.txt").write_text("1\n")
    result = match("patterns/bump.toml", "days", "--column", "power", "--each")
    assert starts_by(result.rows, "file") == {
        first: peaks(TABLE.power[:100], "bump"),
        second: peaks(TABLE.power[100:], "bump"),
    }
    assert (result.code, "day0.csv: found no" in result.err, "'notes.txt'" in result.err) == (
        1,
        True,
        True,
    )


def test_channels_of_several_rates(match):
    ranges = {"physical_range": (-8, 8), "digital_range": (-8, 8)}
    columns = {"a": TABLE.speed_2, "b": TABLE.speed_2[:150], "c": 2 - TABLE.speed_2}
    signals = [
        edfio.EdfSignal(own.to_numpy(), len(own) / 30, label=name, **ranges)
        for name, own in columns.items()
    ]
    edfio.Edf(signals).write("a.edf")
    rows = match("patterns/flat.toml", "a.edf", "--column", "*").rows
    assert starts_by(rows, "channel") == {name: peaks(own, "flat") for name, own in columns.items()}
    assert (rows.start_time == rows.start / np.where(rows.channel == "b", 5, 10)).all()


@pytest.mark.parametrize("order", ["interleaved", "in blocks", "shuffled"])
def test_groups_are_searched_apart(match, any_block_size, order):
    long = TABLE.melt("time", var_name="turbine").replace({"power": '=T"3",x'})
    if order != "in blocks":
        long = (
            long.sort_values("time", kind="stable")
            if order == "interleaved"
            else long.sample(frac=1, random_state=0)
        )
    long.to_csv("long.csv", index=False)
    words = [
        "patterns",
        "long.csv",
        "--by",
        "turbine",
        *(["--sort"] if order == "shuffled" else []),
    ]
    result = match(*words)
    names = {"speed_1": "speed_1", "speed_2": "speed_2", "power": '\'=T"3",x'}
    assert starts_by(result.rows, ["group", "pattern"]) == {
        (names[c], p): peaks(TABLE[c], p) for c in names for p in PATTERNS
    }
    assert result.rows.start_time.tolist() == TABLE.time[result.rows.start].tolist()
    assert "warning" not in result.err
    as_json = list(map(json.loads, match(*words, "--format", "jsonl").out.splitlines()))
    assert {row["group"] for row in as_json} == {"speed_1", "speed_2", '=T"3",x'}
    assert [row["distance_1"] is None for row in as_json] == (
        result.rows.pattern == "bump"
    ).tolist()


def test_the_limit_on_groups(match, monkeypatch):
    monkeypatch.setattr(grouping, "MOST_GROUPS", 3)
    for count, code in ((3, 0), (4, 1)):
        TABLE.assign(unit=TABLE.index % count).to_csv("a.csv", index=False)
        result = match("patterns", "a.csv", "--column", "power", "--by", "unit")
        assert (result.code, "limit of 3 groups" in result.err) == (code, bool(code))


def test_the_best_and_the_nearest_of_each_pair(match, any_block_size):
    rows = match("patterns", "all.csv", "--column", "speed*", "--top", 2).rows
    best = {
        (c, p): elb.nearest(TABLE[c], PATTERNS[p], 2).starts.tolist()
        for c in ("speed_1", "speed_2")
        for p in PATTERNS
    }
    assert starts_by(rows, ["channel", "pattern"]) == best
    assert rows.start_time.tolist() == TABLE.time[rows.start].tolist()
    elb.Pattern([9, 9], [], [1]).save("patterns/far.toml")
    told = re.findall(
        "(.*): the nearest", match("patterns", "all.csv", "--column", "speed*", "--nearest").err
    )
    assert told == ["channel speed_1, pattern far", "channel speed_2, pattern far"]


def test_threads_that_share_the_columns_write_what_one_thread_does(match, monkeypatch):
    monkeypatch.setattr("elb.files.text.lines._BLOCK_BYTES", 700)
    monkeypatch.setattr("elb.matching.running._CALLING_A_SEARCH", 0)
    monkeypatch.setattr("elb.matching.running._WORTH_THREADS", 0)
    pools = []
    monkeypatch.setattr(
        "elb.matching.running.thread_pool", lambda count: pools.append(count) or thread_pool(count)
    )
    outputs = []
    for cores in (1, 3):
        monkeypatch.setattr("pyarrow.cpu_count", lambda cores=cores: cores)
        outputs.append(match("patterns", "all.csv", "--column=*e*_?", "--column=power"))
    assert len(outputs[0].rows) > 50
    assert outputs[0].out == outputs[1].out
    assert set(pools) == {3}


def test_the_next_chunk_is_read_while_this_one_is_searched_and_its_error_comes_after():
    second_is_read = threading.Event()

    def chunks():
        yield "first"
        second_is_read.set()
        yield "second"
        raise ValueError("damaged")

    with thread_pool(1) as pool:
        ahead = read_ahead(chunks(), pool)
        assert next(ahead) == "first"
        assert second_is_read.wait(60)
        assert next(ahead) == "second"
        with pytest.raises(ValueError, match="damaged"):
            next(ahead)
