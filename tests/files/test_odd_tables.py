"""Tables that store their values or times in an unusual way, and options that do not apply."""

import datetime
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from matplotlib import font_manager
from pyarrow import feather, orc, parquet
from reading import assert_warning, warned

import elb

TIMES = pd.date_range("2026-03-14", periods=3, freq="D")
WRITERS = {"parquet": parquet.write_table, "feather": feather.write_feather, "orc": orc.write_table}


@pytest.mark.parametrize("kind", WRITERS)
def test_decimals_and_times_as_binary_text(kind):
    values = [Decimal(text) for text in ("0.3", "-999.9", "12.7")]
    WRITERS[kind](pa.table({"time": [str(time).encode() for time in TIMES], "x": values}), "a")
    series = elb.read("a", gap="-999.9")
    np.testing.assert_array_equal(series, [0.3, np.nan, 12.7])
    assert series.index.tolist() == TIMES.tolist()


@pytest.mark.parametrize("frequency", ["D", "M", "Q", "h"])
@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_periods_are_times(kind, frequency):
    periods = pd.period_range("2026-01-01", periods=3, freq=frequency)
    by_pandas = pa.Table.from_pandas(pd.DataFrame({"x": [1.0, 5, 2]}, periods))
    WRITERS[kind](by_pandas, "a")
    assert elb.read("a").index.tolist() == periods.to_timestamp().tolist()
    pa.unregister_extension_type("pandas.period")  # as in a process that has written none
    try:
        assert elb.read("a").index.tolist() == periods.to_timestamp().tolist()
    finally:
        pa.register_extension_type(by_pandas.schema.types[-1])


def test_a_far_year_in_old_parquet_does_not_wrap():
    times = [datetime.datetime(2704, 3, day) for day in (1, 2, 3)]
    table = pa.table({"time": times, "x": [1.0, 5, 2]})
    parquet.write_table(table, "a", use_deprecated_int96_timestamps=True)
    assert warned(elb.read, "a")[0].index.year.tolist() == [2704] * 3


def test_a_gap_marker_in_half_precision():
    values = np.float16([1, -999.9, -999.5])
    np.save("a.npy", values)
    np.savez("a.npz", values)
    feather.write_feather(pa.table({"x": values}), "a.feather")
    for path in ("a.npy", "a.npz", "a.feather"):
        np.testing.assert_array_equal(elb.read(path, gap=-999.9), [1, np.nan, -999.5])


@pytest.mark.parametrize(("step", "warning"), [(1, "beyond 2\\*\\*53"), (1024, "")])
def test_integers_that_floats_cannot_hold(step, warning):
    values = 2**62 + step * np.arange(9)
    np.save("a.npy", values.astype(np.uint64))
    np.savez("a.npz", values)
    pd.DataFrame({"x": values}).to_csv("a.csv", index=False)
    pd.DataFrame({"x": np.r_[np.zeros(2000, int), values]}).to_parquet("a.parquet")
    for path in ("a.npy", "a.npz", "a.csv", "a.parquet"):
        assert_warning(warned(elb.read, path)[1], warning)


def test_a_second_array_in_an_npy_file_is_not_hidden():
    with open("a.npy", "wb") as file:
        np.save(file, np.ones(3))
        np.save(file, np.ones(3))
    assert_warning(warned(elb.read, "a.npy")[1], "152 bytes follow")


def test_a_hidden_sheet_is_read_only_by_name():
    book = openpyxl.Workbook()
    for sheet, value in ((book.active, 7), (book.create_sheet("shown"), 1)):
        for _ in range(20):
            sheet.append([value])
    book["Sheet"].sheet_state, book.active = "hidden", 1
    book.save("a.xlsx")
    series, text = warned(elb.read, "a.xlsx")
    assert (series.tolist(), text) == ([1] * 20, "")
    assert elb.read("a.xlsx", sheet="Sheet").tolist() == [7] * 20


def write_noaa(day, top="", with_decimal_hours=True):
    times = pd.date_range(day, periods=300, freq="min")
    rows = []
    for time in times:
        fields = [time.year, time.dayofyear, time.month, time.day, time.hour, time.minute]
        fields += [f"{time.hour + time.minute / 60:.3f}"] if with_decimal_hours else []
        rows.append(" ".join(f"{field:>5}" for field in [*fields, 0.5]) + "\n")
    Path("a.dat").write_text(top + "".join(rows))
    return times.tolist()


@pytest.mark.parametrize(
    "day", ["2026-01-01", "2026-01-05", "2026-03-14 22:00", "2026-12-31 22:00"]
)
@pytest.mark.parametrize(
    "top",
    ["", " Alamosa\n   37.70  105.92 2317 m version 1\n", "year jday month day hour min dt x\n"],
)
@pytest.mark.parametrize("listed", [None, "1,2,3,4,5,6", "1,3,4,5,6"])
def test_times_as_noaa_writes_them(day, top, listed):
    times = write_noaa(day, top)
    series, text = warned(elb.read, "a.dat", 8, time_column=listed)
    assert series.index.tolist() == times
    assert "its times" not in text


def test_six_columns_that_read_two_ways():
    times = write_noaa("2026-01-01", with_decimal_hours=False)
    series, text = warned(elb.read, "a.dat")
    assert series.index.tolist() == times
    assert_warning(text, "day of the year.* second, give time_column='1,2,3,4,5,6'")
    series, text = warned(elb.read, "a.dat", time_column="1,2,3,4,5,6")
    assert series.index[1] == pd.Timestamp("2026-01-01 01:00:01")
    assert_warning(text, "give time_column='1,3,4,5,6'")


@pytest.mark.parametrize(
    ("day", "warning"),
    [("03/04/2026", "day first.* month first"), ("14/03/2026", ""), ("03.04.2026", "")],
)
def test_a_day_and_a_month_that_nothing_tells_apart(day, warning):
    Path("a.csv").write_text("time,x\n" + "".join(f"{day} 10:00:0{n},1\n" for n in range(9)))
    assert_warning(warned(elb.read, "a.csv")[1], warning)


@pytest.mark.parametrize(
    "option",
    [
        *("--delimiter=;", "--blank-lines=gap", "--encoding=cp437", "--skip-lines=1"),
        *("--decimal=,", "--bad-lines=gap", "--sheet=1", "--member=a"),
    ],
)
def test_an_option_that_no_file_has_a_use_for(command, option):
    frame = pd.DataFrame({"x": [0.0, 5, 0, 0]})
    frame.to_parquet("a.parquet")
    np.savez("a.npz", x=frame.x)
    Path("b.csv").write_text("# a note\nx\n0\n5\n0\n")
    elb.Pattern([0, 5, 0], [], [1]).save("p.toml")
    suits_text = not option.startswith(("--sheet", "--member"))
    for files in (["a.parquet"], ["a.npz"], ["a.parquet", "b.csv"], ["a.npz", "b.csv", "--each"]):
        result = command("elb", "match", "p.toml", *files, option)
        warnings = result.err.count(f"{option.partition('=')[0]} has no effect")
        assert (result.code, warnings) == (0, 0 if suits_text and "b.csv" in files else 1)


def test_a_control_character_does_not_spoil_an_svg(command):
    pd.DataFrame({"time\x02": TIMES, "a\x01--b\x1b": [1.0, 5, 2]}).to_parquet("a\x03.parquet")
    elb.Pattern([1, 5], [1], [1, 1], names=["\x07", "b"]).save("p.toml")
    for words in (["inspect"], ["match", "p.toml"]):
        assert command("elb", *words, "a\x03.parquet", "--plot", "a.svg").code == 0
        assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_a_chinese_name_is_drawn(command):
    fonts = map(font_manager.get_font, font_manager.findSystemFonts())
    if not any(font.get_char_index(ord("风")) for font in fonts):
        pytest.skip("this system has no Chinese font")
    pd.DataFrame({"风速": [1.0, 5, 2]}).to_parquet("a.parquet")
    elb.Pattern([1, 5], [1], [1, 1], names=["上升", "b"]).save("p.toml")
    for words in (["inspect"], ["match", "p.toml"]):
        for picture in ("a.png", "a.pdf"):
            result = command("elb", *words, "a.parquet", "--plot", picture)
            assert (result.code, "Glyph" in result.err) == (0, False)
