"""Files as instruments write them. Those in `layouts/` have invented values."""

import io
import json
import math
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import ROOT
from pyarrow import parquet
from reading import read

import elb
from elb.files.text import lines

CASES = ROOT / "tests/files/layouts"
STAMPS = pd.date_range("2026-03-14 22:00", periods=40, freq="10min")
TIMES, VALUES = list(map(str, STAMPS)), [(i * 37 % 23 + 30) / 4 for i in range(40)]
FRAME = pd.DataFrame({"time": STAMPS, "speed": VALUES})


def rows(form):
    named = (
        {"i": i, "t": t, "v": v, "c": f"{v:.2f}".replace(".", ",")}
        for i, (t, v) in enumerate(zip(STAMPS, VALUES, strict=True))
    )
    return "".join(form.format(**row) + "\n" for row in named)


PLAIN = rows("{t},{v}")


@pytest.mark.parametrize(
    "words",
    [
        "pandas_unnamed_series.csv",
        "numbered_sensor_header.csv --column 101",
        "numbered_sensor_header.csv --column 2",
        "key_value_preamble.csv --column 2",
        "influx_start_stop.csv --column _value",
        "watch_ecg_comma.csv --decimal ,",
        "watch_ecg_comma.csv",
        "buoy_newest_first.txt --column WSPD --sort",
        "buoy_two_comment_headers.txt --column WSPD",
        "toa5_units_as_names.dat --column speed",
        "space_in_timestamp.txt --column speed",
        "scope_start_increment.csv --column CH1",
        "labview_comment_column.lvm --column speed",
        "title_with_numbers.dat --column 5",
        "footer.csv",
        "gap_MM.csv --gap MM",
        "lines.jsonl",
        "text_times.parquet",
        "long_two_turbines.csv --where turbine=A",
    ],
)
def test_each_instrument_gives_the_plain_files_matches(command, any_block_size, words):
    file, *options = words.split()
    found = pd.read_csv(
        io.StringIO(command("elb", "match", CASES / "pattern.toml", CASES / file, *options).out)
    )
    assert found.start.tolist() == ([8] if "turbine" in file else [8, 26])
    if not file.startswith(("key_value", "watch", "scope", "labview")):
        assert found.start_time[0].replace("T", " ").startswith("2026-03-14 11:20")


@pytest.mark.parametrize(
    ("file", "time"),
    [
        ("summer_time.csv", "2026-03-29 03:20"),
        ("summer_time.csv", "2026-03-29T01:20Z"),
        ("blocks_out_of_order.csv", "2026-03-14 11:20"),
        ("hour_24.csv", "03/14/2026 09:00"),
        ("text_times.parquet", "2026-03-14 11:20"),
    ],
)
def test_a_cut_by_time(command, any_block_size, file, time):
    command("elb", "pattern", CASES / file, "--start", time, "--length", 6, "-o", "a.toml")
    assert elb.Pattern.load("a.toml").values.tolist() == [5.5, 7.25, 9.75, 8.5, 6.25, 4.5]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("long_two_turbines.csv", "several series, told apart by 'turbine'.*--where turbine=A"),
        ("long_two_turbines.csv --where turbine=C", "turbine holds 'A', 'B'"),
        ("buoy_newest_first.txt --column WSPD", "newest first.*--sort"),
        ("blocks_out_of_order.csv", "run backwards.*--sort"),
        ("toa5_units_as_names.dat", "one of 'RECORD', 'speed', 'temp'"),
        ("gap_MM.csv", "'MM' is not a number.*--gap MM"),
        ("footer.csv", "line 43 .* footer"),
        ("watch_ecg_comma.csv --column 2", "taken as a decimal mark"),
        ("key_value_preamble.csv --column 2 --sort", "no times to --sort"),
    ],
)
def test_the_cause_and_its_option_are_named(command, words, advice):
    file, *options = words.split()
    assert re.search(
        advice, command("elb", "match", CASES / "pattern.toml", CASES / file, *options).err
    )


S = {"column": "speed"}
WITH_TIMES = {
    "many settings": ("".join(f"key {i},{i}\n" for i in range(60)) + "time,speed\n" + PLAIN, {}),
    "a date above the names": ("2026-03-01 08:00,Mast 7\ntime,speed\n" + PLAIN, S),
    "numbers for names": ("time,1,2\n" + rows("{t},{v},3"), {"column": "1"}),
    "a height below the names": ("time,speed\nheight,80\n" + PLAIN, S),
    "unknown units": ("time,speed\nlocal,furlongs\n" + PLAIN, {}),
    "more names than cells": ("time,speed,temp,flag\n" + PLAIN, {}),
    "fewer names than cells": ("time,speed\n" + rows("{t},{v},ok,{i}.5"), S),
    "no name for the times": ("speed,temp\n" + rows("{t},{v},1.5"), S),
    "row labels as R writes them": ('"time" "speed"\n' + rows('"{i}" "{t}" {v}'), S),
    "single quotes": ("'time','speed','a, b'\n'hh:mm','m/s',''\n" + rows("'{t}',{v},1"), S),
    "a line break in a name": (
        '"time","wind\nspeed","x"\n' + rows("{t},{v},1"),
        {"column": "wind speed"},
    ),
    "comments around the names": ("# a mast\n# time,speed\n# UTC,m/s\n#\n" + PLAIN, S),
    "units among spaces": (
        "time  speed (m/s)  temp (C)\n" + rows("{t}  {v}\t 1"),
        {"column": "speed (m/s)"},
    ),
    "names for date and time": ("date time speed x\n" + rows("  {t} {v} 1 "), S),
    "decimal commas among spaces": ("time speed\n" + rows("{t} {c}"), {}),
    "decimal commas among commas": ("time,speed\n" + rows("{t},{c}"), {"decimal": ","}),
    "totals": ("time,speed\n" + PLAIN + "Mean,9.1\n,40\n\n40 rows\n", {}),
    "the head again": (
        "time,7\nUTC,m/s\n" + PLAIN.replace(TIMES[20], f"time,7\nUTC,m/s\n{TIMES[20]}"),
        {},
    ),
    "when it was made": ("made,at,speed\n" + rows("2026-04-01 08:00,{t},{v}"), {}),
    "the clock before the date": ("a;speed;b\n" + rows("{t:%H:%M:%S};{c};{t:%Y-%m-%d}"), {}),
    "fields": ("speed,Year,Month,Day,Hour,Minute\n" + rows("{v},{t:%Y,%m,%d,%H,%M}"), {}),
    "a short year and its day": ("yr,doy,hhmm,speed\n" + rows("{t:%y,%j,%H%M},{v}"), {}),
    "nameless fields": (rows("{t:%Y %m %d %H %M} {v}"), {}),
    "fields on request": (
        "a,b,c,d,e,x\n" + rows("{t:%Y,%m,%d,%H,%M},{v}"),
        {"time_column": "a,b,c,d,e"},
    ),
    "a date and numbers": ("date,hour,min,sec,speed\n" + rows("{t:%Y-%m-%d,%H,%M},0,{v}"), {}),
    "one of two series": (
        "id,time,speed\n" + rows("1,{t},{v}\n2,{t},off"),
        {"where": ("id=1.0",), **S},
    ),
    "newest first": ("time,speed\n" + "".join(PLAIN.splitlines(True)[::-1]), {"sort": True}),
    "a long preamble": ("text\n" * 1500 + PLAIN, {"skip_lines": 1500}),
    "nested JSON": (
        rows('{{"at": "{t}", "wind": {{"speed": {v}}}, "id": {i}}}'),
        {"column": "wind.speed"},
    ),
    "JSON arrays": ("// a mast\n" + rows('["{t}", {v}]'), {}),
}
WITHOUT_TIMES = {
    "a pandas series": (",0\n" + rows("{i},{v}"), {}),
    "its values alone": ("0\n" + rows("{v}"), {}),
    "a pandas frame": ("0,1,2\n" + rows("1.5,2.5,{v}"), {"column": "2"}),
    "a count of rows": ("Mast 7\n40\n" + rows("{v:.2f}"), {}),
    "numbers above the names": ("47.5,8.25\nn,speed\n" + rows("{i},{v}"), S),
    "a setting that is a number": ("Rate,100\nGain,1\n" + rows("{v},0.5"), {"column": "1"}),
    "a title that is wider": ("1 2 3 4\n" + rows("{i} {v}"), {"column": "2"}),
    "settings beside the first rows": (
        rows(",,{i}.5,{v}").replace(",,", "Gain,2,", 3),
        {"column": "4"},
    ),
    "a closing word": ("speed\n" + rows("{v}") + "END\n", {}),
    "a date that never moves": ("made,speed\n" + rows("2026-04-01,{v}"), {}),
    "only decimal commas": (rows("{c}"), {}),
    "two columns of them": (rows("1,5 {c}"), {"column": "2"}),
}


@pytest.mark.parametrize("name", [*WITH_TIMES, *WITHOUT_TIMES])
def test_other_layouts_of_the_same_kinds(any_block_size, name):
    content, options = (WITH_TIMES | WITHOUT_TIMES)[name]
    values, times = read(content, **options)
    assert (values.tolist(), times) == (VALUES, TIMES if name in WITH_TIMES else [])


def test_a_guess_about_the_first_line_goes_either_way_on_request(caplog):
    assert read("0\n" + rows("{v}"), skip_lines=0)[0].tolist() == [0, *VALUES]
    assert len(read("0\n" + rows("{v}1"))[0]) == 41
    assert "if it is names, give --skip-lines 1" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,speed\n" + rows("{t},{c}"), "more cells than the 2 names.*--decimal ,"),
        ("12,5\n3,25\n7,75\n", "several columns.*decimal mark, give --decimal ,"),
        (f"time,speed\n{PLAIN}2026-03-15 05:00:00,ERR\n", "line 42: 'ERR' is not a number"),
        (f"time,speed\n{PLAIN}a note\n{PLAIN}", "line 42: expected 2 cells"),
        ("t,x\n" + "1,MM\n2,MM\n3,5\n", "--gap MM"),
        (rows('{{"x": {v}}}') + '{"x": 1\n{"x": 2}', "line 41: it is not valid JSON"),
        (json.dumps([{"x": 1}] * 9), "JSON, but not one record a line.*jq"),
        (json.dumps({"x": VALUES}, indent=1), "JSON, but not"),
        (json.dumps({"x": VALUES * 9999}), "JSON, but not"),
        (json.dumps(VALUES), "JSON, but not"),
        (b"MDF     4.10    logger  \0\0", "ASAM MDF, which elb does not read"),
        (b"000001D ANMO 00BHZIU\x07\xea\0\x49", "miniSEED, which"),
        (b"MS\x03\0\0\0\0\0", "miniSEED, which"),
        (b"\x0e\x20\x54\x08\x10\0\0\0.FIT\0\0", "a FIT file, which"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_cannot_be_read_says_what_would_help(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_gap_markers_as_text_and_as_numbers(any_block_size):
    content = "t,x\n" + "1,5.5\n2,mm\n3,-9999.0\n4,---\n" * 40
    np.testing.assert_array_equal(
        read(content, gap=("MM", "-9999", "---"))[0], [5.5, *[math.nan] * 3] * 40
    )
    np.save("a.npy", np.float32([1, -99.9]))
    np.testing.assert_array_equal(read(path="a.npy", gap=("-99.9",))[0], [1, math.nan])


def test_workbooks_feather_folders_and_coarse_times():
    with pd.ExcelWriter("a.xlsx") as book:
        pd.DataFrame({"about": ["a mast", 7]}).to_excel(book, sheet_name="Notes", index=False)
        FRAME.to_excel(book, sheet_name="Data", startrow=2, startcol=1, index=False)
        book.sheets["Data"]["A1"] = "Mast 7"
    FRAME.to_feather("a.feather", chunksize=7)
    FRAME.astype(str).to_parquet("text.parquet")
    np.save("a.npy", FRAME.to_records(index=False).astype([("time", "M8[m]"), ("speed", ">f8")]))
    for site in "AB":
        Path(f"parts/site={site}").mkdir(parents=True)
        for part in range(20):
            FRAME[2 * part : 2 * part + 2].to_parquet(f"parts/site={site}/part.{part}.parquet")
    for path in ("a.xlsx", "a.feather", "text.parquet", "a.npy", "parts"):
        values, times = read(path=path, where=("site=B",) * (path == "parts"))
        assert (values.tolist(), times) == (VALUES, TIMES), path
    assert read(path="a.xlsx", sheet="Notes")[0].tolist() == [7]


def test_columns_of_one_name_in_parquet():
    parquet.write_table(pa.table([[1.0], [2.0]], names=["x", "x"]), "a.parquet")
    assert read(path="a.parquet", column="2")[0].tolist() == [2]
    with pytest.raises(ValueError, match="several columns are called 'x'; give 1 or 2"):
        read(path="a.parquet", column="x")


def test_arrows_threads_get_no_python_object():
    data = b"1,2\n" * 99
    before, reader = sys.getrefcount(data), lines.for_arrow(data)
    assert (sys.getrefcount(data), reader.read()) == (before, data)


def test_inspect_shows_every_guess_and_draws_a_stretch(command):
    Path("a.csv").write_text(
        "Mast 7\ntime,speed,temp\nUTC,m/s,C\n"
        + rows("{t},{v},1").replace(",7.5,", ",,", 1).replace(",8.0,", ",-9999,")
        + "End\n"
    )
    stretch = "--start", TIMES[5], "--length", 9
    result = command("elb", "inspect", "a.csv", "--plot", "a.svg", *stretch)
    assert result.code == 0
    for shown in (
        r"1 +title +Mast 7",
        r"3 +units",
        r"2 +speed +number +\S+ +<- values",
        r"1 +time +time .*<- times",
        r"44 +footer +End",
        f"39 +{TIMES[-1]} +{VALUES[-1]:g}",
        r"samples +40",
        r"step +0:10:00, steady",
        r"gaps +1, the first at 0",
        r"range +-9999 to 13",
        "--gap=-9999",
        "--column one of 'speed', 'temp'",
    ):
        assert re.search(shown, result.out), shown
    picture = Path("a.svg").read_text()
    assert [f" {TIMES[row][11:16]} " in picture for row in (3, 6, 12, 15)] == [0, 1, 1, 0]


@pytest.mark.parametrize("newest_first", [False, True])
def test_sorting_keeps_rows_that_share_a_time_in_their_true_order(newest_first):
    lines = [f"2026-03-01 10:00:0{value // 3},{value}\n" for value in range(12)]
    text = "time,speed\n" + "".join(lines[::-1] if newest_first else lines)
    values, _ = read(text, sort=True)
    assert values.tolist() == list(range(12))
