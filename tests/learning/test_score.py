"""`elb.score`, `elb score`, and labels as examples."""

import io
import json
import re
from pathlib import Path

import mir_eval
import numpy as np
import pandas as pd
import pytest
from cases import BEAT_LENGTH as N
from cases import beats_and_lookalikes

import elb
from elb.learning.scoring.measuring import Scorer

SERIES, BEATS, LOOKALIKES = beats_and_lookalikes()
pytestmark = pytest.mark.filterwarnings("ignore::elb.DoubtWarning", "ignore:.*are empty")


def crowded_case(seed):
    rng = np.random.default_rng(seed)
    found, true = (rng.integers(0, 150, rng.integers(0, 30)) for _ in range(2))
    return found, true, int(rng.integers(0, 12))


def test_it_agrees_with_mir_eval():
    for seed in range(400):
        found, true, within = crowded_case(seed)
        result = elb.score(found, true, within)
        theirs = np.sort(true), np.sort(found), within
        assert result.hits == len(mir_eval.util.match_events(*theirs))
        assert (result.f1, result.precision, result.recall) == pytest.approx(
            mir_eval.onset.f_measure(*theirs)
        )
        assert len(result.false_starts) == result.false == len(found) - result.hits
        assert len(result.missed_starts) == result.missed == len(true) - result.hits


def test_each_point_of_the_curve_is_the_score_of_the_best_finds():
    for seed in range(40):
        found, true, within = crowded_case(seed)
        scores = np.random.default_rng(seed).integers(0, 9, len(found)) / 8
        curve = Scorer(found, true, within).curve(scores)
        assert curve.scores.tolist() == sorted(set(scores))
        for limit, *shares in zip(*curve, strict=True):
            result = elb.score(found[scores <= limit], true, within)
            assert shares == pytest.approx([result.precision, result.recall, result.f1])


def test_the_nearest_find_is_the_hit_and_ignored_events_count_neither_way():
    assert elb.score([92, 101], [100], 10).false_starts == (92,)
    result = elb.score([95, 108, 200, 500, 700], [100, 200, 300, 400], 10, ignore=[104, 400, 700])
    assert (result.hits, result.false_starts, result.missed_starts) == (1, (500,), (300,))
    assert elb.score([100, 108], [100, 108], 10, ignore=[100]).hits == 1


def test_an_instant_is_compared_with_the_middle_of_a_find():
    finds = pd.DataFrame({"start": [100, 300], "end": [200, 400]})
    beats = pd.DataFrame({"start": [150, 350, 550], "end": [150, 350, 550]})
    assert elb.score(finds, beats, 5).missed_starts == (550,)
    assert elb.score(beats, finds, 5).false_starts == (550,)
    for first in ([100], [150], beats[:1]):
        assert elb.score(finds, beats, 5, ignore=first).hits == 1


@pytest.mark.parametrize("is_regular", [False, True])
def test_a_steady_offset_is_pointed_out_and_chance_is_not(is_regular):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        true = np.cumsum(np.full(40, 400) if is_regular else rng.integers(200, 600, 40))
        found = true[rng.random(40) < 0.8]
        found += rng.integers(-4, 5, len(found))
        for offset in (-130, 15, 70):
            assert elb.score(found + offset, true, 20).offset == pytest.approx(offset, abs=4)
        assert elb.score(found, true, 20).offset is None
        for count in (6, 40):  # a few finds will often share an offset by chance
            assert elb.score(rng.integers(0, true[-1], count), true, 40).offset is None


@pytest.mark.parametrize(
    "arguments", [([1], [1], -1), ([1], [1], "5s"), ([np.nan], [1], 1), ([1], ["a"], 1)]
)
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match="must be a"):
        elb.score(*arguments)


def test_labels_serve_as_examples():
    by_hand = elb.find(SERIES, BEATS[:4], N).pattern
    spans = pd.DataFrame({"start": BEATS[:4], "end": BEATS[:4] + np.array([N - 9, N, N, N + 30])})
    assert elb.find(SERIES, spans).pattern == elb.Review(SERIES, spans).found.pattern == by_hand
    middles = np.r_[2, BEATS[:4] + N // 2]
    instants = pd.DataFrame({"start": middles, "end": middles})
    with pytest.warns(elb.DataWarning, match="1 label cannot be an example"):
        assert elb.find(SERIES, instants, N).pattern == by_hand
    with pytest.raises(ValueError, match="do not say how long"):
        elb.find(SERIES, instants)


@pytest.fixture
def files():
    times = pd.date_range("2026-01-01", periods=len(SERIES), freq="100ms", name="time")
    pd.Series(SERIES, times, name="x").to_csv("a.csv")
    lines = [
        f"{start / 10:.6f}\t{(start + N) / 10:.6f}\t{name}\n"
        for name, starts in (("beat", BEATS), ("other", LOOKALIKES))
        for start in starts
    ]
    Path("labels.txt").write_text("".join(lines))
    return times


def test_from_labels_to_a_score(command, files):
    words = "--examples", "labels.txt", "--label", "beat", "--first", 3
    found = command("elb", "find", "a.csv", *words).out
    starts = pd.read_csv(io.StringIO(found)).start
    assert starts.tolist() == elb.find(SERIES, BEATS[:3], N).starts.tolist()
    lost = np.abs(starts - BEATS[7]).idxmin()
    pd.read_csv(io.StringIO(found)).drop(lost).to_csv("finds.csv", index=False)
    expected = elb.score(starts.drop(lost), BEATS, 10, ignore=BEATS[:3])
    assert expected.false and BEATS[7] in expected.missed_starts

    score = "elb", "score", "finds.csv", "labels.txt", "--label", "beat", "--data", "a.csv"
    Path("examples.csv").write_text(f"sample\n{BEATS[1]}\n")
    by_starts = "--ignore", BEATS[0], "--ignore", "examples.csv", "--ignore", files[BEATS[2]]
    for ignoring in (("--ignore-first", 3), by_starts):
        fields = json.loads(command(*score, "--within", "1s", *ignoring, "--format", "json").out)
        assert {key: fields[key] for key in vars(expected)} == json.loads(
            json.dumps(vars(expected))
        )
    text = command(*score, "--within", 10, "--ignore-first", 3, "--plot", "score.svg").out
    assert f"F1 {expected.f1:.3f}" in text
    missed, false = text.split("Missed:")[1].split("False finds:")
    assert re.search(rf"{BEATS[7]} +{files[BEATS[7]]:%F %T}", missed)
    assert len(false.split("\n")) == expected.false + 3
    assert {"precision", f"Missed, at {BEATS[7]:,}"} <= set(
        re.findall("<!-- (.*) -->", Path("score.svg").read_text())
    )


def test_the_times_in_our_own_output_stand_in_for_the_data(command, files):
    Path("finds.csv").write_text(
        command("elb", "find", "a.csv", "--example", BEATS[0], "--length", N).out
    )
    pd.DataFrame({"start": files[[5, 5, *BEATS]], "label": ["a", "b", *"c" * 40]}).to_csv(
        "times.csv"
    )
    for labels in (["labels.txt", "--label", "beat"], ["times.csv"]):
        line = "elb", "score", "finds.csv", *labels, "--within", "1s"
        counts = [command(*line, *data).out.split("\n")[0] for data in ([], ["--data", "a.csv"])]
        assert counts[0] == counts[1] and counts[0].startswith("40 hits")
    assert re.search(r"00:00:00.500000 +a\n.* +b\n", command(*line).out)
    pd.DataFrame({"start": BEATS}).to_csv("starts.csv", index=False)
    assert command(*line[:3], "starts.csv", "--within", 10).out.startswith("40 hits")
    assert "the right channel?" in command(*line[:3], *line[2:3], *line[-2:], "--rate", 20).err


def test_two_files_in_seconds_need_no_data(command, files):
    Path("late.csv").write_text("start_s\n" + "".join(f"{at / 10 + 2.5}\n" for at in BEATS))
    result = command("elb", "score", "late.csv", "labels.txt", "--label", "beat", "--within", "1s")
    assert result.out.startswith("0 hits, 40 false finds, 40 misses, within 1 s")
    assert "steady offset, 2.5 s after the labels" in result.err
    Path("a.txt").write_text("0.3\n0.7\n")
    Path("b.txt").write_text("0.4\n0.8\n")
    assert command("elb", "score", "a.txt", "b.txt", "--within", "0.1s").out.startswith("2 hits")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("find a.csv --examples labels.txt --label V", "its classes are 'beat' (40), 'other' (40)"),
        ("find a.csv --examples whole.csv --length 50", "--label-unit samples or --label-unit sec"),
        ("find a.csv --examples whole.csv --label-unit samples", "give --length"),
        ("find a.csv --example 5 --length 50 --label V", "--label needs a file of labels"),
        ("find a.csv --examples labels.txt -o labels.txt", "would overwrite"),
        ("find a.csv --length 50", "give an example"),
        ("score whole.csv labels.txt --within 5", "give --data, or --rate"),
        ("score labels.txt labels.txt --within 5", "give a duration"),
        ("score whole.csv whole.csv --within 5s", "needs a rate"),
        ("score whole.csv whole.csv --within 5 --column x", "so give --data"),
        ("score whole.csv whole.csv --within 5 --ignore nowhere.csv", "is no file"),
    ],
)
def test_errors(command, files, line, cause):
    Path("whole.csv").write_text("start\n20\n90\n")
    result = command("elb", *line.split())
    assert (result.code, result.out) == (1, "")
    assert cause in result.err
