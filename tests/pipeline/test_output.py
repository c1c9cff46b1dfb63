"""Rows are made column by column, and must read exactly as Python's own writers make them."""

import csv
import io
import json
import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import elb
from elb.matching import running
from elb.matching.first_calls import BUDGET
from elb.pipeline.output import EventRows, MatchWriter

PATTERN = elb.Pattern([0], [], [1])
ODD = ["", " 1 ", "-5", "=1+1", "-x", "1,5", 'a"b', "a\nb", "a\\b", "März", "12:00\n", "1e5"]
INSTANTS = [0, 1, 1000, 10**6, 120 * 10**6, 10**9, -1, 1_774_746_000 * 10**9, -3 * 10**18]


def written(capsys, kind, numbers, times=()):
    output = MatchWriter([PATTERN], kind, sys.stdout)
    output.begin(bool(times))
    found = elb.Matches(np.arange(len(numbers)), numbers[:, None], 0, PATTERN)
    output.write(EventRows.of_matches(output.register({}, PATTERN), found, times))
    return capsys.readouterr().out


def by_python(kind, keys, rows):
    if kind == "jsonl":
        return "".join(json.dumps(dict(zip(keys, row, strict=True))) + "\n" for row in rows)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([keys, *rows])
    return text.getvalue()


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
def test_numbers(capsys, kind):
    rng = np.random.default_rng(0)
    powers = 10.0 ** np.arange(-20, 24)
    sizes = 10 ** rng.uniform(-8, 18, 5000)
    edges = [powers, np.nextafter(powers, 0), [0, 5e-324, 1.7e308, math.inf]]
    numbers = np.concatenate([sizes, sizes.round(), sizes.round(2), *edges])
    rows = [[i, i + 1, number, number] for i, number in enumerate(numbers.tolist())]
    if kind == "jsonl":  # which has no infinity
        rows[-1][2:] = None, None
    keys = ["start", "end", "score", "distance_1"]
    assert written(capsys, kind, numbers) == by_python(kind, keys, rows)
    assert written(capsys, kind, numbers[:0]) == by_python(kind, keys, [])


def columns_of_times():
    yield pa.array([*ODD, None]), [*map(str.strip, ODD), ""]
    yield pa.array([3, -4, None]), ["3", "-4", ""]
    yield pa.array([0.5, 2.0]), ["0.5", "2.0"]
    for unit, size in (("s", 10**9), ("ms", 10**6), ("us", 1000), ("ns", 1)):
        for zone in (None, "UTC", "Europe/Amsterdam", "-03:30"):
            counts = [instant // size for instant in INSTANTS]
            stamps = [str(pd.Timestamp(count, unit=unit, tz=zone)) for count in counts]
            yield pa.array(counts, pa.timestamp(unit, zone)), stamps
    yield pa.array([0, None], pa.timestamp("s")), ["1970-01-01 00:00:00", ""]


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
def test_times(capsys, kind):
    keys = ["start", "end", "start_time", "end_time", "score", "distance_1"]
    for times, texts in columns_of_times():
        if kind == "csv":
            texts = [f"'{text}" if text in ("=1+1", "-x") else text for text in texts]
        rows = [[i, i + 1, text, text, 0.0, 0.0] for i, text in enumerate(texts)]
        found = written(capsys, kind, np.zeros(len(times)), (times, times))
        assert found == by_python(kind, keys, rows), times.type


@pytest.mark.parametrize("normalize", [None, "zscore"])
def test_no_match_is_lost_as_the_command_turns_from_scanning_to_auto(
    command, monkeypatch, any_block_size, normalize
):
    monkeypatch.setattr(running, "_CALLING_A_SEARCH", 1)
    monkeypatch.setattr(BUDGET, "left", 1000 * 84)  # a third of the rows
    series = np.resize(np.arange(23.0), 3000)
    elb.Pattern(series[:20], [], [0.1], normalize=normalize).save("p.toml")
    Path("in.csv").write_text("x\n" + "\n".join(map(str, series)))
    rows = pd.read_csv(io.StringIO(command("elb", "match", "p.toml", "in.csv").out))
    expected = [i for i in range(2981) if i % 23 < (4 if normalize else 1)]
    assert rows.start.tolist() == expected
