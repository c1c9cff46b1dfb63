"""Choosing a view and the channels that count, on simulated recordings."""

import io
import pickle
import wave
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cases import BEAT, BEAT_LENGTH, BURST_LENGTH, beats_on_two_channels, bursts, recording
from conftest import ROOT

import elb
from elb.learning import viewed_series
from elb.learning.fitting import excerpt
from elb.plots import plot_finds, plot_matches, plot_pattern

pytestmark = pytest.mark.filterwarnings("ignore::elb.DoubtWarning")
SOUND, BURSTS = bursts()
TABLE, EVENTS = beats_on_two_channels()


def assert_found(found, starts, within=40):
    assert np.asarray(found).tolist() == pytest.approx(starts.tolist(), abs=within)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_bursts_get_a_view_and_beats_keep_their_waveform(count):
    found = elb.find(SOUND[:, 0], BURSTS[:count], BURST_LENGTH)
    assert found.pattern.view in ("envelope", "bands")
    assert f"view {found.pattern.view}" in found.summary
    assert (found.pattern.values.shape, found.pattern.channels) == ((BURST_LENGTH,), ())
    assert_found(found.starts, BURSTS)
    series, starts = recording([BEAT] * 30)
    by_itself, named = (
        elb.find(series, starts[:count], BEAT_LENGTH, view=view) for view in ("auto", "wave")
    )
    assert by_itself.pattern == named.pattern
    by_itself.pattern.save("p.toml")
    assert "[view]" not in Path("p.toml").read_text()


def test_a_movement_in_any_direction_is_found_by_its_speed():
    rng = np.random.default_rng(0)
    starts = 100 + 200 * np.arange(40)
    moves = rng.normal(0, 0.02, (8200, 2))
    for start, angle in zip(starts, rng.uniform(0, 2 * np.pi, 40), strict=True):
        moves[start + 10 : start + 25] += np.outer(np.hanning(15), [np.cos(angle), np.sin(angle)])
    found = elb.find(moves.cumsum(axis=0), starts[:5], 40, view="speed")
    assert found.pattern.channels == (0, 1)
    assert_found(found.starts, starts, 3)


@pytest.mark.parametrize(
    "choice",
    [{"normalize": "zscore"}, {"parts": 2}, {"cuts": [100]}, {"p": 1}, {"thresholds": [1]}],
)
def test_auto_means_wave_beside_other_choices_which_a_named_view_honours(choice):
    given = SOUND[:, 0], BURSTS[:3], BURST_LENGTH
    assert elb.find(*given, **choice).pattern.view == "wave"
    pattern = elb.find(*given, view="bands", **choice).pattern
    parts = choice.get("parts", 1 + len(choice.get("cuts", [])))
    assert (pattern.view, len(pattern.slices), pattern.p) == ("bands", parts, choice.get("p", 2))
    assert list(pattern.cuts) == choice.get("cuts", list(pattern.cuts))
    assert pattern.thresholds.tolist() == choice.get("thresholds", pattern.thresholds.tolist())
    pattern.save("p.toml")
    assert elb.Pattern.load("p.toml") == pattern


def spoilt(table):
    rng, rows = np.random.default_rng(0), len(table)
    noise = {f"noise {n}": rng.normal(0, 10.0 ** (n % 9 - 4), rows) for n in range(30)}
    switch = np.arange(rows) // 777 % 2 == 0
    others = {"dead": 5, "missing": np.nan, "switch": switch, "note": "text"}
    return pd.concat([pd.DataFrame(noise), table], axis=1).assign(**others)


@pytest.mark.parametrize("count", [1, 3, 5])
def test_units_noise_switches_and_dead_channels_spoil_nothing(count):
    found = elb.find(spoilt(TABLE), EVENTS[:count], BEAT_LENGTH)
    assert found.pattern.channels == ("volts", "µm")
    assert "2 of 35 channels count: 'volts', 'µm'" in found.summary
    assert found.pattern.values.shape == (BEAT_LENGTH, 2)
    assert_found(found.starts, EVENTS, 3)
    assert len(elb.find(TABLE.volts, EVENTS[:count], BEAT_LENGTH)) == 2 * len(EVENTS)


def test_channels_are_found_by_name_and_otherwise_by_position():
    wide = spoilt(TABLE).drop(columns="note")
    found = elb.find(wide, EVENTS[:3], BEAT_LENGTH)
    pattern, starts = found.pattern, found.starts.tolist()
    by_position = elb.find(wide.to_numpy(float), EVENTS[:3], BEAT_LENGTH).pattern
    assert by_position.channels == (30, 31)
    named = [TABLE[["µm", "volts"]], dict(TABLE), xr.Dataset.from_dataframe(TABLE)]
    either = [wide, wide.to_numpy(float), TABLE.to_numpy()]
    for own, datas in ((pattern, named + either), (by_position, either)):
        for data in datas:
            assert elb.match(data, own, overlap="peaks").starts.tolist() == starts
            for live in (elb.StreamMatcher(own), elb.Monitor({"rig": {"event": own}})):
                assert set(starts) <= set(live.push(data).starts.tolist())
    matcher = elb.StreamMatcher(pattern, overlap="peaks")
    rows = [TABLE.iloc[at] if at % 2 else dict(TABLE.iloc[at]) for at in range(400)]
    assert [start for row in rows for start in matcher.push(row).starts] == starts[:1]
    for data in (TABLE[["volts"]], TABLE.volts.to_numpy(), wide.to_numpy(float)[:, :5]):
        with pytest.raises(ValueError, match=r"needs the channel.*'µm'"):
            elb.match(data, pattern)
    with pytest.raises(ValueError, match="transpose"):
        elb.find(TABLE.to_numpy().T, [0], 2)


def test_a_monitor_takes_joint_and_plain_patterns_together():
    joint = elb.find(TABLE, EVENTS[:3], BEAT_LENGTH)
    plain = elb.find(TABLE.volts, EVENTS[:3], BEAT_LENGTH)
    watches = {"rig": {"event": joint.pattern}, "volts": {"beat": plain.pattern}}
    monitor = elb.Monitor(watches, overlap="peaks")
    pushes = [monitor.push(TABLE[first : first + 50]) for first in range(0, len(TABLE), 50)]
    events = pd.concat([each.to_frame() for each in [*pushes, monitor.finish()]])
    assert events.start[events.channel == "rig"].tolist() == joint.starts.tolist()
    assert events.start[events.channel == "volts"].tolist() == plain.starts.tolist()


@pytest.mark.parametrize("normalize", [None, "zscore"])
def test_cutting_a_pattern_from_several_channels(normalize):
    first, table = EVENTS[0], spoilt(TABLE)
    pattern = elb.cut_pattern(table, first, BEAT_LENGTH, examples=EVENTS[1:], normalize=normalize)
    assert (pattern.channels, len(pattern.slices)) == (("volts", "µm"), 3)
    assert pattern.values.tolist() == TABLE[first : first + BEAT_LENGTH].to_numpy().tolist()
    assert set(EVENTS) <= set(elb.match(table, pattern).starts)
    exact = elb.cut_pattern(table, first, BEAT_LENGTH, threshold_ratio=0, normalize=normalize)
    assert elb.match(table, exact).starts.tolist() == [first]


def test_a_long_recording_is_fitted_on_an_excerpt_and_viewed_on_disk(monkeypatch):
    monkeypatch.setattr(excerpt, "_MOST_ROWS", 12_000)
    monkeypatch.setattr(viewed_series, "_MOST_IN_MEMORY", 0)
    found = elb.find(SOUND, BURSTS[[23, 0, 11]], BURST_LENGTH, view="bands")
    assert_found(found.starts, BURSTS)
    assert elb.match(SOUND, found.pattern, overlap="peaks").scores.tolist() == found.scores.tolist()


def test_a_review_keeps_its_view_and_an_old_one_reopens_as_wave():
    review = elb.Review(SOUND, BURSTS[:2], BURST_LENGTH)
    judged = review.answer(int(BURSTS[5]) + 351, True)  # where there is only noise
    again = pickle.loads(pickle.dumps(review))
    assert again.found.pattern == review.found.pattern
    assert judged in elb.match(SOUND, again.found.pattern, overlap="peaks").starts
    state = elb.Review(SOUND[:, 0], BURSTS[:2], BURST_LENGTH).__getstate__()
    assert state[3].pop("view") != "wave"
    again.__setstate__(state)
    assert again.found.pattern.view == "wave"


@pytest.mark.parametrize(
    ("length", "view", "cause"),
    [
        (25, "bands", "at least 26 samples"),
        (99, "colour", "unknown view"),
        (10**5, "bands", "past"),
    ],
)
def test_a_view_that_cannot_be_had(length, view, cause):
    with pytest.raises(ValueError, match=cause):
        elb.find(SOUND, [0], length, view=view)


@pytest.mark.parametrize("view", ["auto", "envelope", "speed"])
@pytest.mark.parametrize("length", [3, 8, 26, 81])
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_short_events_at_the_very_ends_and_at_any_scale(view, length, scale):
    rows = SOUND[:1500] * scale
    found = elb.find(rows, [0, len(rows) - length], length, view=view)
    assert elb.match(rows, found.pattern, overlap="peaks").starts.tolist() == found.starts.tolist()
    assert found.ends.max() <= len(rows)


def starts_of(result):
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out)).start.tolist()


@pytest.mark.parametrize("has_names", [True, False])
def test_the_commands_take_several_columns(command, has_names):
    table = spoilt(TABLE).drop(columns=["note", "missing", "switch"]).iloc[:, 27:]
    table.to_csv("a.csv", index=False, header=has_names)
    marks = [word for start in EVENTS[:3] for word in ("--example", start)]
    given = "a.csv", "--column", "*", "--length", BEAT_LENGTH
    found = command("elb", "find", *given, *marks, "-o", "p.toml", "--plot", "f.png")
    assert "2 of 6 channels count" in found.err
    assert_found(starts_of(found), EVENTS, 3)
    again = command("elb", "match", "p.toml", "a.csv", "--overlap", "peaks")
    assert again.out == found.out
    cut = command("elb", "pattern", *given, "--start", EVENTS[0], "-o", "c.toml", "--plot", "c.png")
    assert "2 of 6 channels count" in cut.err
    assert EVENTS[0] in starts_of(command("elb", "match", "c.toml", "a.csv"))
    if has_names:
        table.to_csv("nameless.csv", index=False, header=False)
        table.iloc[:, ::-1].to_csv("turned.csv", index=False)
        for other in ("nameless.csv", "turned.csv"):
            assert command("elb", "match", "p.toml", other, "--overlap", "peaks").out == found.out
        table.drop(columns="µm").to_csv("less.csv", index=False)
        assert "no column 'µm'" in command("elb", "match", "p.toml", "less.csv").err


def test_in_a_watch_list_a_joint_patterns_key_is_only_a_label(command):
    TABLE.to_csv("a.csv", index=False)
    Path("all").mkdir()
    elb.find(TABLE, EVENTS[:3], BEAT_LENGTH).pattern.save("all/joint.toml")
    elb.find(TABLE.volts, EVENTS[:3], BEAT_LENGTH).pattern.save("all/beat.toml")
    Path("list.toml").write_text('[columns]\nrig = "all/joint.toml"\nvolts = "all/beat.toml"')
    for words, label in ((["list.toml"], "rig"), (["all", "--column", "volts"], "volts+µm")):
        out = command("elb", "match", words[0], "a.csv", *words[1:], "--overlap", "peaks").out
        counts = pd.read_csv(io.StringIO(out)).value_counts(["channel", "pattern"]).to_dict()
        assert counts == {("volts", "beat"): 60, (label, "joint"): 30}
    assert "give --column" in command("elb", "match", "all", "a.csv").err


def test_reading_several_columns_and_refusing_two_rates(command):
    table = elb.read(ROOT / "tests/files/layouts/plain.csv", columns="*")
    assert isinstance(table, pd.DataFrame)
    TABLE.assign(other=1).to_csv("a.csv", index=False)
    pd.testing.assert_frame_equal(elb.read("a.csv", columns=["v*", 2]), TABLE)
    rates = {"fast": 100, "slow": 50}
    signals = [edfio.EdfSignal(SOUND[: 20 * r, 0], r, label=name) for name, r in rates.items()]
    edfio.Edf(signals).write("a.edf")
    with pytest.raises(ValueError, match=r"'fast' has 100 Hz.*'slow' has 50 Hz"):
        elb.read("a.edf", columns="*")
    both = pd.DataFrame(SOUND, columns=list(rates))
    elb.find(both, BURSTS[:3], BURST_LENGTH, view="envelope").pattern.save("p.toml")
    example = "--column", "*", "--example", 0, "--length", 50
    for words in (
        ["find", "a.edf", *example],
        ["review", "a.edf", *example],
        ["match", "p.toml", "a.edf"],
    ):
        assert "'slow' has 50 Hz" in command("elb", *words).err


@pytest.mark.parametrize("view", ["wave", "envelope", "bands"])
def test_pictures_show_the_channels_and_beneath_them_the_view(view):
    table = pd.DataFrame(SOUND, columns=["$left", "right"])
    found = elb.find(table, BURSTS[:5], BURST_LENGTH, view=view)
    for figure in (
        plot_finds(table, found),
        plot_matches(table, found),
        plot_pattern(found.pattern),
    ):
        figure.savefig(io.BytesIO())
        labels = {each.get_text() for axis in figure.axes for each in axis.get_yticklabels()}
        assert {name.replace("$", r"\$") for name in found.pattern.channels} <= labels
        assert any(axis.images for axis in figure.axes) == (view == "bands")


def test_the_page_changes_its_view_plays_sound_and_goes_on(command, monkeypatch):
    with wave.open("a.wav", "wb") as file:
        file.setparams((2, 2, 8000, 0, "NONE", ""))
        file.writeframes((SOUND * 5000).astype("<i2").tobytes())

    def start(*words):
        served = []
        monkeypatch.setattr("elb.page.serving.serve", lambda bench, *_: served.append(bench))
        assert command("elb", "review", "a.wav", "--column", "*", "-o", "p.toml", *words).code == 0
        return served[0]

    bench = start("--example", BURSTS[0], "--length", BURST_LENGTH)
    assert bench.found().pattern.view != "wave"
    bench.reply(bench.question, "no")
    assert bench.sound_of(bench.question).startswith("data:audio/wav;base64,UklGR")
    bench.save("p.toml")
    bench.choose_view("speed")
    assert (bench.is_unsaved, len(bench.dialogue.answered)) == (True, 1)
    bench.save("p.toml")
    assert start().found().pattern == bench.found().pattern == elb.Pattern.load("p.toml")
    assert start("--view", "bands").found().pattern.view == "bands"
    again = command(*bench.outputs.command.replace('"', "").split())
    assert starts_of(again) == bench.found().starts.tolist()
    Path("p.toml").write_text(Path("p.toml").read_text().replace('view = "speed"\n', ""))
    assert start().found().pattern.view == "wave"
