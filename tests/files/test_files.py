"""Files as loggers and spreadsheets save them."""

import gzip
import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import orc
from reading import read

from elb.files.account import Account
from elb.files.options import ReadOptions
from elb.files.text import reader
from elb.files.timeline.order import StepWatch

VALUES = np.random.default_rng(0).normal(0, 9, 120).round(2)
VALUES[[7, 90]] = math.nan
TIMES = [f"2026-01-01 00:{i // 60:02}:{i % 60:02}" for i in range(120)]
CELLS = ["" if math.isnan(value) else str(value) for value in VALUES]
CLEAN = "time,speed\n" + "".join(f"{t},{v}\n" for t, v in zip(TIMES, CELLS, strict=True))


VARIANTS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Böe °C\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title": "Mast 7\nSerial,12345\n\n" + CLEAN,
    "padded title": "Mast 7,\n,\n" + CLEAN,
    "comments": "# a, b\n" + CLEAN.replace(TIMES[50], f"# restart,5\n{TIMES[50]}"),
    "commented header": "# " + CLEAN,
    "units": CLEAN.replace("speed\n", "speed\nUTC,m/s\n"),
    "blank lines": CLEAN.replace("\n", "\n\n") + ",\n",
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "spaces and case": CLEAN.replace(",", " , ").replace("speed", "SPEED "),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "trailing commas": CLEAN.replace("\n", ",\n").replace("speed,", "speed"),
    "na": CLEAN.replace(",\n", ",#N/A\n", 1).replace(",\n", ", nA\n"),
    "notes over two lines": CLEAN.replace("\n", ',"a,1\nb"\n').replace('"a,1\nb"', "note", 1),
}


@pytest.mark.usefixtures("any_block_size")
@pytest.mark.parametrize("column", [None, "Speed"])
@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_like_the_clean_file(name, column):
    values, times = read(VARIANTS[name], column=column)
    np.testing.assert_array_equal(values, VALUES)
    assert times == TIMES


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("1\n2.5\n-3e1\n", {}, [1, 2.5, -30]),
        ("NA\n1\n2\n", {}, [math.nan, 1, 2]),
        ('speed\n1\n""\n2\n', {}, [1, math.nan, 2]),
        ("speed\n1,5\n2\n", {}, [1.5, 2]),
        ("speed\nm/s\n1,5\n2,25\n", {"column": "speed"}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", {"column": "2"}, [5, 25]),
        ("1\n\n2\n", {"blank_lines": "gap"}, [1, math.nan, 2]),
        ("a,b\n1,2\n,\n3,4\n", {"column": "b"}, [2, math.nan, 4]),
        ("a  b\n1   2\n3 4\n", {"column": "b"}, [2, 4]),
        ("t,x\n0.0,5\n0.1,6\n", {}, [5, 6]),
        (",x\n0,5\n1,6\n", {}, [5, 6]),
        ('x\n"1,234.5"\n7\n', {"decimal": "."}, [1234.5, 7]),
        ("t;x\n1;1,234\n2;2,500\n", {}, [1.234, 2.5]),
        ("t;x\n1;7\n2;-1,234\n", {}, [7, -1.234]),
        ("t;x\n1;1.234\n2;7\n", {}, [1.234, 7]),
        ("t;x\n1;1,234\n2;7\n", {"decimal": "."}, [1234, 7]),
        ("t;x\n1;1.234,5\n2;7\n", {"decimal": ","}, [1234.5, 7]),
        ("t\tx\n1\t1,234\n2\t2,5\n", {}, [1.234, 2.5]),
        ("t\tx\n1\t0,234\n2\t7\n", {}, [0.234, 7]),
        ("t\tx\n0,5\t1,234\n1,5\t7\n", {}, [1.234, 7]),
        ("ORCHARD\n1\n", {}, [1]),
        ("2026-01-01 10:00 -3\n2026-01-01 10:01 -1200\n", {}, [-3, -1200]),
        ("id\tx\nA\t\nA\t1\nA\t\nA\t2\nB\tNA\n", {}, [math.nan, 1, math.nan, 2, math.nan]),
        ("x,y\nNA,7\n1,5\n2,6\n3,4\nNA,1\n", {"column": "x"}, [math.nan, 1, 2, 3, math.nan]),
    ],
)
def test_small_files(content, options, values):
    np.testing.assert_array_equal(read(content, **options)[0], values)


@pytest.mark.parametrize(
    ("header", "row"), [("x", "{x}"), ("t,x", "{i},{x}"), ("time;x", "2026-01-01 00:00;{x}")]
)
def test_a_file_that_opens_with_a_long_gap(header, row):
    rows = [row.format(i=i, x="NA" if i < 1500 else i) for i in range(1502)]
    values, _ = read("\n".join([header, *rows]))
    np.testing.assert_array_equal(values, [math.nan] * 1500 + [1500, 1501])


@pytest.mark.parametrize("rows", [reader._HEAD_LINES + side for side in (-2, -1, 0)])
def test_a_first_comma_around_the_end_of_the_lines_that_tell_the_layout(rows):
    content = "t;x\n" + "1;7\n" * rows + "2;1,234\n"
    assert read(content)[0].tolist() == [7] * rows + [1.234]
    with pytest.raises(ValueError, match=f"line {rows + 2}: .*'1,234'.*--decimal"):
        read(content.replace(";", "\t"))


def test_an_ambiguous_blank_line_is_named(caplog):
    assert read("1\n\n2\n\n")[0].tolist() == [1, 2]
    assert "line 2 is empty" in caplog.text


@pytest.mark.usefixtures("any_block_size")
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(f",{CELLS[100]}\n", ",ERR\n"), "line 102: 'ERR' is not a number"),
        (CLEAN.replace(f",{CELLS[0]}\n", ",ERR\n"), "line 2: 'ERR' is not a number"),
        (CLEAN.replace(f",{CELLS[60]}\n", "\n").replace("\n", "\r\n"), "line 62: expected 2 cells"),
        (CLEAN.replace(f",{CELLS[60]}\n", ",1,5\n"), "line 62: expected 2 cells, but found 3"),
        (CLEAN.replace(f",{CELLS[60]}\n", ',"1\n'), "line 62: a quote is opened"),
        ("1\n2\noops\n3\n4\n5\n", "line 3: 'oops'"),
        ("1.2.3\n4\n5\n", "line 1: '1.2.3'"),
        ("1\n#DIV/0!\n2\n3\n", "line 2: '#DIV/0!'"),
        ("t;x\n1;1,5\n2;2.5\n", "line 3: '2.5' has a mark"),
        ("t\tx\n1\t1,234\n2\t2,500\n", "line 2: the comma in '1,234'"),
        ("a,b,c\n1,2,x\n", "several columns hold numbers; give --column one of 'a', 'b'$"),
        ("", "is empty"),
        ("time,speed\n", "found no numbers"),
        (gzip.compress(CLEAN.encode())[:-30], "damaged"),
        (b"PAR1\x15\x04 cut short", "damaged"),
        (b"PK\x03\x04", "damaged.*zip"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_what_cannot_be_read_is_named(content, message):
    with pytest.raises(ValueError, match=f"in.csv.*{message}"):
        read(content)


def test_an_endless_line_is_refused():
    with pytest.raises(ValueError, match="line 3: the line is longer than the limit"):
        read("1\n2\n" + "3" * 2**21 + "\n")


def test_binary_formats():
    frame = pd.DataFrame({"time": pd.to_datetime(TIMES), "note": "x", "speed": VALUES})
    frame.to_parquet("in.parquet", row_group_size=50)
    orc.write_table(pa.Table.from_pandas(frame), "in.orc")
    np.save("in.npy", frame[["time", "speed"]].to_records(index=False))
    for path in ("in.parquet", "in.orc", "in.npy"):
        values, times = read(path=path)
        np.testing.assert_array_equal(values, VALUES)
        assert times == TIMES
    np.save("in.npy", np.column_stack([np.zeros(120), VALUES]))
    np.testing.assert_array_equal(read(path="in.npy", column="2")[0], VALUES)
    with pytest.raises(ValueError, match="does not hold numbers"):
        read(path="in.parquet", column="note")


@pytest.mark.parametrize("size", [1, 7, 100])
@pytest.mark.parametrize("spelling", ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%H:%M:%S", "%S"])
def test_jumps_and_steps_back_are_warned_of(caplog, size, spelling):
    for seconds, warnings in (
        (range(40), []),
        ([*range(20), *range(25, 40)], ["jump"]),
        ([*range(20), *range(15, 40)], ["run backwards"]),
    ):
        caplog.clear()
        times = pa.array(pd.to_datetime(seconds, unit="s").strftime(spelling).tolist())
        watch = StepWatch(Account("in.csv", ReadOptions()))
        for first in range(0, len(times), size):
            watch.check(times[first : first + size])
        watch.finish()
        assert len(caplog.messages) == len(warnings)
        for message, kind in zip(caplog.messages, warnings, strict=True):
            assert f"timestamps {kind} from" in message
            assert "at sample 20" in message
