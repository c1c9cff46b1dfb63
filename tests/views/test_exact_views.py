"""A pattern with a view or several channels means what the oracle says, however it is matched."""

import io
import math
import pickle
from functools import cache
from itertools import pairwise
from pathlib import Path

import dask.array as da
import numpy as np
import oracle
import pandas as pd
import pytest
import xarray as xr
from cases import BURST_LENGTH, assert_same, bursts

import elb
from elb.matching import pieces
from elb.matching.stages import joint_search
from elb.pattern import changed, with_thresholds
from elb.pattern.validation import frozen
from elb.pattern.view_settings import OwnChannels, Track, View
from elb.views import Viewer

pytestmark = pytest.mark.filterwarnings("ignore::elb.DoubtWarning")
SOUND, STARTS = bursts(count=10)
SOUND[[2000, 2001, 5003], 0] = np.nan, np.inf, np.nan
VIEWS = ["wave", "envelope", "bands", "speed"]


@cache
def finds(view, channels):
    """The length is no multiple of the stride, and one answer has taught the pattern a rule."""
    data = SOUND if channels == 2 else SOUND[:, 0]
    review = elb.Review(data, STARTS[4:7], BURST_LENGTH + 1, view=view)
    review.answer(review.ask(), True)
    return data, review.found


def own_rows(pattern):
    return SOUND[:, list(pattern.channels) or [0]]


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_is_its_formula_however_the_rows_are_cut(view):
    pattern = finds(view, 2)[1].pattern
    settings, rows = pattern.view_settings, own_rows(pattern)
    whole = Viewer(settings).take(rows.T, 0)
    expected = oracle.viewed(rows, *settings).reshape(whole.shape)
    np.testing.assert_allclose(whole, expected, rtol=1e-8, atol=1e-9)
    edges = [0, *sorted(np.random.default_rng(0).integers(0, len(rows), 300)), len(rows)]
    viewer = Viewer(settings)
    cut = [viewer.take(rows[a:b].T, a) for a, b in pairwise(edges)]
    np.testing.assert_array_equal(np.concatenate(cut), whole)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("view", VIEWS[1:])
def test_all_matches_are_the_oracles_on_the_viewed_signal(view, channels):
    data, found = finds(view, channels)
    pattern = changed(found.pattern, learnt=None)
    steps = oracle.viewed(own_rows(pattern), *pattern.view_settings)
    shape = pattern.template.values, [], pattern.thresholds, 2, "zscore"
    starts, distances = oracle.joint_matches(steps, *shape)
    every = elb.match(data, pattern)
    assert len(starts) > 20
    assert every.starts.tolist() == (starts * pattern.stride).tolist()
    np.testing.assert_allclose(every.distances, distances, rtol=1e-6)


@pytest.mark.parametrize("normalize", [None, "offset", "zscore"])
@pytest.mark.parametrize("p", [1, 2, 3.5, math.inf])
@pytest.mark.parametrize("cuts", [(), (5, 11)])
def test_the_joint_filter_loses_no_window(monkeypatch, cuts, p, normalize):
    """The data has ties, gaps, flat stretches, a huge offset and a huge spike."""
    monkeypatch.setattr(joint_search, "_WORTH_FILTERING", 0)
    monkeypatch.setattr(joint_search, "_SHORTEST_STRETCH", 0)
    monkeypatch.setattr(joint_search, "_LENGTHS_A_STRETCH", 20)
    rng = np.random.default_rng(len(cuts))
    rows = rng.integers(-1, 2, (1500, 3)).cumsum(axis=0) % 5 + [0, 2.0**30, 0]
    rows[200:260], rows[700, 1], rows[900, 2] = rows[199], np.nan, 1e9
    rows[1000:1020] = rows[50:70]
    values = frozen(rows[50:70])
    view = View("wave", 1, (Track(0), Track(1), Track(2)))
    base = elb.Pattern(np.arange(20), cuts, [math.inf] * (len(cuts) + 1), p, normalize)
    loose = changed(
        base, values=values, template=values, view=view, channels=OwnChannels(None, (0, 1, 2), 3)
    )
    scanned = elb.match(rows, loose, "ss")
    starts, distances = oracle.joint_matches(
        rows - rows[0], values - rows[0], cuts, loose.thresholds, p, normalize
    )
    assert scanned.starts.tolist() == starts.tolist()
    np.testing.assert_allclose(scanned.distances, distances, rtol=1e-6, atol=1e-6)
    for share in (0, 0.02, 0.6):  # each threshold is exactly some window's distance
        limits = np.quantile(scanned.distances, share, axis=0, method="nearest")
        pattern = with_thresholds(loose, limits)
        for overlap in ("all", "peaks"):
            expected = elb.match(rows, pattern, "ss", overlap=overlap)
            assert_same(elb.match(rows, pattern, overlap=overlap), expected)
            assert {50, 1000} <= set(expected.starts)
    ranked = sorted(oracle.peaks(scanned.starts, scanned.distances, pattern.thresholds, 10))
    assert elb.nearest(rows, pattern, 9).starts.tolist() == [start for _, start in ranked[:9]]


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("view", VIEWS)
def test_the_pattern_gives_the_finds_everywhere(command, monkeypatch, view, channels):
    monkeypatch.setattr(pieces, "_PIECE", 3001)
    data, found = finds(view, channels)
    assert len(found) >= 3
    found.pattern.save("p.toml")
    pattern = elb.Pattern.load("p.toml")
    assert pattern == found.pattern == pickle.loads(pickle.dumps(pattern))
    assert (pattern.view, len(pattern)) == (view, BURST_LENGTH + 1)
    for given in (data, da.from_array(data, 1000), data.tolist(), xr.DataArray(data)):
        assert_same(elb.match(given, pattern, overlap="peaks", threads=2), found)
    assert sorted(elb.nearest(data, pattern, len(found)).starts) == found.starts.tolist()

    matcher = elb.StreamMatcher(pattern, overlap="peaks")
    monitor = elb.Monitor({"site": {"burst": pattern}}, overlap="peaks")
    rng, live, events = np.random.default_rng(0), [], []
    while (seen := matcher.samples_seen) < len(data):
        size = rng.choice([1, 1, 3, 40, 700])
        chunk = data[seen] if size == 1 else data[seen : seen + size]
        live.append(matcher.push(chunk))
        events.append(monitor.push(np.atleast_1d(chunk)))
        if rng.random() < 0.1:
            matcher, monitor = pickle.loads(pickle.dumps((matcher, monitor)))
    for results in ([*live, matcher.finish()], [*events, monitor.finish()]):
        assert np.concatenate([each.starts for each in results]).tolist() == found.starts.tolist()
        assert np.concatenate([each.scores for each in results]).tolist() == found.scores.tolist()

    monkeypatch.setattr("elb.files.text.lines._BLOCK_BYTES", 9999)
    table = pd.DataFrame(data).rename(columns="x{}".format).rename_axis("t")
    table.to_csv("in.csv", na_rep="NaN")
    result = command("elb", "match", "p.toml", "in.csv", "--overlap", "peaks", "--plot", "m.png")
    rows = pd.read_csv(io.StringIO(result.out))
    assert rows.start.tolist() == rows.start_time.tolist() == found.starts.tolist()
    assert rows.end.tolist() == (rows.end_time + 1).tolist() == found.ends.tolist()
    assert Path("m.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('name = "bands"', 'name = "colour"', "unknown view"),
        ("stride = 6", "stride = 0", "stride must be"),
        ("stride = 6", "stride = 7", "template needs 36 items"),
        ("channel = 0", "channel = 9", "channel must be"),
        ("span = 2", "span = 99", "span must be"),
        ("high = 0.45", "high = 0.6", "0.5 at most"),
        ("weight = 1.0", "weight = nan", "weight must be"),
        ("among = 2", "among = 'x'", "among must be"),
        ("template = [", "template = [[1],", "is not a row of"),
        ("template = [", "others = [", "unknown key"),
        ("[view]", "[review]", r"\[view\] needs the keys"),
    ],
)
def test_a_damaged_pattern_file_is_refused(old, new, cause):
    finds("bands", 2)[1].pattern.save("p.toml")
    text = Path("p.toml").read_text()
    assert old in text
    Path("p.toml").write_text(text.replace(old, new, 1))
    with pytest.raises(ValueError, match=cause):
        elb.Pattern.load("p.toml")


def test_what_cannot_take_a_view_refuses_it(command):
    series = pd.Series(SOUND[:, 1], pd.date_range("2026", periods=len(SOUND), freq="ms"))
    pattern = elb.find(series, STARTS[:3], BURST_LENGTH, view="bands").pattern
    pattern.save("p.toml")
    slower = series[::2].rename("x").rename_axis("time")
    slower.to_csv("in.csv")
    with pytest.warns(elb.DataWarning, match="resample the data"):
        elb.match(slower, pattern)
    assert "resample the data" in command("elb", "match", "p.toml", "in.csv").err
    assert "cannot fit p.toml" in command("elb", "match", "p.toml", "in.csv", "--resample").err
    keys = "dataset=file", "dataset.path=in.csv", "dataset.pattern=p.toml"
    assert "--view wave" in command("elb-bench", *keys).err
    with pytest.raises(ValueError, match="cannot be resampled"):
        pattern.resampled(100)
    with pytest.raises(ValueError, match="searches one column"):
        elb.match(series, pattern, "elb-seq")
