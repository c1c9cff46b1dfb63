"""Durations, the step that a pattern remembers, and resampling."""

import datetime
import io
import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elb
from elb.plots import plot_finds, plot_matches

EVENTS = [2, 6.5, 11, 15.5]  # seconds


def signal(rate):
    """Four bumps that each last 0.6 s."""
    seconds = np.arange(18 * rate) / rate
    values = sum(np.exp(-(((seconds - start - 0.2) / 0.07) ** 2)) for start in EVENTS)
    noise = np.random.default_rng(rate).normal(0, 0.02, len(seconds))
    return pd.Series(values + noise, pd.Index(seconds, name="time"), name="v")


def with_index(index):
    return pd.Series(np.sin(np.arange(len(index))), index)


@pytest.mark.parametrize(
    ("index", "length", "samples"),
    [
        (pd.date_range("2026", periods=99, freq="10min"), "1h30min", 9),
        (pd.date_range("2026", periods=99, freq="10min", tz="CET"), pd.Timedelta("2h"), 12),
        (pd.timedelta_range(0, periods=99, freq="250ms"), datetime.timedelta(seconds=2.5), 10),
        (pd.to_datetime((np.arange(4000) / 0.36).round(), unit="ms"), "10 s", 3600),
        (pd.Index(np.arange(99) * 20, name="Time (ms)"), np.timedelta64(1, "s"), 50),
        (pd.Index(1773482400000 + np.arange(99) * 20, name="timestamp"), "1s", 50),
        (pd.Index([f"10:00:{second:02}" for second in range(0, 60, 2)]), "0.2min", 6),
    ],
)
def test_a_length_may_be_a_duration(index, length, samples):
    assert len(elb.cut_pattern(with_index(index), 0, length)) == samples


@pytest.mark.parametrize(
    ("series", "length", "message"),
    [
        (np.arange(99), "2s", "needs a series whose index has times"),
        (pd.Series(np.arange(99)), "2s", "needs a series whose index has times"),
        (with_index(pd.Index(np.arange(99.0) ** 2)), "200s", "at a steady step"),
        (signal(100), "4ms", "less than one sample"),
        (signal(100), "2 fortnights", "no duration"),
        (signal(100), "2s later", "no duration"),
    ],
)
def test_a_duration_that_cannot_be_counted(series, length, message):
    with pytest.raises(ValueError, match=message):
        elb.cut_pattern(series, 0, length)


def test_the_library_warns_of_another_rate_and_its_advice_works():
    pattern = elb.find(signal(100), [200], "0.6s").pattern
    assert (len(pattern), pattern.step) == (60, 0.01)
    for search in (elb.match, elb.nearest):
        with pytest.warns(elb.DataWarning, match=r"0.01 s .* 0.004 s.*pattern.resampled\(150\)"):
            search(signal(250), pattern)
    with warnings.catch_warnings(action="error"):
        elb.match(signal(250).to_numpy(), pattern)
        found = elb.match(signal(250), pattern.resampled(150), overlap="peaks", spacing="1s")
    assert found.to_frame().start_time.tolist() == pytest.approx(EVENTS, abs=0.01)


def test_the_command_warns_of_another_rate_and_its_advice_works(command):
    for rate in (100, 250):
        signal(rate).to_csv(f"{rate}.csv")
    command("elb", "find", "100.csv", "--example", "@2", "--length", "600ms", "-o", "p.toml")
    assert "warning" not in command("elb", "match", "p.toml", "100.csv").err
    assert "give --resample" in command("elb", "match", "p.toml", "250.csv").err
    words = ["--resample", "--overlap", "peaks", "--spacing", "1s"]
    result = command("elb", "match", "p.toml", "250.csv", *words)
    assert "--spacing 1s is 250 samples" in result.err
    assert pd.read_csv(io.StringIO(result.out)).start_time.tolist() == pytest.approx(
        EVENTS, abs=0.01
    )

    signal(250).to_csv("bare.csv", index=False)
    assert "give --rate HZ" in command("elb", "match", "p.toml", "bare.csv", *words).err
    assert command("elb", "match", "p.toml", "bare.csv", *words, "--rate", 250).out == result.out
    elb.Pattern([1, 2], [], [1]).save("old.toml")
    assert "old.toml lacks" in command("elb", "match", "old.toml", "250.csv", "--resample").err


@pytest.mark.parametrize("p", [1, 2, 3.5, math.inf])
@pytest.mark.parametrize("length", [3, 4, 17, 40, 100])
def test_a_resampled_pattern_allows_the_same_difference_at_each_point(p, length):
    sizes = np.array([1, 1, 38])
    pattern = elb.Pattern(
        np.arange(40), [1, 2], 0.5 * sizes ** (1 / p), p, names=["a", "b", "c"], step=1
    )
    new = pattern.resampled(length)
    assert new.values == pytest.approx(np.minimum(np.arange(length) * new.step, 39))
    assert (len(new), new.names, new.step) == (length, pattern.names, pytest.approx(40 / length))
    assert elb.match(new.values + 0.499, new).scores.tolist() == pytest.approx([0.998])
    assert elb.match(new.values + 0.499, new).distances[0] == pytest.approx(0.998 * new.thresholds)
    with pytest.raises(ValueError, match="between 3 points"):
        pattern.resampled(2)


def test_the_step_is_stored():
    pattern = elb.cut_pattern(signal(100), 200, 60)
    pattern.save("p.toml")
    assert elb.Pattern.load("p.toml").step == pickle.loads(pickle.dumps(pattern)).step == 0.01
    Path("p.toml").write_text(Path("p.toml").read_text().replace("step = 0.01", "step = -1"))
    with pytest.raises(ValueError, match="line 3: step must be"):
        elb.Pattern.load("p.toml")


HOURS = pd.date_range("2026-03-14 09:47:13", periods=20_000, freq="s")


@pytest.mark.filterwarnings("ignore::elb.DataWarning")
@pytest.mark.parametrize(
    ("index", "label", "time"),
    [
        (HOURS, "12:00", "2026-03-14 12:00"),
        (HOURS[::-1], "12:00", "2026-03-14 12:00"),
        (HOURS.tz_localize("Asia/Kolkata"), "12:00", "2026-03-14 12:00"),
        (HOURS[:9000].append(HOURS[9000:] + pd.Timedelta("2h")), "16:00", "2026-03-14 16:00"),
        (HOURS - HOURS[0], "02:00", "2h"),
        (pd.Index(np.arange(20_000) / 100), "100", 100.0),
    ],
)
def test_a_time_axis_has_round_times_where_they_lie(index, label, time):
    series = with_index(index)
    found = elb.match(series, elb.Pattern([9, 9, 9], [], [1]))
    for plot in (plot_matches, plot_finds):
        (above,) = plot(series, found).axes[0].child_axes
        labels = [text.get_text() for text in above.get_xticklabels()]
        assert max(map(len, labels)) <= 6
        (position,) = np.flatnonzero(index == time)
        assert above.get_xticks()[labels.index(label)] == pytest.approx(position, abs=1)
