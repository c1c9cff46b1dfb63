"""`elb review` without a browser: its actions, its saved progress and its errors."""

import os
import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from cases import BEAT_LENGTH as N
from cases import beats_and_lookalikes

import elb
from elb.files.chunk import Chunk
from elb.page import serving
from elb.page.progress import PartSettings
from elb.page.status import status_of
from elb.page.trace import MOST_BUCKETS, Trace, bucket_width

SERIES, BEATS, _ = beats_and_lookalikes()


@pytest.fixture
def start(command, monkeypatch):
    """Run the command on a.csv, and return what it would serve."""
    times = pd.date_range("2026-01-01", periods=len(SERIES), freq="s", name="time")
    pd.DataFrame({"x": SERIES, "y": 0.5}, times).to_csv("a.csv")

    def run(*words):
        served = []
        monkeypatch.setattr(serving, "serve", lambda bench, *_: served.append(bench))
        result = command("elb", "review", "a.csv", "--column", "x", *words)
        assert result.code == (0 if served else 1)
        return served[0] if served else result.err

    return run


def reply(bench, *verdicts):
    for verdict in verdicts:
        bench.reply(bench.question, verdict)


@pytest.mark.parametrize("span", [(0, 10**6), (123_456, 700_001), (4_990, 9_100), (4_999, 5_020)])
def test_no_spike_is_lost_at_any_zoom(span):
    values = np.random.default_rng(0).normal(size=10**6)
    spikes = [span[0], 5_000 + span[0] // 100 * 100, span[1] - 1]
    values[spikes] = [-99, 99, 77]
    values[spikes[0] + 2] = np.inf
    trace = Trace([Chunk([part], None, None) for part in np.array_split(values, 7)], "", "")
    width = bucket_width(span[1] - span[0])
    line = trace.line(*span, width)
    assert len(line.x) <= 2 * (MOST_BUCKETS + 2)
    for spike in spikes[::2] if spikes[1] > span[1] or width > 1024 else spikes:
        assert np.abs(line.x[line.y == values[spike]] - spike).min() <= width / 2


def test_the_page_gives_what_the_library_gives(start):
    bench = start("--example", "2026-01-01 00:02:38", "--length", f"{N}s")
    review = elb.Review(elb.read("a.csv", "x"), 158, N)
    for verdict in ("no", "skip", "yes"):
        assert bench.question == review.ask()
        reply(bench, verdict)
        review.skip() if verdict == "skip" else review.answer(review.ask(), verdict == "yes")
    bench.reply(bench.progress.deeds[-1].start, "no")  # a double click
    assert bench.dialogue.found.pattern == review.found.pattern


def test_drags_and_undo(start):
    bench = start()
    for span, cause in [((5, 7), "too short"), ((-5, 10**9), "too long")]:
        with pytest.raises(ValueError, match=cause):
            bench.add_example(*span)
    bench.add_example(BEATS[0], BEATS[0] + N)
    reply(bench, "no", "yes")
    before = bench.dialogue.found.pattern
    with pytest.raises(ValueError, match="already an example"):
        bench.add_example(BEATS[0] + 5, BEATS[0] + N)
    bench.add_example(BEATS[9] - 20, BEATS[9] + N + 20)
    assert (bench.progress.examples, len(bench.dialogue.answered)) == ([BEATS[0], BEATS[9]], 2)
    bench.undo()
    assert bench.dialogue.found.pattern == before
    for _ in range(5):
        bench.undo()
    assert (bench.dialogue, bench.progress.length) == (None, None)


def test_a_clicked_find_can_be_rejected_and_that_is_saved(start):
    bench = start("--example", BEATS[0], "--length", N, "-o", "p.toml")
    with pytest.raises(ValueError, match="one of your examples"):
        bench.click(BEATS[0] + 30)
    question = bench.question
    bench.click(BEATS[7] + 60)
    clicked = bench.question
    assert abs(clicked - BEATS[7]) < 3 and clicked in bench.found().starts
    bench.reply(clicked, "no")
    bench.reply(None, "skip")  # a key, pressed when there was no question
    assert (bench.question, clicked in bench.found().starts) == (question, False)
    assert bench.found().pattern.learnt.lessons == ()
    bench.save("p.toml")
    assert start("-o", "p.toml").found().pattern == bench.found().pattern


def test_a_saved_review_goes_on_and_is_never_lost(start):
    words = "--example", BEATS[0], "--length", N, "-o", "p.toml"
    bench = start(*words)
    reply(bench, "no", "skip", "yes")
    assert (bench.is_unsaved, Path("p.toml").exists()) == (True, False)
    bench.save("p.toml")
    saved = elb.Pattern.load("p.toml")
    assert (saved, saved.step) == (bench.dialogue.found.pattern, 1)
    for again in (start(*words), start("-o", "p.toml")):
        assert (again.progress, again.is_unsaved) == (bench.progress, False)
        assert again.dialogue.found.pattern == saved

    assert "leave --length out" in start("--length", 50, "-o", "p.toml")
    with open("a.csv", "a") as file:  # a log that has grown is still the same recording
        file.write("2027-01-01 00:00:00,50,0.5\n")
    assert start("-o", "p.toml").progress == bench.progress
    assert "about other data" in start("--skip-lines", 0, "--gap", SERIES[0], "-o", "p.toml")
    Path("p.toml").write_text(Path("p.toml").read_text().replace('"skip"', '"maybe"'))
    assert "[review] is damaged" in start("-o", "p.toml")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--example 5", "--example needs --length"),
        ("--example 99999 --length 50", "past the end"),
        ("--length 99999", "more than the"),
        ("--length 0", "at least 1"),
        ("-o a.csv", "would overwrite"),
        ("--port 70000", "0 to 65535"),
    ],
)
def test_bad_arguments(start, words, cause):
    assert cause in start(*words.split())


def test_a_port_that_is_taken(command):
    np.save("a.npy", SERIES)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = command("elb", "review", "a.npy", "--port", taken.getsockname()[1])
    assert (result.code, "cannot be used" in result.err) == (1, True)


def drafts():
    return sorted(Path(os.environ["XDG_STATE_HOME"]).rglob("*.toml"))


@pytest.mark.parametrize("output", [(), ("-o", "p.toml")])
def test_every_answer_is_in_a_draft_at_once(start, command, output):
    words = "--example", BEATS[0], "--length", N, *output
    bench = start(*words)
    reply(bench, "no", "yes", "skip")
    assert (start(*words).progress, os.listdir()) == (bench.progress, ["a.csv"])
    assert (
        "going on from the answers in a draft"
        in command("elb", "review", "a.csv", "--column", "x", *words).err
    )
    assert len(start("--example", BEATS[1], *words[2:]).progress.deeds) == 1

    twin = start(*words)  # two at once keep a draft each
    reply(bench, "no")
    reply(twin, "yes")
    assert sorted(each.read_text().count('"yes"') for each in drafts()) == [1, 2]
    if output:
        twin.save("p.toml")
        assert len(drafts()) == 1


def test_a_draft_that_cannot_be_used_is_left_alone(start, monkeypatch):
    words = "--example", BEATS[0], "--length", N
    reply(start(*words), "no")
    (draft,) = drafts()
    draft.write_text(draft.read_text()[:-30])
    damaged = draft.read_text()
    reply(start(*words), "yes")
    assert (draft.read_text(), len(drafts())) == (damaged, 2)
    monkeypatch.setenv("XDG_STATE_HOME", str(draft))
    bench = start(*words)
    reply(bench, "yes")
    assert (len(bench.progress.deeds), "No draft" in bench.draft_problem) == (2, True)


def test_answers_that_would_be_replaced_go_to_a_backup(start, command):
    first, second = (start("--example", BEATS[n], "--length", N, "-o", "p.toml") for n in (0, 1))
    reply(first, "no", "yes")
    reply(second, "no")
    assert first.save("p.toml") == ""
    first.undo()
    assert first.save("p.toml") == ""
    assert "p.toml.backup-1" in second.save("p.toml")
    assert (first.is_unsaved, second.is_unsaved) == (True, False)
    assert start("-o", "p.toml.backup-1").progress == first.progress

    words = "a.csv", "--column", "x", "--example", BEATS[0], "--length", N, "-o", "p.toml"
    assert "p.toml.backup-2" in command("elb", "find", *words).err
    assert start("-o", "p.toml.backup-2").progress == second.progress
    assert "backup" not in command("elb", "find", *words).err


def test_no_time_is_shown_that_the_data_lacks():
    times = pd.date_range("2026-03-14", periods=2000, freq="min")
    times = times.where(np.arange(2000) < 1000, times + pd.Timedelta("33h"))
    trace = Trace([Chunk([np.ones(2000)], pa.array(times), None)], "", "time")
    assert trace.jumps.samples.tolist() == [1000]
    for span in ((0, 2000), (900, 1100), (995, 1005)):
        ticks = trace.ticks(*span)
        assert len(ticks.places) >= 2
        assert not [place for place in ticks.places if 999.01 < place < 999.99]


def test_labels_are_scored_without_what_elb_was_told_of(start):
    pd.DataFrame({"sample": BEATS, "length": N}).to_csv("labels.csv", index=False)
    bench = start("--examples", "labels.csv", "--first", 2, "--within", "9s")
    assert (bench.progress.examples, bench.progress.length) == (BEATS[:2].tolist(), N)
    before = bench.score.result
    for _ in range(12):
        reply(bench, "yes" if np.abs(BEATS - bench.question).min() < 10 else "no")
    told = [deed.start for deed in bench.progress.deeds]
    assert bench.score.result == elb.score(bench.found().starts, BEATS, 9, ignore=told)
    assert bench.score.result.f1 > before.f1
    assert "flatters" in status_of(start("--examples", "labels.csv"))["texts"]["score-note"]
    assert "--within needs labels" in start("--within", 5)


@pytest.mark.parametrize("view", ["wave", "bands"])
def test_the_user_s_parts_decide_are_saved_and_can_be_undone(start, view):
    words = "--example", BEATS[0], "--length", 2 * N, "--view", view, "-o", "p.toml"
    bench = start(*words)
    reply(bench, "no")
    by_answers = bench.found()
    bench.begin_parts()
    first = bench.parts.settings
    assert len(first.cuts) == 2
    assert elb.score(bench.found().starts, by_answers.starts, N // 2).missed == 0
    reply(bench, "yes")  # a key that is pressed while no question is shown
    assert len(bench.progress.deeds) == 2

    bench.set_parts(PartSettings((31, 70), first.widths))
    tight = np.median(bench.found().distances[:, 1] / bench.parts.units[1])
    bench.set_parts(PartSettings((31, 70), (9, float(tight), 9)), goes_on=True)
    assert 0 < len(bench.found()) < len(by_answers)
    assert status_of(bench)["parts"]["has_failed"] == [False, True, False]
    assert "fails part 2 (" in status_of(bench)["texts"]["part-verdict"]
    with pytest.raises(ValueError, match="do not fit"):
        bench.set_parts(PartSettings((70, 31), first.widths))

    bench.save("p.toml")
    pattern = elb.Pattern.load("p.toml")
    assert pattern.learnt is None and abs(pattern.cuts[1] - 70) <= pattern.stride / 2
    saved = elb.match(elb.read("a.csv", "x"), pattern, overlap="peaks")
    assert saved.starts.tolist() == bench.found().starts.tolist()
    assert start(*words).found().pattern == pattern

    bench.add_parts(1)
    assert len(bench.found().pattern.cuts) == 3
    bench.undo()
    bench.undo()
    assert bench.parts.settings == first
    bench.undo()
    assert bench.parts is None and bench.found().pattern == by_answers.pattern


def test_an_answered_window_that_begins_at_a_beat_is_not_that_beat(start):
    middles = BEATS + N // 2
    pd.DataFrame({"peak_sample": middles}).to_csv("beats.csv", index=False)
    bench = start("--examples", "beats.csv", "--first", 1, "--length", N)
    result = bench.labels.score(bench.found(), known=[BEATS[0], middles[5]]).result
    assert result.hits + result.missed == len(BEATS) - 1
