"""A search of text that stops at any byte, and goes on in another process, loses nothing."""

import io
import itertools
import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import BEAT, beats_and_lookalikes
from conftest import ROOT

import elb
from elb.files.options import ReadOptions
from elb.files.text import reader
from elb.pipeline.match_job import MatchJob, MatchOptions
from elb.pipeline.sources import TextSearch
from elb.support.saving import resume, saved
from elb.support.wording import cause_of

LEARNT = str(ROOT / "tests/released/pattern-4.toml")
HEAD_LINES = 30  # so that most cuts come after the layout is told


def go_on(patterns, options, reading, state, data):
    """Push some bytes to a new search. Return its state as JSON, its rows and any error."""
    out = io.StringIO()
    search = TextSearch(MatchJob(patterns, options, reading, out), "in.csv")
    if state:
        resume(search, json.loads(state))
    try:
        search.push(data)
    except ValueError as error:
        return None, out.getvalue().splitlines(), cause_of(error)
    return json.dumps(saved(search)), out.getvalue().splitlines(), ""


def shorten_head():
    reader._HEAD_LINES = HEAD_LINES


@pytest.fixture(scope="module")
def two_processes():
    context = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, context, shorten_head) as one,
        ProcessPoolExecutor(1, context, shorten_head) as other,
    ):
        yield one, other


@pytest.fixture
def compare(command, monkeypatch, two_processes):
    """Check the rows of a text that is cut so many times against those of `elb match`."""
    monkeypatch.setattr(reader, "_HEAD_LINES", HEAD_LINES)

    def run(patterns, data, flags, options, cuts=25, **reading):
        Path("in.csv").write_bytes(data)
        whole = command("elb", "match", patterns, "in.csv", *flags.split())
        places = np.random.default_rng(0).integers(1, len(data), cuts)
        edges = sorted({0, *places.tolist(), len(data)})
        pieces = [data[first:stop] for first, stop in itertools.pairwise(edges)]
        given = str(Path(patterns).resolve()), options, ReadOptions(**reading)
        state, rows = None, []
        for piece, process in zip([*pieces, b""], itertools.cycle(two_processes)):
            state, new_rows, error = process.submit(go_on, *given, state, piece).result()
            rows += new_rows[1:] if rows else new_rows  # each process writes the names
            if error:
                assert (whole.code, error in whole.err) == (1, True)
                return []
        assert (whole.code, rows) == (0, whole.out.splitlines())
        return rows[1:]

    return run


def table(columns, groups=None):
    rows = len(next(iter(columns.values())))
    frame = pd.DataFrame({"time": pd.date_range("2026-01-01", periods=rows, freq="s"), **columns})
    if groups:
        frame.insert(1, "machine", np.resize(groups, rows))
    return frame.to_csv(index=False, float_format="%.3f").encode()


WAYS = {
    "--overlap all": MatchOptions("all"),
    "--overlap first": MatchOptions("first"),
    "--overlap best": MatchOptions("best"),
    "--overlap peaks": MatchOptions("peaks"),
    "--overlap peaks --spacing 400s": MatchOptions("peaks", "400s"),
    "--top 50": MatchOptions("peaks", top=50),
}


@pytest.mark.parametrize("flags", WAYS)
@pytest.mark.parametrize("kind", [None, "offset", "zscore", "learnt"])
def test_every_rule_and_kind_of_pattern(compare, kind, flags):
    series = beats_and_lookalikes()[0]
    path = LEARNT
    if kind != "learnt":
        path = "p.toml"
        elb.Pattern(BEAT + 50, [40], [3, 3], normalize=kind).save(path)
    assert len(compare(path, table({"x": series}), flags, WAYS[flags])) > 3


@pytest.mark.parametrize("flags", ["--overlap peaks", "--overlap best", "--top 50"])
def test_groups_with_several_channels_and_patterns(compare, flags):
    Path("patterns").mkdir()
    elb.Pattern([1, 2, 1], [1], [0.5, 1]).save("patterns/short.toml")
    elb.Pattern([0, 1, 2, 1, 0, 0, 0], [], [2], normalize="offset").save("patterns/long.toml")
    rng = np.random.default_rng(0)
    columns = {name: rng.integers(0, 3, 900) for name in ("x1", "x2")}
    groups = ["$rare", *rng.choice(["a", "b", "ü"], 99)]
    reading = {"by": "machine", "column": "x*"}
    flags_given = f"{flags} --by machine --column x*"
    rows = compare("patterns", table(columns, groups), flags_given, WAYS[flags], 60, **reading)
    assert {row.split(",")[0] for row in rows} >= {"a", "b", "ü"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_cut_within_a_character_or_a_line_ending(compare, encoding):
    elb.Pattern([1, 2], [], [0]).save("p.toml")
    text = "Höhe\r\n" + "1\r\n\r\n2\r\n" * 40 + "1\r\n2"
    flags = "--rate 4 --blank-lines gap"
    reading = {"rate": 4, "blank_lines": "gap"}
    rows = compare("p.toml", text.encode(encoding), flags, MatchOptions(), 300, **reading)
    assert rows == ["120,122,30.0,30.25,0.0,0.0"]


def odd_texts():
    files = [*ROOT.glob("tests/files/logs/*"), *ROOT.glob("tests/files/layouts/*")]
    endings = (".csv", ".txt", ".dat", ".lvm", ".jsonl")
    return sorted(file for file in files if file.suffix in endings)


@pytest.mark.parametrize("file", odd_texts(), ids=lambda file: file.name)
def test_logs_with_footers_stray_lines_and_other_layouts(compare, file):
    elb.Pattern([0, 0], [], [np.inf]).save("p.toml")
    compare("p.toml", file.read_bytes(), "--bad-lines gap", MatchOptions(), 20, bad_lines="gap")


def test_a_quoted_cell_and_a_broken_record_that_span_the_cut(compare):
    elb.Pattern([0], [], [np.inf]).save("p.toml")
    rows = "".join(f'{i},"a\nb"\n' if i % 3 else f"{i},c\n" for i in range(60))
    assert len(compare("p.toml", f"x,note\n{rows}".encode(), "", MatchOptions(), 200)) == 60
    lines = "".join(f'{{"x": {i}}}\n' if i % 7 else '{"x":\n' for i in range(1, 62))
    flags, reading = "--bad-lines gap", {"bad_lines": "gap"}
    assert len(compare("p.toml", lines.encode(), flags, MatchOptions(), 200, **reading)) == 53


def a_search():
    return TextSearch(MatchJob(LEARNT, MatchOptions(), ReadOptions(), io.StringIO()), "in.csv")


def test_a_state_does_not_grow_and_knows_its_offset():
    data, search, sizes = table({"x": np.zeros(90_000)}), a_search(), []
    for first in range(0, len(data), 400_000):
        search.push(data[first : first + 400_000])
        sizes.append(len(json.dumps(saved(search))))
    assert max(sizes) < 8000
    again = a_search()
    resume(again, saved(search))
    assert again.reader.offset == len(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"format": 2, "state": {}}, "upgrade elb"),
        ({"format": 1, "state": {}}, "damaged"),
        ([], "damaged"),
        ({"format": 1, "state": {"$eval": "1"}}, "damaged"),
        ({"format": 1, "state": {"$array": ["O", [1], {"$bytes": "AAAAAAAAAAA="}]}}, "damaged"),
        (pickle.dumps(0), "damaged"),
    ],
)
def test_a_state_that_is_damaged_or_newer_is_refused(data, cause):
    with pytest.raises(ValueError, match=cause):
        resume(a_search(), data)
