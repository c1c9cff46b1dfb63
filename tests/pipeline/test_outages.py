"""--max-step: no window spans an outage, and positions still count the file's rows."""

import io
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest

import elb

SPELLINGS = {
    "iso": lambda seconds: pd.to_datetime(1.77e9 + seconds, unit="s").astype(str),
    "day first": lambda seconds: pd.to_datetime(1.77e9 + seconds, unit="s").strftime("%d/%m/%Y %T"),
    "clock": lambda seconds: pd.to_datetime(86_000 + seconds, unit="s").strftime("%T"),
    "seconds": lambda seconds: seconds + 0.1,
    "milliseconds since 1970": lambda seconds: 1_770_000_000_000 + 1000 * seconds,
}


def starts_in(result):
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out)).start.tolist()


def spans_none(starts, length, seconds):
    return np.array([np.diff(seconds[start : start + length]).max() <= 3 for start in starts])


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("overlap", ["all", "peaks"])
def test_the_matches_are_those_that_span_no_outage(command, any_block_size, spelling, overlap):
    rng = np.random.default_rng(1)
    seconds = rng.choice([1, 3, 4, 500], 400, p=[0.85, 0.05, 0.05, 0.05]).cumsum()
    values = rng.normal(size=400).round(3)
    table = pd.DataFrame({"time": SPELLINGS[spelling](seconds), "speed": values})
    table.to_csv("in.csv", index=False)
    elb.Pattern([0, 1, 0, -1, 0], [], [2.2]).save("p.toml")
    starts, distances = oracle.matches(values, [0, 1, 0, -1, 0], [], [2.2], 2)
    is_kept = spans_none(starts, 5, seconds)
    assert 10 < is_kept.sum() < len(starts) - 10
    expected = starts[is_kept].tolist()
    if overlap == "peaks":
        expected = [start for _, start in oracle.peaks(expected, distances[is_kept], [2.2], 2)]
    flags = "--max-step", "3s", "--overlap", overlap, "--time-column", "time"
    result = command("elb", "match", "p.toml", "in.csv", *flags)
    assert starts_in(result) == sorted(expected)
    assert "beyond --max-step" in result.err and "timestamps jump" not in result.err


def test_groups_files_and_ranks_have_their_outages(command):
    elb.Pattern([0, 5, 0], [], [1]).save("p.toml")
    Path("1.csv").write_text("time,id,x\n1,a,0\n1,b,0\n2,a,5\n2,b,5\n3,a,0\n4,a,0\n")
    Path("2.csv").write_text("time,id,x\n100,a,5\n100,b,0\n101,a,0\n101,b,3\n102,b,0\n")
    words = "elb", "match", "p.toml", "1.csv", "2.csv", "--by", "id", "--column", "x"
    assert starts_in(command(*words)) == [0, 0, 3]
    assert starts_in(command(*words, "--max-step", "1m")) == [0]
    assert starts_in(command(*words, "--max-step", "1m", "--top", 1)) == [0, 2]


def test_a_view_starts_afresh_as_after_a_gap(command):
    rng = np.random.default_rng(0)
    series = rng.normal(size=6000)
    for start in range(300, 6000, 400):
        series[start : start + 60] *= 8
    pattern = elb.find(series, [270], 120, view="envelope", thresholds=[1e6]).pattern
    pattern.save("p.toml")
    seconds = np.arange(6000) + 100 * (np.arange(6000) >= 1531)
    pd.DataFrame({"time": seconds, "x": series}).to_csv("in.csv", index=False)
    result = command("elb", "match", "p.toml", "in.csv", "--max-step", "3s")
    found = pd.read_csv(io.StringIO(result.out), float_precision="round_trip")
    series[1530] = np.nan
    expected = elb.match(series, pattern)
    assert found.start.tolist() == expected.starts.tolist()
    assert found.distance_1.tolist() == pytest.approx(expected.distances[:, 0].tolist())


def test_a_time_that_cannot_be_read_has_a_gap_on_both_sides(command):
    elb.Pattern([0, 0], [], [1]).save("p.toml")
    times = [f"2026-03-14 00:00:{second:02}" for second in range(30)]
    times[25] = "2026-13-45 00:00:25"
    Path("in.csv").write_text("time,x\n" + "".join(f"{time},0\n" for time in times))
    result = command("elb", "match", "p.toml", "in.csv", "--max-step", "3s")
    assert starts_in(result) == [*range(24), 26, 27, 28]


@pytest.mark.parametrize(
    ("step", "code", "cause"),
    [("3s", 1, "needs times"), ("3", 2, "no duration"), ("0s", 2, "above")],
)
def test_what_is_refused(command, step, code, cause):
    elb.Pattern([0, 0], [], [1]).save("p.toml")
    Path("in.csv").write_text("x\n0\n0\n0\n")
    result = command("elb", "match", "p.toml", "in.csv", "--max-step", step)
    assert (result.code, cause in result.err) == (code, True)
