"""`elb.read` on tables: its index, its options and its warnings."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import elb


def read(text, *column, **options):
    Path("in.csv").write_text(text)
    return elb.read("in.csv", *column, **options)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (
            ["13.03.2026 10:00", "14.03.2026 10:00"],
            pd.to_datetime(["2026-03-13 10:00", "2026-03-14 10:00"]),
        ),
        (["2026-03-14T10:00+01:00", "2026-03-14T10:01+01:00"], None),
        (
            ["2026-03-29T01:59+01:00", "2026-03-29T03:00+02:00"],
            pd.to_datetime(["2026-03-29T00:59Z", "2026-03-29T01:00Z"]),
        ),
        (["23:59:59", "00:00:00"], pd.to_timedelta(["23:59:59", "24:00:00"])),
        (["0.5", "1.0"], pd.Index([0.5, 1.0])),
        (
            ["1773482400000000001", "1773482400000000002"],
            pd.Index([1773482400000000001, 1773482400000000002]),
        ),
    ],
)
def test_the_index_has_the_files_times(any_block_size, times, expected):
    series = read(f"time,level\n{times[0]},1\n{times[1]},\n")
    expected = pd.to_datetime(times) if expected is None else expected
    assert list(map(str, series.index)) == list(map(str, expected))
    assert (series.name, series.index.name, series.dtype) == ("level", "time", np.float64)
    np.testing.assert_array_equal(series, [1, np.nan])


def test_typed_times_keep_their_zone():
    times = pd.date_range("2026-03-29", periods=5, freq="h", tz="Europe/Paris")
    pd.DataFrame({"when": times, "x": np.arange(5, dtype="f4")}).to_parquet("a.parquet")
    assert list(map(str, elb.read("a.parquet").index)) == list(map(str, times))


def test_a_row_without_a_time_is_kept_with_a_warning():
    with pytest.warns(elb.DataWarning, match="40 samples read without a time"):
        series = elb.read(ROOT / "tests/files/logs/clock_late.csv")
    assert (len(series), series.index.isna().sum()) == (120, 40)


def test_options_are_taken_as_python_has_them():
    text = "time,site,level\n3,A,-9999\n3,B,5\n1,A,2\n2,A,MM\n"
    series = read(text, 3, where={"site": "A"}, gap=[-9999, "MM"], sort=True)
    np.testing.assert_array_equal(series, [2, np.nan, np.nan])
    assert series.index.tolist() == [1, 2, 3]
    assert read("1\n2\n", rate=4).index.tolist() == [0, 0.25]
    assert type(read("1\n2\n").index) is pd.RangeIndex


def test_errors_name_keywords():
    with pytest.raises(ValueError, match="give gap='ERR'"):
        read("x\n1\n2\n3\nERR\n4\n")
    with pytest.raises(ValueError, match="rate= must be"):
        read("1\n", rate=0)
    with pytest.raises(TypeError, match="no option 'sep'"):
        read("1\n", sep=";")
    with pytest.raises(FileNotFoundError):
        elb.read("missing.edf")
