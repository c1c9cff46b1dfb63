"""Wherever a block ends, and whichever parser takes it, a damaged file reads the same."""

import logging
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from reading import read

from elb.files.text import delimited, json_lines, lines, reader

FORMS = [
    ("time,level,site", "{t},{v},{s}"),
    ("time;level;site", "{t};{c};{s}"),
    ("time;level;site", "{t};{n};{s}"),
    ("n\tsite\tlevel", "{i}\t{s}\t{v}"),
    ("time level site", " {i}  {v} {s}"),
    ('"time","level","site"', '"{t}",{v},"{s}"'),
    ("'time','level','site'", "'{t}',{v},'{s}'"),
    ("site,level,", "{s},{v},"),
    ("level", "{v}"),
    ("time,level,site", "{t},{v} W,{s}"),
    ("", '{{"time": "{t}", "level": {v}, "site": "{s}"}}'),
    ("", '{{"time": {i}, "level": {v}, "site": "{s}", "more": [1, {{"a": 2}}]}}'),
]
SIGNS = [
    *"\",;\t '#-.e09x{}[]:\\\n\r\0\x0b\u2212\ufeff",
    *("", "NA", "nan", "+nan", "inf", "Inf", "NaN", "null", "//", '""', "MM", "1e999", "\\ud800"),
]
LINES = ["", " ", ",,", '""', "null", "7", "[1]", "{}", "card mounted", "battery,3.7,A", '# a "b']
OPTIONS = [
    {},
    {"bad_lines": "skip"},
    {"bad_lines": "gap"},
    {"bad_lines": "gap", "where": ("site=A",)},
    {"bad_lines": "skip", "gap": ("0", "MM", "B"), "blank_lines": "gap"},
    {"bad_lines": "skip", "blank_lines": "skip", "time_column": "none"},
]


def damage(rows, header, rng):
    at = rng.randrange(len(rows))
    row = rows[at]
    place = rng.randint(0, len(row))
    kind = rng.randrange(7)
    if kind < 3:
        rows[at] = row[:place] + rng.choice(SIGNS) + row[place + rng.choice([0, 0, 1, 4]) :]
    elif kind == 3:
        rows[at] = row[:place] + rng.choice(["", row])
    elif kind == 4:
        rows[at:at] = [rng.choice([header, *LINES])] * rng.choice([1, 1, 4])
    else:  # a lasting change
        change = rng.choice(
            [
                lambda row: row + ",5",
                lambda row: row.rpartition(",")[0],
                lambda row: rng.choice(["", "unset"]) + row[row.find(",") :],
                lambda row: row.replace(";1;", ";1,5;").replace(";2;", ";2.0;"),
            ]
        )
        stop = at + rng.choice([2, 5, 30, 500])
        rows[at:stop] = map(change, rows[at:stop])


def damaged_file(rng):
    header, form = rng.choice(FORMS)
    rows = []
    for i in range(rng.choice([60, 150, 300])):
        value = rng.randrange(-99, 99) / 4
        time = f"2026-03-14 10:{i // 60:02}:{i % 60:02}"
        comma = str(value).replace(".", ",")
        rows.append(form.format(i=i, t=time, v=value, c=comma, n=i % 5, s="AB"[i % 2]))
    for _ in range(rng.randint(1, 3)):
        damage(rows, header, rng)
    ending = rng.choice(["\n", "\n", "\r\n", "\r"])
    content = (ending.join([header, *rows]) + ending).encode()
    return content[: len(content) - rng.choice([0, 0, 1, rng.randrange(30)])]


def outcome(content, options, caplog):
    caplog.clear()
    try:
        values, times = read(content, column="level", **options)
    except ValueError as error:
        assert str(error).startswith("in.csv"), "the error does not name the file"
        return str(error)
    # Steps between times are judged a chunk at a time, so those notes may differ.
    notes = [note for note in caplog.messages if "timestamps" not in note and note[-4:] != "time"]
    return list(map(repr, values.tolist())), times, sorted(notes)


@pytest.mark.parametrize("batch", range(int(os.environ.get("ELB_FUZZ_BATCHES", "8"))))
def test_the_same_samples_or_the_same_error(batch, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr(reader, "_HEAD_LINES", 40)  # so that most damage lies below the head
    for seed in range(40 * batch, 40 * batch + 40):
        rng = random.Random(seed)
        content = damaged_file(rng)
        options = rng.choice(OPTIONS)
        outcomes = []
        for block, fewest in ((2**22, 2**30), (2**22, 0), (rng.randint(20, 200), 0), (777, 0)):
            monkeypatch.setattr(lines, "_BLOCK_BYTES", block)
            for parser in (delimited, json_lines):
                monkeypatch.setattr(parser, "_FEWEST_BYTES_FOR_ARROW", fewest)
            outcomes.append(outcome(content, options, caplog))
        for other in outcomes[1:]:
            assert other == outcomes[0], f"seed {seed}"


def test_a_null_at_the_start_of_one_of_arrows_blocks():
    row = '{"level": 0.25}\n'
    assert len(row) == 16
    Path("in.jsonl").write_text(row * 2**16 + "null\n" + row * 999)
    words = [sys.executable, "-m", "elb", "inspect", "in.jsonl"]
    ran = subprocess.run(words, capture_output=True, text=True)
    assert ran.returncode == 1
    assert "line 65537: it is not a JSON object" in ran.stderr
