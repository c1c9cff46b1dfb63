"""A mask, a gap, a jump in time and a mark mean the same at every entry point."""

import dask.array as da
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from reading import assert_warning, warned

import elb

SPIKE = elb.Pattern([0, 5, 0], [], [1])
MASKED = np.ma.array([0.0, 5, 0, 0, 5, 0], mask=[0, 1, 0, 0, 0, 0])
NOISE = np.random.default_rng(0).normal(size=2000)


class WithMask:
    """As a variable of netCDF4 is."""

    def __array__(self, dtype=None, copy=None):
        return MASKED


def monitor():
    return elb.Monitor({"x": {"spike": SPIKE}})


SEARCHES = {
    "match": lambda data: elb.match(data, SPIKE),
    "nearest": lambda data: elb.nearest(data, SPIKE),
    "StreamMatcher": lambda data: elb.StreamMatcher(SPIKE).push(data),
    "Monitor": lambda data: monitor().push(data),
    "Monitor by name": lambda data: monitor().push({"x": data}),
}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    "data",
    [
        da.from_array(MASKED, 2),
        xr.DataArray(da.from_array(MASKED, 2)),
        WithMask(),
        list(MASKED),
        list(MASKED.reshape(-1, 1)),
        pd.Series([0, None, 0, 0, 5, 0], dtype="Int64"),
    ],
    ids=["dask", "xarray", "array-like", "list", "rows", "nullable"],
)
def test_a_mask_makes_gaps(search, data):
    found, text = warned(SEARCHES[search], data)
    assert (found.starts.tolist(), text) == ([3], "")


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("wrap", [np.array, list, da.from_array, lambda x: pd.array(x, "Int64")])
def test_integers_that_floats_cannot_hold(search, wrap):
    steps = np.array([0, 5, 0, 0])
    assert_warning(warned(SEARCHES[search], wrap(2**62 + steps))[1], r"beyond 2\*\*53")
    assert_warning(warned(SEARCHES[search], wrap(2**62 + 1024 * steps))[1], "")


@pytest.mark.parametrize("sample", [2**62 + 1, np.int64(2**62 + 1), [None, 2**70 + 1]])
def test_one_such_integer(sample):
    assert_warning(warned(elb.StreamMatcher(SPIKE).push, sample)[1], r"beyond 2\*\*53")


INDEXES = {
    "timestamps": lambda times: times,
    "arrow": lambda times: times.astype(pd.ArrowDtype(pa.timestamp("us"))),
    "periods": lambda times: times.to_period("min"),
    "text": lambda times: times.strftime("%d.%m.%Y %H:%M"),
    "objects": lambda times: times.astype(object),
    "seconds": lambda times: (times - times[0]).total_seconds(),
    "named integers": lambda times: pd.Index(times.as_unit("ms").asi8, name="time_ms"),
}


def minutes(shift):
    counts = np.arange(200) + np.where(np.arange(200) >= 100, shift, 0)
    return pd.Timestamp("2026-03-14") + pd.to_timedelta(counts, "min")


@pytest.mark.parametrize("kind", INDEXES)
@pytest.mark.parametrize(
    ("shift", "warning"), [(0, ""), (60, "jump .* sample 100"), (-30, "backwards .* sample 100")]
)
def test_every_index_of_times_is_watched(kind, shift, warning):
    series = pd.Series(NOISE[:200], INDEXES[kind](minutes(shift)))
    for search in SEARCHES.values():
        assert_warning(warned(search, series)[1], warning)
    assert_warning(warned(elb.cut_pattern, series, 5, 10)[1], warning)
    assert_warning(warned(elb.match, series[99::-1], SPIKE)[1], "newest first")
    for size in (1, 50):
        for push in (elb.StreamMatcher(SPIKE).push, monitor().push):
            chunks = [series.iloc[first : first + size] for first in range(0, 200, size)]
            text = warned(list, map(push, chunks))[1]
            assert_warning(text, warning)
            assert "\n" not in text


def test_labels_that_are_no_times_are_not_watched():
    series = pd.Series(NOISE[:200], np.r_[0:100, 500:600])
    assert warned(elb.match, series, SPIKE)[1] == ""


def start_of(series, mark):
    pattern, text = warned(elb.cut_pattern, series, mark, 10)
    return NOISE.tolist().index(pattern.values[0]), text


def test_a_mark_that_could_mean_another_sample():
    times = pd.date_range("2026-07-01", periods=2000, freq="min", tz="Europe/Berlin")
    berlin = pd.Series(NOISE, times)
    start, text = start_of(berlin, berlin.index.values[700])
    assert start == 580
    assert_warning(text, "'2026-07-01 09:40:00' for sample 580.* 09:40:00\\+00:00' for sample 700")
    assert start_of(berlin, "2026-07-01 09:40:00") == (580, "")
    assert (
        start_of(berlin, "2026-07-01 09:40:00+00:00") == start_of(berlin, times[700]) == (700, "")
    )
    assert start_of(berlin.tz_convert("UTC"), berlin.index.values[700]) == (700, "")

    start, text = start_of(berlin.tz_localize(None), times[700])
    assert start == 580
    assert_warning(text, "'2026-07-01 11:40:00' for sample 700")

    counted = pd.Series(NOISE, pd.Index(2 * np.arange(2000), name="time_ms"))
    start, text = start_of(counted, counted.index[700])
    assert start == 1400
    assert_warning(text, "1400.0 for sample 700, and 2800.0 for sample 1400")
    assert (start_of(counted, 1400.0), start_of(counted, 701)) == ((700, ""), (701, ""))
    assert start_of(pd.Series(NOISE), 700) == (700, "")


def test_a_review_knows_its_own_positions():
    series = pd.Series(np.tile(NOISE[:100], 20) + NOISE / 9, 2 * np.arange(2000))
    review = elb.Review(series, [200.0], 40)
    assert review.ask() % 2 == 0
    assert warned(review.answer, review.ask(), True)[1] == ""


def test_units_stacks_and_rates_are_seen_everywhere():
    in_ms = xr.DataArray(NOISE, {"time": ("time", np.arange(2000), {"units": "ms"})})
    pattern = elb.cut_pattern(in_ms, 0, "20ms")
    assert (len(pattern), pattern.step) == (20, 0.001)
    by_minutes = pd.Series(NOISE[:200], minutes(0))
    for push in (elb.StreamMatcher(pattern).push, elb.Monitor({"x": {"p": pattern}}).push):
        assert_warning(warned(push, by_minutes)[1], "one every 60 s")
    stacked = pd.concat({"a": by_minutes, "b": by_minutes})
    assert_warning(warned(elb.match, stacked, SPIKE)[1], "backwards .* sample 200")
