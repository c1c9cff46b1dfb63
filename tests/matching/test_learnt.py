"""A pattern that has learnt a rule means the same in every way of matching, and in its file."""

import io
import pickle
import re
import warnings
from functools import cache
from pathlib import Path

import dask.array as da
import numpy as np
import oracle
import pandas as pd
import pytest
from cases import BEAT_LENGTH as N
from cases import answer_truly, assert_same, beats_and_lookalikes

import elb
from elb.pattern import changed
from elb.pattern.learnt import Learnt, Override

KINDS = ["size", "unlike", "answers", "offset", "raw"]


@cache
def learnt(kind):
    series, beats, lookalikes = beats_and_lookalikes()
    if kind in ("size", "unlike"):
        with warnings.catch_warnings(action="ignore"):
            return elb.find(series, beats[:5], N, lookalikes[:4] if kind == "unlike" else ())
    choices = {"offset": {"normalize": "offset", "cuts": [40]}, "raw": {"normalize": None, "p": 1}}
    review = elb.Review(series, beats[:3], N, **choices.get(kind, {}))
    review.answer(lookalikes[5], False)
    return answer_truly(review, beats, 8)


@cache
def new_data():
    series = beats_and_lookalikes(1)[0][:5000]
    series[2000:3000] = (series[2000:3000] - 50) * 3 + 50
    series[400] = np.nan
    return series


@cache
def expected_starts(kind, overlap):
    pattern, series = learnt(kind).pattern, new_data()
    thresholds = pattern.thresholds
    shape = pattern.values, pattern.cuts, thresholds, pattern.p, pattern.normalize
    starts, distances = oracle.matches(series, *shape)
    verdicts = [
        oracle.learnt_verdict(series[s : s + N], pattern.values, score, pattern.learnt, shape[-1])
        for s, score in zip(starts, (distances / thresholds).max(axis=1), strict=True)
    ]
    accepted = starts[verdicts].tolist()
    assert 0 < len(accepted) < len(starts)
    if overlap == "peaks":
        peaks = oracle.peaks(starts, distances, thresholds, N // 2)
        return [start for _, start in peaks if start in accepted]
    if overlap == "best":
        return oracle.best_events(accepted, distances[verdicts], thresholds, N)
    return oracle.first_events(accepted, N) if overlap == "first" else accepted


@pytest.mark.parametrize("kind", KINDS)
def test_the_pattern_gives_its_finds_again_also_from_a_file_and_a_pickle(kind):
    found = learnt(kind)
    found.pattern.save("a.toml")
    assert "format_version = 4" in Path("a.toml").read_text()
    for pattern in (elb.Pattern.load("a.toml"), pickle.loads(pickle.dumps(found.pattern))):
        assert pattern == found.pattern
        assert_same(elb.match(beats_and_lookalikes()[0], pattern, overlap="peaks"), found)


@pytest.mark.parametrize("overlap", ["all", "first", "best", "peaks"])
@pytest.mark.parametrize("kind", KINDS)
def test_new_data_in_one_piece_and_in_dask(kind, overlap):
    pattern, series = learnt(kind).pattern, new_data()
    for data in (series, da.from_array(series, 777)):
        found = elb.match(data, pattern, overlap=overlap)
        assert found.starts.tolist() == expected_starts(kind, overlap)


@pytest.mark.parametrize("overlap", ["all", "first", "peaks"])
@pytest.mark.parametrize("size", [1, 37, 2600])
def test_new_data_live(monkeypatch, overlap, size):
    kinds = ["size", "unlike", "answers", "offset"]
    monitor = elb.Monitor({"a": {kind: learnt(kind).pattern for kind in kinds}}, overlap=overlap)
    matcher = elb.StreamMatcher(learnt("answers").pattern, overlap=overlap)
    series = new_data()
    events, matches = [], []
    for first in range(0, len(series), size):
        if first // size == 1500 // size + 1:
            monitor, matcher = pickle.loads(pickle.dumps((monitor, matcher)))
        events.append(monitor.push(series[first : first + size, None]))
        matches += matcher.push(series[first : first + size]).starts.tolist()
    table = pd.concat(each.to_frame() for each in [*events, monitor.finish()] if len(each))
    for kind in kinds:
        assert table.start[table.pattern == kind].tolist() == expected_starts(kind, overlap)
    assert matches + matcher.finish().starts.tolist() == expected_starts("answers", overlap)


@pytest.mark.parametrize("kind", ["size", "answers"])
def test_long_chunks_are_judged_across_their_seams(kind):
    series = np.tile(new_data(), 30)
    pattern = learnt(kind).pattern
    matcher = elb.StreamMatcher(pattern, overlap="peaks")
    seams = [expected_starts(kind, "peaks")[0] + 50_000 * k + 40 for k in (1, 2)]
    found = [*map(matcher.push, np.split(series, seams)), matcher.finish()]
    whole = elb.match(series, pattern, overlap="peaks")
    assert np.concatenate([each.starts for each in found]).tolist() == whole.starts.tolist()


@pytest.mark.parametrize("kind", ["size", "answers"])
def test_the_command_and_nearest(command, kind):
    pattern, series = learnt(kind).pattern, new_data()
    peaks = expected_starts(kind, "peaks")
    ranked = elb.nearest(series, pattern, len(peaks) + 5).starts.tolist()
    assert (sorted(ranked[:-5]), len(ranked)) == (peaks, len(peaks) + 5)
    assert elb.nearest(series, pattern, 3).starts.tolist() == ranked[:3]

    pattern.save("a.toml")
    np.save("a.npy", series)
    for words, starts in ((["--overlap", "peaks"], peaks), (["--top", len(ranked)], ranked)):
        written = command("elb", "match", "a.toml", "a.npy", *words).out
        assert pd.read_csv(io.StringIO(written)).start.tolist() == starts


def test_the_rule_goes_with_a_resampled_pattern():
    series, beats, _ = beats_and_lookalikes()
    review = elb.Review(series, beats[:1], N)
    pattern = answer_truly(review, beats, 20).pattern.resampled(2 * N)
    found = elb.match(np.repeat(series, 2), pattern, overlap="peaks")
    np.testing.assert_allclose(found.starts, 2 * beats, atol=6)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (r"\nlimit = .*", "", "needs the keys"),
        (r"\nwidth = .*", "\nwidth = 0", "width cannot be 0"),
        (r"\nbias = .*", "\nbias = nan", "bias must be a finite number"),
        (r"\nweight = .*", "\nweigth = 1", "exactly the keys weight, features"),
        (r"features = \[", "features = [1, ", "2 to 33 numbers"),
        (r"features = \[.*?,", "features = [", "equally many"),
        ("is_event = false", "is_event = 0", "true or false"),
        ('normalize = "zscore"', "", "size_weight must be 0"),
        (r"(?s)\[\[learnt.lessons.*", "lessons = 3", "must be a list"),
    ],
)
def test_a_damaged_rule_is_refused(old, new, cause):
    learnt("answers").pattern.save("a.toml")
    Path("a.toml").write_text(re.sub(old, new, Path("a.toml").read_text(), count=1))
    with pytest.raises(ValueError, match=f"a.toml, line .*{cause}"):
        elb.Pattern.load("a.toml")


def test_an_override_has_the_last_word_and_a_later_one_wins():
    shape = elb.Pattern([0, 4, 0, 0], [], [9], normalize="zscore")
    series = np.array([0, 4, 0, 0, np.nan, 0, 0, 0, 4])
    copy = (0.0,) * 5  # the features of the first window
    no, yes = Override(False, 0.1, copy), Override(True, 0.1, copy)

    def starts(bias, *overrides):
        rule = Learnt(1, 99, bias=bias, overrides=overrides)
        return elb.match(series, changed(shape, learnt=rule)).starts.tolist()

    assert starts(0) == starts(0, no, yes) == [0, 5]
    assert starts(0, no) == starts(0, yes, no) == [5]
    assert starts(-1e6, yes) == [0]
