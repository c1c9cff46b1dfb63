"""Reading times, and looking them up in files and arrays alike."""

import datetime
import math

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import elb
from elb.times import index_marks, spelling
from elb.times.time_parser import TimeParser

HOURS = pd.Series(np.arange(96.0) ** 2, pd.date_range("2026-03-15", periods=96, freq="h"))
SPIKE = elb.Pattern([0, 5, 0], [], [1])


@pytest.mark.parametrize(
    "form",
    [
        *(
            "%Y-%m-%d %H:%M:%S",
            "%Y/%m/%d %I:%M:%S %p",
            "%d.%m.%Y %H:%M:%S,000",
            "%m/%d/%y %H:%M:%S",
        ),
        *("%d-%b-%y %H:%M:%S.%f", "%a %b %d %H:%M:%S %Y", "%B %d, %Y at %I:%M:%S\u202f%p"),
        *(
            "%Y%m%dT%H%M%S",
            "%Y%m%d%H%M%S",
            "%Y%m%d %H:%M:%S",
            "%Y-%j %H:%M:%S",
            "%Y-%m-%d_%H-%M-%S",
        ),
        *(
            "[%H:%M:%S %d/%m/%Y]",
            "%d/%b/%Y:%H:%M:%S +0000",
            "%Y年%m月%d日 %H:%M:%S",
            "%y-%m-%d %H:%M:%S",
        ),
    ],
)
def test_spellings(form):
    times = pd.date_range("2024-01-30", periods=3000, freq="3727s", unit="ns")
    padded = [time.strftime(form) for time in times.to_pydatetime()]
    bare = (
        [text.replace(" 0", " ").replace("/0", "/") for text in padded] if "%p" in form else padded
    )
    for stamps in (padded, bare):
        assert (
            TimeParser().parse(pa.array(["x", *stamps])[1:]).local.tolist() == times.asi8.tolist()
        )


def test_zones_and_the_end_of_a_day():
    stamps = [
        "2026-03-28 24:00 CET",
        "2026-03-29 01:00+01",
        "2026-03-29 03:00 CEST",
        "2026-03-28 21:00 GMT-05:00",
    ]
    assert np.diff(TimeParser().parse(pa.array(stamps)).instants).tolist() == [3600e9] * 3
    assert (
        np.diff(TimeParser().parse(pa.array(["23:00", "00:00", "1:00"])).local).tolist()
        == [3600e9] * 2
    )
    for bad in ("2026-02-30 10:00", "2026-03-01 25:00", "31/31/2026"):
        with pytest.raises(ValueError, match="cannot read"):
            TimeParser().parse(pa.array([bad]))
    assert not any(
        map(spelling.of, ["1.2.3", "10.0.0.1", "May", "512 hertz", "T1", "a:b", "1 2 3"])
    )


@pytest.mark.parametrize(
    ("year", "meant"), [("00", 2000), ("69", 2069), ("70", 1970), ("99", 1999)]
)
def test_a_year_of_two_digits_lies_from_1970_to_2069(year, meant):
    parsed = TimeParser().parse(pa.array([f"31-Jan-{year}"]))
    assert parsed.local.tolist() == [pd.Timestamp(meant, 1, 31).value]


def cut(series, start, **extent):
    values = elb.cut_pattern(series, start, **extent, parts=1).values
    return int(values[0] ** 0.5), len(values)


@pytest.mark.parametrize("rows", [5, 999])
@pytest.mark.parametrize(
    "relabel",
    [
        lambda index: index,
        lambda index: index.tz_localize("Asia/Kolkata"),
        lambda index: index.strftime("%m/%d/%Y %I:%M %p"),
        lambda index: index.to_period("h"),
    ],
)
def test_a_time_means_what_it_does_in_pandas(monkeypatch, relabel, rows):
    monkeypatch.setattr(index_marks, "_ROWS", rows)
    series = HOURS.set_axis(relabel(HOURS.index))
    for start, end in (
        ("2026-03-15", "2026-03-16"),
        ("2026-03-15 09:30", "2026-03"),
        ("2026", "2026-03-15 13:10"),
    ):
        wanted = HOURS[start:end]
        assert cut(series, start, end=end) == (wanted.iloc[0] ** 0.5, len(wanted))
    assert cut(series, datetime.date(2026, 3, 16), end=datetime.date(2026, 3, 16)) == (24, 24)
    assert cut(series, np.datetime64("2026-03-15T02"), end=datetime.datetime(2026, 3, 16)) == (
        2,
        23,
    )


def test_numbers_durations_and_labels():
    squares = np.arange(40.0) ** 2
    for dtype in (np.float64, np.float32):
        assert cut(pd.Series(squares, (np.arange(40) * 0.1).astype(dtype)), 0.3, end=1.2) == (3, 10)
    timed = pd.Series(squares, pd.to_timedelta(range(40), "s"))
    assert (
        cut(timed, "5s", end=np.timedelta64(9, "s")) == cut(timed, "00:00:05", length=5) == (5, 5)
    )
    assert cut(pd.Series(squares, [f"s{i}" for i in range(40)]), "s9", end="s10") == (9, 2)


@pytest.mark.filterwarnings("ignore:the series runs newest first")
def test_what_would_be_the_wrong_stretch_is_refused():
    autumn = HOURS.set_axis(pd.date_range("2026-10-24", periods=96, freq="h", tz="Europe/Zurich"))
    doubtful = HOURS.set_axis(
        pd.date_range("2026-03-02", periods=96, freq="h").strftime("%d/%m/%Y %H:%M")
    )
    for series, start, cause in (
        (HOURS.reset_index(drop=True), "2026-03-16", "nor a time like"),
        (HOURS, 3.5, "nor a time like"),
        (HOURS, "2026-03-14", "not in the series"),
        (HOURS[::-1], "2026-03-16", "newest first"),
        (pd.concat([HOURS, HOURS]), "2026-03-16", "more than once"),
        (autumn, "2026-10-25 02:00", "more than once"),
        (doubtful, "2026-03-04 05:00", "day and month are in doubt"),
    ):
        with pytest.raises(ValueError, match=cause):
            cut(series, start, length=3)
    assert cut(autumn, "2026-10-25 02:00+01:00", length=3) == (27, 3)
    assert cut(doubtful, "04/03/2026 05:00", length=3) == (53, 3)


def test_one_column_in_any_shape_and_any_kind_of_gap():
    values = [0, 5, 0, 5, 0, math.nan, 0]
    column, index = np.array(values)[:, None], HOURS.index[:7]
    stamped = xr.DataArray(column, dims=["n", "x"], coords={"time": ("n", index)})
    for series in (column, column.T, da.from_array(column), [0, 5, 0, 5, 0, pd.NA, None]):
        assert elb.match(series, SPIKE).starts.tolist() == [0, 2]
    for series in (pd.DataFrame(column, index), stamped):
        assert elb.match(series, SPIKE).to_frame().start_time.tolist() == list(index[[0, 2]])
        assert elb.cut_pattern(series, "2026-03-15 01:00", 2, parts=1).values.tolist() == [5, 0]
    matcher = elb.StreamMatcher(SPIKE)
    pushed = [0, 5, None, 0, pd.NA, 0, [5, pd.NA], column[:3]]
    assert [start for chunk in pushed for start in matcher.push(chunk).starts] == [8]


def test_what_is_no_array_says_what_to_do():
    for series, advice in (
        (dd.from_pandas(HOURS), "to_dask_array"),
        ((x for x in [1, 2]), "fromiter"),
        (pd.DataFrame({"a": [1], "b": [2]}), "one of the columns"),
    ):
        with pytest.raises((TypeError, ValueError), match=advice):
            elb.match(series, SPIKE)
    for series in (HOURS[::-1], HOURS[::-1].rename(str)):
        with pytest.warns(elb.DataWarning, match="newest first.*sort_index"):
            elb.match(series, SPIKE)
