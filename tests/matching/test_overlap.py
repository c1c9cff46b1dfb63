"""The overlap rules, on whole numbers, where ties and windows that just touch are common."""

import io
import math
import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import oracle
import pandas as pd
import pytest
from cases import expected, random_case

import elb
from elb.files.text import lines
from elb.matching import pieces
from elb.matching.running import RunningSearch, one_pair
from elb.matching.stages import ranking

PATTERN = elb.Pattern([0, 0, 0], [], [2], p=1)


def case(seed, overlap):
    series = np.random.default_rng(seed).choice([0, 0, 1, 1, 1, 9], 300)
    starts, distances = expected(series, PATTERN)
    return series, {
        "all": starts.tolist(),
        "first": oracle.first_events(starts, 3),
        "best": oracle.best_events(starts, distances, PATTERN.thresholds, 3),
        "peaks": [start for _, start in oracle.peaks(starts, distances, PATTERN.thresholds, 4)],
    }[overlap]


def test_best_keeps_the_earliest_on_a_tie():
    assert elb.match([9, 1, 0, 0, 0, 0, 0, 9], PATTERN, overlap="best").starts.tolist() == [2]


def test_the_nearest_window_is_the_earliest_on_a_tie():
    series = np.full(4 * ranking._FIRST_STEP, 5)
    assert elb.nearest(series, PATTERN).starts.tolist() == [0]


@pytest.mark.parametrize("overlap", ["all", "first", "best", "peaks"])
@pytest.mark.parametrize("seed", range(3))
def test_arrays_dask_and_the_command_line_agree_with_the_oracle(
    command, monkeypatch, seed, overlap
):
    series, wanted = case(seed, overlap)
    spacing = 4 if overlap == "peaks" else None
    flags = "--overlap", overlap, *(["--spacing", spacing] if spacing else [])
    for given in (series, da.from_array(series, 50)):
        assert elb.match(given, PATTERN, overlap=overlap, spacing=spacing).starts.tolist() == wanted
    PATTERN.save("p.toml")
    Path("in.csv").write_text("t,x\n" + "".join(f"{i},{x}\n" for i, x in enumerate(series)))
    for block in (5, 23, 9999):
        monkeypatch.setattr(lines, "_BLOCK_BYTES", block)
        out = command("elb", "match", "p.toml", "in.csv", *flags).out
        rows = pd.read_csv(io.StringIO(out))
        assert rows.start.tolist() == rows.start_time.tolist() == wanted


def test_the_best_of_a_chain_comes_as_soon_as_it_is_certain():
    search = RunningSearch(one_pair(PATTERN), "best")
    answers = {}
    for seen, sample in enumerate([0, 0, 0, 1, 9, 9, 9, 9, 0, 0, 0], start=1):
        answers |= dict.fromkeys(search.push([np.array([sample])]).starts.tolist(), seen)
    # The chain ends at start 1, and window 3, the last that could join it, ends with sample 6.
    assert answers == {0: 6}
    assert search.finish().starts.tolist() == [8]


@pytest.mark.parametrize("normalize", [None, "offset"])
@pytest.mark.parametrize("spacing", [1, 2, 5, 40, 10**30])
def test_a_live_peak_comes_in_the_very_push_that_makes_it_certain(spacing, normalize):
    pattern, rng = elb.Pattern([0, 0, 0], [], [2], 1, normalize), np.random.default_rng(0)
    series = np.r_[case(0, "all")[0], np.arange(99) * 9, 0, 0, 0]
    every = elb.match(series, pattern)
    wanted = [
        start for _, start in oracle.peaks(every.starts.tolist(), every.distances, [2], spacing)
    ]
    for sizes in ([1], [0, 1, 7, 30]):
        matcher, got = elb.StreamMatcher(pattern, overlap="peaks", spacing=spacing), []
        while (seen := matcher.samples_seen) < len(series):
            got += matcher.push(series[seen : seen + rng.choice(sizes)]).starts.tolist()
            assert got == [s for s in wanted if s + spacing - 1 + 3 <= matcher.samples_seen]
            matcher = pickle.loads(pickle.dumps(matcher)) if rng.random() < 0.2 else matcher
        assert got + matcher.finish().starts.tolist() == wanted
        assert len(matcher.finish()) == 0
        with pytest.raises(ValueError, match="has been finished"):
            matcher.push(0)


def test_peaks_tell_apart_events_that_follow_each_other():
    beats = np.tile(np.sin(np.arange(20) * np.pi / 10), 30)
    pattern = elb.Pattern(beats[:24], [], [3])
    assert len(elb.match(beats, pattern, overlap="best")) == 1
    assert elb.match(beats, pattern, overlap="peaks").starts.tolist() == list(range(0, 577, 20))
    with pytest.raises(ValueError, match="distance between peaks"):
        elb.match(beats, pattern, spacing=3)


@pytest.mark.parametrize("k", [1, 7, 9999])
def test_nearest_and_top_rank_the_peaks_of_all_windows(command, monkeypatch, k):
    monkeypatch.setattr(pieces, "_PIECE", 700)
    monkeypatch.setattr(lines, "_BLOCK_BYTES", 999)
    rng = np.random.default_rng(k)
    ties = rng.choice([0.0, 1, 1, 2, 8], 2000), elb.Pattern([0] * 8, [4], [2, 4], 1)
    for series, pattern in (ties, random_case(rng, 2, 30, 2000)):
        series[[5, 900]] = math.nan
        unlimited = [math.inf] * len(pattern.thresholds)
        every = oracle.matches(series, pattern.values, pattern.cuts, unlimited, pattern.p)
        ranked = sorted(oracle.peaks(*every, pattern.thresholds, len(pattern) // 2))
        wanted = [start for _, start in ranked[:k]]
        for given in (series, da.from_array(series, 300)):
            assert elb.nearest(given, pattern, k=k).starts.tolist() == wanted
        pattern.save("p.toml")
        pd.DataFrame({"t": range(2000), "x": series}).to_csv("in.csv", index=False, na_rep="NaN")
        rows = pd.read_csv(io.StringIO(command("elb", "match", "p.toml", "in.csv", "--top", k).out))
        assert rows.start.tolist() == rows.start_time.tolist() == wanted


@pytest.mark.parametrize("size", [1, 100, 2000])
def test_a_ring_grows_while_scores_keep_rising(size):
    """The first peak hides the rising stretch, whose start must still beat the dip at 1500."""
    series = np.r_[0, np.linspace(1, 2, 1499), 1.5, np.full(1100, 9), 3]
    pattern = elb.Pattern([0], [], [5])
    matcher = elb.StreamMatcher(pattern, overlap="peaks", spacing=1000)
    found = [matcher.push(series[i : i + size]) for i in range(0, len(series), size)]
    assert np.concatenate([each.starts for each in [*found, matcher.finish()]]).tolist() == [
        0,
        2601,
    ]
