"""`find`, on simulated recordings in which the events' places are known."""

import io
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from cases import BEAT, assert_same, bump, recording
from cases import BEAT_LENGTH as N
from conftest import ROOT

import elb
from elb.files.text import lines
from elb.matching import pieces
from elb.plots import plot_finds
from experiments.events.tasks import Task
from experiments.events.trials import Trial

pytestmark = pytest.mark.filterwarnings("error")


def assert_found(found, starts, series):
    np.testing.assert_allclose(found.starts, starts, atol=2)
    assert_same(elb.match(series, found.pattern, overlap="peaks"), found)


@pytest.mark.parametrize(("count", "every"), [(2, 300), (4, 3000), (60, 300), (60, 80)])
def test_one_example_finds_the_others(monkeypatch, count, every):
    monkeypatch.setattr(pieces, "_PIECE", 5000)
    series, starts = recording([BEAT] * count, every)
    series[20] = np.nan
    found = elb.find(series, [starts[-1]], N)
    assert_found(found, starts, series)
    assert (found.doubts, "normalize zscore" in found.summary) == ((), True)
    assert_same(elb.find(da.from_array(series, 999), starts[-1], N), found)
    assert pickle.loads(pickle.dumps(found)).summary == found.summary


def test_a_lone_event_finds_itself_and_says_so():
    series, starts = recording([BEAT])
    with pytest.warns(elb.DoubtWarning, match="nothing else comes near"):
        assert_found(elb.find(series, starts, N), starts, series)


def test_rough_marks_are_aligned_to_the_first():
    series, starts = recording([BEAT] * 20)
    marks = starts[:5] + np.array([4, -4, 0, 3, -2])
    found = elb.find(series, [*marks, marks[0] + 1], N)
    assert_found(found, starts + 4, series)
    assert "5 examples (shifted by up to 8 samples)" in found.summary
    blurred = elb.find(series, marks, N, top=20, align=False)
    assert np.ptp(blurred.pattern.values) < 0.7 * np.ptp(found.pattern.values)


def test_size_counts_unless_zscore_is_asked_for():
    series, starts = recording([BEAT * 12, BEAT * 0.15, BEAT * 1.5] * 20, seed=1)
    for start in starts[2::3]:  # these agree in size, and are noisier than the large ones
        noise = np.sin(start * np.linspace(0, 1, N) ** 2 * 9) * 0.3
        series[start : start + N] = series[start] + BEAT * 1.5 + noise
    found = elb.find(series, starts[2::3][:5], N)
    assert_found(found, starts[2::3], series)
    assert "size counts too" in found.summary
    with warnings.catch_warnings(action="ignore"):
        by_shape = elb.find(series, starts[2::3][:5], N, normalize="zscore")
    assert (by_shape.pattern.learnt, len(by_shape) >= 40) == (None, True)


@pytest.mark.parametrize("examples", [1, 5])
def test_size_does_not_count_against_a_drifting_gain(examples):
    series, starts = recording([BEAT * gain for gain in np.geomspace(1, 30, 30)])
    assert_found(elb.find(series, starts[::6][:examples], N), starts, series)


@pytest.mark.parametrize("choices", [{}, {"cuts": [48]}, {"p": 1}, {"normalize": "zscore"}])
def test_a_wrong_find_takes_those_like_it_along(choices):
    series, starts = recording([BEAT, BEAT + 0.45 * bump(0.9, 0.04)] * 20)
    with warnings.catch_warnings(action="ignore"):
        assert len(elb.find(series, starts[:1], N, **choices)) == 40
    found = elb.find(series, starts[:1], N, unlike=starts[1:4:2] + 3, **choices)
    assert_found(found, starts[::2], series)


def test_doubts_are_about_what_is_left_after_the_wrong_finds():
    series, starts = recording([BEAT] * 6 + [BEAT + 1.1 * bump(0.9, 0.04)] * 14)
    with pytest.warns(elb.DoubtWarning):
        assert len(elb.find(series, starts[:1], N)) == 20
    found = elb.find(series, starts[:1], N, unlike=starts[6:12])
    assert_found(found, starts[:6], series)
    assert found.doubts == ()


@pytest.mark.parametrize("background", ["hum", "wander"])
@pytest.mark.parametrize("seed", range(6))
def test_background_that_passes_for_events_is_doubted(background, seed):
    rng = np.random.default_rng(seed)
    series, starts = recording([BEAT * 1.5] * 6, 600, seed)
    period, height = (rng.uniform(5, 12), 2) if background == "hum" else (rng.uniform(500, 700), 8)
    series += height * np.sin(2 * np.pi * np.arange(len(series)) / period)
    with warnings.catch_warnings(action="ignore"):
        found = elb.find(series, starts[:1], N)
    within = 12 if found.pattern.view == "wave" else N // 5  # a view blurs an event's start
    assert found.doubts or found.starts.tolist() == pytest.approx(starts, abs=within)


@pytest.mark.parametrize("name", ["hum", "wander"])
def test_two_recordings_whose_background_was_once_found_without_a_doubt(name):
    with pytest.warns(elb.DoubtWarning) as caught:
        elb.find(elb.read(ROOT / f"tests/files/logs/{name}.csv"), [200], 60)
    assert name in str(caught[-1].message)


def test_a_wrong_find_that_looks_like_the_right_ones_costs_none_of_them():
    series, starts = recording([BEAT] * 40)
    plain = elb.find(series, starts[:5], N)
    typical = 5 + plain.scores[5:].argmin()
    found = elb.find(series, starts[:5], N, unlike=[starts[typical]])
    assert_found(found, np.delete(starts, typical), series)
    with pytest.warns(elb.DoubtWarning, match="still found"):
        elb.find(series, starts[:5], N, unlike=[starts[typical]], thresholds=[3])


def test_without_a_gap_it_says_so_and_top_takes_the_best():
    walk = np.random.default_rng(0).normal(size=100_000).cumsum()
    with pytest.warns(elb.DoubtWarning, match="no clear gap.*top.*more examples"):
        elb.find(walk, [5000], N)
    found = elb.find(walk, [5000], N, top=7)
    assert_found(found, np.sort(elb.nearest(walk, found.pattern, 7).starts), walk)


def test_every_choice_can_be_overridden():
    series, starts = recording([BEAT] * 8)
    choices = {"normalize": None, "cuts": [9], "thresholds": [99, 99], "p": 1}
    pattern = elb.find(series, starts[:1], N, **choices).pattern
    assert pattern == elb.Pattern(pattern.values, **choices)
    assert len(elb.find(series, starts[:1], N, parts=3).pattern.cuts) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 4), "at least one example"),
        (([-1], 4), "before the first sample"),
        (([18], 4), "past the end"),
        (([7], 4), "has a gap at 9"),
        (([12], 4), "is flat"),
        (([0], 0), "length must be at least 1"),
        (([0], 4, [1]), "both as an example and as unlike"),
        (([0], 4, [99]), "past the end"),
        (([0], 4, (), 0), "top must be at least 1"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        elb.find([0, 1, 5, 2, 0, 0, 1, 5, 2, np.nan, *[3] * 10], *arguments)


def test_times_in_the_library_and_on_the_command_line(command, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK_BYTES", 999)
    values, starts = recording([BEAT] * 8)
    series = pd.Series(values, pd.date_range("2026-01-01", periods=len(values), freq="s"), name="x")
    mark = str(series.index[starts[2]])
    found = elb.find(series, [mark], N)
    assert_found(found, starts, series)
    assert list(found.to_frame().index) == list(series.index[found.starts])
    assert plot_finds(series, found).axes[0].child_axes[0].get_xlabel() == "time (2026-Jan-01)"

    series.to_csv("a.csv", index_label="time")
    words = "--example", mark, "--length", N
    result = command("elb", "find", "a.csv", *words, "-o", "a.toml", "--plot", "a.png")
    assert (result.code, found.summary in result.err, Path("a.png").exists()) == (0, True, True)
    assert result.out == command("elb", "match", "a.toml", "a.csv", "--overlap", "peaks").out
    untimed = "--example", starts[2], "--length", N, "--time-column", "none"
    rows = pd.read_csv(io.StringIO(command("elb", "find", "a.csv", *untimed).out))
    assert rows.start.tolist() == found.starts.tolist()
    piped = [sys.executable, "-m", "elb", "find", "-", *map(str, words)]
    given = Path("a.csv").read_text()
    assert subprocess.run(piped, input=given, capture_output=True, text=True).stdout == result.out
    assert "would overwrite" in command("elb", "find", "a.csv", *words, "-o", "a.csv").err


def test_the_study_counts_one_hit_an_event_and_examples_neither_way():
    trial = Trial(Task("", "", "", np.zeros(999), 40, np.array([100, 200, 300, 400])), [100], [100])
    finds = np.array([105, 210, 195, 311, 400])
    assert trial.score(finds).false_starts == (210, 311)
    assert trial.score(finds).f1 == pytest.approx(2 * 2 / (4 + 3))
