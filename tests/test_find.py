"""`find`, on simulated recordings in which the events' places are known."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from cases import assert_same

import elb
from elb.files.text import lines
from elb.matching import pieces
from elb.plots import plot_finds
from experiments.events.tasks import Task
from experiments.events.trials import Trial

pytestmark = pytest.mark.filterwarnings("error")
N = 96
X = np.linspace(0, 1, N)


def bump(at, width):
    return np.exp(-(((X - at) / width) ** 2))


BEAT = 3 * bump(0.3, 0.03) - bump(0.4, 0.04) + bump(0.7, 0.08)


def recording(shapes, every=300, seed=0):
    """Return a drifting, noisy series with these events at various sizes, and their starts."""
    rng = np.random.default_rng(seed)
    starts = 150 + every * np.arange(len(shapes)) + rng.integers(0, 10, len(shapes))
    series = rng.normal(0, 0.003, starts[-1] + 300).cumsum()
    series += rng.normal(50, 0.04, len(series))
    for start, shape in zip(starts, shapes, strict=True):
        series[start : start + N] += shape * rng.uniform(0.7, 1.5)
    return series, starts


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


def test_examples_show_when_size_matters():
    series, starts = recording([BEAT * 8, BEAT * 0.5, BEAT] * 20, seed=1)
    for start in starts[2::3]:  # these agree in size, and are noisier than the large ones
        series[start : start + N] = series[start] + BEAT * 2.5 + np.sin(start * X**2 * 9) * 0.3
    found = elb.find(series, starts[2::3][:5], N)
    assert found.pattern.normalize == "offset"
    assert_found(found, starts[2::3], series)


@pytest.mark.parametrize("choices", [{}, {"cuts": [48]}, {"p": 1}])
def test_wrong_finds_tighten_the_part_that_tells_them_apart(choices):
    series, starts = recording([BEAT, BEAT + 0.45 * bump(0.9, 0.04)] * 20)
    assert len(elb.find(series, starts[:1], N, **choices)) == 40
    found = elb.find(series, starts[:1], N, unlike=starts[1:4:2] + 3, **choices)
    assert_found(found, starts[::2], series)
    assert found.pattern.cuts[-1] >= N // 2


def test_the_pattern_leans_away_from_its_wrong_finds():
    flaw = 0.45 * bump(0.9, 0.04)
    series, starts = recording([BEAT, BEAT + flaw] * 20)
    examples = starts[:10:2]
    plain = elb.find(series, examples, N).pattern
    leaning = elb.find(series, examples, N, unlike=starts[1:10:2]).pattern
    # The wrong finds exceed the mean of all finds by half the flaw, and it leans by half of that.
    share_of_flaw = (leaning.values - plain.values) @ flaw / (flaw @ flaw)
    assert share_of_flaw == pytest.approx(-0.25, abs=0.07)


def test_a_wrong_find_that_looks_like_the_right_ones_costs_none_of_them():
    series, starts = recording([BEAT] * 40)
    plain = elb.find(series, starts[:5], N)
    typical = plain.starts[5:][plain.scores[5:].argmin()]
    with pytest.warns(elb.DoubtWarning, match="still found"):
        assert_found(elb.find(series, starts[:5], N, unlike=[typical]), starts, series)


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
    assert trial.judge(finds).tolist() == [-1, 1, 0, 0, 1]
    assert trial.f1(finds) == pytest.approx(2 * 2 / (4 + 3))
