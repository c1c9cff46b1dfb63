"""The overlap rules, on whole numbers, where ties and windows that just touch are common."""

import io
from pathlib import Path

import dask.array as da
import numpy as np
import oracle
import pandas as pd
import pytest
from cases import expected

import elb
from elb.files import lines
from elb.matching import closest
from elb.matching.overlap import END, rule_for

PATTERN = elb.Pattern([0, 0, 0], [], [2], p=1)


def case(seed, overlap):
    series = np.random.default_rng(seed).choice([0, 0, 1, 1, 1, 9], 300)
    starts, distances = expected(series, PATTERN)
    return series, {
        "all": starts.tolist(),
        "first": oracle.first_events(starts, 3),
        "best": oracle.best_events(starts, distances, PATTERN.thresholds, 3),
    }[overlap]


def test_best_keeps_the_earliest_on_a_tie():
    assert elb.match([9, 1, 0, 0, 0, 0, 0, 9], PATTERN, overlap="best").starts.tolist() == [2]


def test_the_nearest_window_is_the_earliest_on_a_tie():
    series = np.full(4 * closest._FIRST_STEP, 5)
    assert elb.nearest(series, PATTERN).starts.tolist() == [0]


@pytest.mark.parametrize("overlap", ["all", "first", "best"])
@pytest.mark.parametrize("seed", range(3))
def test_arrays_dask_and_the_command_line_agree_with_the_oracle(
    command, monkeypatch, seed, overlap
):
    series, wanted = case(seed, overlap)
    for given in (series, da.from_array(series, 50)):
        assert elb.match(given, PATTERN, overlap=overlap).starts.tolist() == wanted
    PATTERN.save("p.toml")
    Path("in.csv").write_text("t,x\n" + "".join(f"{i},{x}\n" for i, x in enumerate(series)))
    for block in (5, 23, 9999):
        monkeypatch.setattr(lines, "_BLOCK_BYTES", block)
        out = command("elb", "match", "p.toml", "in.csv", "--overlap", overlap).out
        rows = pd.read_csv(io.StringIO(out))
        assert rows.start.tolist() == rows.start_time.tolist() == wanted


def test_the_best_of_a_chain_comes_as_soon_as_it_is_certain():
    matcher, rule = elb.StreamMatcher(PATTERN), rule_for("best", PATTERN)
    answers = {}
    for seen, sample in enumerate([0, 0, 0, 1, 9, 9, 9, 9, 0, 0, 0], start=1):
        answers |= dict.fromkeys(rule.push(matcher.push(sample), seen - 2).starts.tolist(), seen)
    # The chain ends at start 1, and window 3, the last that could join it, ends with sample 6.
    assert answers == {0: 6}
    assert rule.push(matcher.push([]), END).starts.tolist() == [8]
