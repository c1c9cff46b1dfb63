"""Matches on both sides of every internal size. Each size comes from the constant that sets it."""

import io
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import METHODS

import elb
from elb.kernels import runs
from elb.matching import running
from elb.matching.stages import ranking, stretch_search
from elb.methods import auto, msm, ss_vector, verifier
from elb.methods import elb as blocks
from elb.methods.auto import chooser, plans
from elb.methods.fleet_scan import MOST_ROWS
from elb.methods.verifier import windows
from elb.pipeline import output
from elb.plots.outline import BUCKETS, Outline
from elb.support import arrays

W = 3
FAR = 99.0
SIZES = {
    "auto's tile": plans.TILE,
    "ELB's tile": blocks._TILE * W,
    "MSM's tile": math.ceil(msm._TILE / W) * W,
    "verifier's batch": windows._WINDOWS_A_PREFETCH * 8,
    "SS-vector's step": ss_vector._STEP,
    "slab": arrays._SLAB,
    "thread's piece": stretch_search._FEWEST_WINDOWS_A_THREAD,
}


@pytest.fixture(autouse=True)
def cascade_in_whole_tiles(monkeypatch):
    """Keep auto's first filter, with long spells, so that its tiles do not depend on the clock."""
    monkeypatch.setattr(chooser.Chooser, "_hold_due_trials", lambda *_: None)
    monkeypatch.setattr(chooser, "_FIRST_SPELL", 4 * plans.TILE)


def ramp(n):
    return elb.Pattern(np.arange(n), [n // 2], [0.5, 0.5])


def planted(pattern, starts, size, dtype=float):
    series = np.full(size, FAR, dtype)
    for start in starts:
        series[start : start + len(pattern)] = pattern.values
    return series


@pytest.mark.parametrize("n", [6, 50, 250])  # auto has no probes, one level of them, and two
@pytest.mark.parametrize("side", [-1, 0, 1])
@pytest.mark.parametrize("name", SIZES)
def test_a_lone_match_at_a_boundary(name, side, n):
    pattern, size = ramp(n), SIZES[name]
    apart = math.ceil(n / size) * size  # so that the two do not overlap
    starts = [size + side, size + apart + side]
    series = planted(pattern, starts, starts[-1] + n, np.int16 if name == "slab" else float)
    for method in METHODS[1:]:
        assert elb.match(series, pattern, method, W).starts.tolist() == starts, method


@pytest.mark.parametrize("n", [6, 50, 250])
@pytest.mark.parametrize(("dtype", "threads"), [(float, 1), (np.int16, 1), (float, 3)])
def test_no_window_is_skipped_or_repeated_when_all_match(n, dtype, threads):
    """This holds wherever the boundaries fall."""
    count = max(SIZES.values()) + 99
    series, pattern = np.zeros(count + n - 1, dtype), elb.Pattern(np.zeros(n), [], [1], 1)
    for method in METHODS:
        found = elb.match(series, pattern, method, W, threads=threads)
        assert np.array_equal(found.starts, np.arange(count)), method


def counts(pattern):
    buffered = len(verifier.match_buffers(len(pattern.thresholds))[0])
    sizes = runs.BATCH, buffered, verifier._GROWTH * buffered, len(auto.output_buffer())
    return [size + side for size in sizes for side in (-1, 0, 1)]


@pytest.mark.parametrize("n", [6, 50])
def test_as_many_separate_matches_as_a_batch_or_buffer_holds(n):
    pattern = ramp(n)
    for count in counts(pattern):
        starts = np.arange(count) * (2 * n + 1)
        series = planted(pattern, starts, starts[-1] + n)
        for method in METHODS[1:]:
            assert np.array_equal(elb.match(series, pattern, method, W).starts, starts), method
        assert np.array_equal(elb.StreamMatcher(pattern).push(series).starts, starts)


@pytest.mark.parametrize("parts", [1, verifier._BUFFERED_DISTANCES // 4])
@pytest.mark.parametrize("dtype", [float, np.int16])
def test_pushes_around_every_size_of_the_stream(monkeypatch, dtype, parts):
    monkeypatch.setattr(running, "_LONGEST_CONVERSION", 50_000)
    pattern = elb.Pattern(np.zeros(parts + 48), range(1, parts), [1] * parts, 1)
    matcher = elb.StreamMatcher(pattern)
    sizes = [len(pattern), MOST_ROWS, matcher._search.fewest_searched_rows]
    matcher.push([])
    sizes.append(matcher._search._scanner.most_events)
    if parts == 1:
        sizes += [
            len(verifier.match_buffers(len(pattern.thresholds))[0]),
            running._LONGEST_CONVERSION,
        ]
    pushes = [size + side for size in sizes for side in (-1, 0, 1)] * 2
    pushes += [1] * (2 * len(pattern) + MOST_ROWS + 2)
    starts = np.concatenate([matcher.push(np.zeros(size, dtype)).starts for size in pushes])
    assert np.array_equal(starts, np.arange(sum(pushes) - len(pattern) + 1))


def test_a_lone_match_as_the_streams_buffer_wraps():
    pattern = ramp(6)
    room = 2 * (len(pattern) - 1) + MOST_ROWS
    for start in range(room - 7, room + 2):
        matcher = elb.StreamMatcher(pattern)
        found = [matcher.push(sample).starts for sample in planted(pattern, [start], room + 9)]
        assert np.concatenate(found).tolist() == [start]


def test_the_nearest_window_at_the_end_of_each_step():
    pattern, edge, step = ramp(6), 0, ranking._FIRST_STEP
    while edge < 3 * ranking._LONGEST_STEP:
        edge, step = edge + step, min(2 * step, ranking._LONGEST_STEP)
        for start in (edge - 1, edge):
            series = planted(pattern, [start], start + 6)
            series[: start - 6] = np.nan  # or every one of these would be measured in full
            assert elb.nearest(series + 1, pattern).starts.tolist() == [start]


@pytest.mark.parametrize("side", [-1, 0, 1])
def test_as_many_rows_as_the_command_converts_at_once(command, side):
    count = output._ROWS_AT_ONCE + side
    elb.Pattern([0], [], [math.inf]).save("p.toml")
    Path("in.csv").write_text("t,x\n" + "".join(f"{i},{i}\n" for i in range(count)))
    rows = pd.read_csv(io.StringIO(command("elb", "match", "p.toml", "in.csv").out))
    for column in ("start", "start_time", "distance_1"):
        assert rows[column].tolist() == list(range(count))


@pytest.mark.parametrize("size", [BUCKETS, BUCKETS + 1, 2 * BUCKETS, 2 * BUCKETS + 1])
def test_an_outline_keeps_the_extremes_of_each_bucket(size):
    values, outline = np.random.default_rng(0).normal(size=size), Outline()
    for piece in np.array_split(values, 7):
        outline.add(piece)
    edges = np.arange(0, size, outline.width)
    assert np.array_equal(outline.low[: len(edges)], np.minimum.reduceat(values, edges))
    assert np.array_equal(outline.high[: len(edges)], np.maximum.reduceat(values, edges))
