"""A filter with memory that no caller knows of works in every way of matching."""

import io
import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import oracle
import pandas as pd
import pytest

import elb
from elb.matching import pieces, running
from elb.pattern import changed
from elb.pattern.validation import frozen
from elb.pattern.view_settings import Track, View
from elb.views import FILTERS


class Smoothing:
    """An exponential mean, of which every so many samples are kept."""

    def __init__(self, view):
        self.stride = view.stride

    def fresh_memory(self):
        return np.zeros(1)

    def apply(self, channels, first, memory):
        smooth = np.empty((len(channels[0]), 1))
        for place, sample in enumerate(channels[0]):
            smooth[place] = memory[0] = 0.5 * memory[0] + sample
        return smooth[(-first - 1) % self.stride :: self.stride]


@pytest.fixture(autouse=True)
def one_more_view(monkeypatch):
    monkeypatch.setitem(FILTERS, "smoothing", Smoothing)


def smoothed(samples, stride):
    return np.convolve(samples, 0.5 ** np.arange(80))[stride - 1 : len(samples) : stride]


SERIES = np.random.default_rng(0).normal(size=3001)
PLAIN = elb.Pattern(SERIES[300:312], [6], [3, 3], normalize="offset")


def viewed_and_peaks(stride):
    """Return the pattern, and the scores and the raw starts of its peaks."""
    view = View("smoothing", stride, (Track(0),))
    pattern = changed(PLAIN, view=view, template=frozen(smoothed(PLAIN.values, stride)))
    template = smoothed(PLAIN.values, stride), [6 // stride], PLAIN.thresholds, 2, "offset"
    every = oracle.matches(smoothed(SERIES, stride), *template)
    peaks = oracle.peaks(*every, PLAIN.thresholds, 6 // stride)
    assert len(peaks) > 10
    return pattern, [(score, start * stride) for score, start in peaks]


@pytest.mark.parametrize("stride", [1, 3])
def test_whole_series(monkeypatch, stride):
    monkeypatch.setattr(pieces, "_PIECE", 700)
    pattern, peaks = viewed_and_peaks(stride)
    for given in (SERIES, da.from_array(SERIES, 500)):
        found = elb.match(given, pattern, overlap="peaks", threads=2)
        assert found.starts.tolist() == [start for _, start in peaks]
        assert found.scores.tolist() == pytest.approx([score for score, _ in peaks])
        assert (found.ends - found.starts == 12).all()
        best = elb.nearest(given, pattern, k=5).starts.tolist()
        assert best == [start for _, start in sorted(peaks)[:5]]


@pytest.mark.parametrize("stride", [1, 3])
def test_live_beside_a_plain_pattern_and_across_pickles(monkeypatch, stride):
    monkeypatch.setattr(running, "_CALLING_A_SEARCH", 4000)  # about 50 rows
    pattern, peaks = viewed_and_peaks(stride)
    matcher = elb.StreamMatcher(pattern, overlap="peaks")
    watches = {"x": {"viewed": pattern, "plain": PLAIN}}
    monitor, at_once = (elb.Monitor(watches, overlap="peaks") for _ in range(2))
    starts, events = [], []
    rng = np.random.default_rng(1)
    while (seen := matcher.samples_seen) < len(SERIES):
        chunk = SERIES[seen : seen + rng.choice([1, 1, 2, 20, 90])]
        starts += matcher.push(chunk[0] if len(chunk) == 1 else chunk).starts.tolist()
        events.append(monitor.push(chunk).to_frame())
        if rng.random() < 0.2:
            matcher, monitor = pickle.loads(pickle.dumps((matcher, monitor)))
    assert starts + matcher.finish().starts.tolist() == [start for _, start in peaks]

    events = pd.concat([*events, monitor.finish().to_frame()], ignore_index=True)
    whole = pd.concat([at_once.push(SERIES).to_frame(), at_once.finish().to_frame()])
    assert events.to_numpy().tolist() == whole.to_numpy().tolist()
    assert events.start[events.pattern == "viewed"].tolist() == [start for _, start in peaks]
    plain = elb.match(SERIES, PLAIN, overlap="peaks").starts
    assert events.start[events.pattern == "plain"].tolist() == plain.tolist()


def test_the_command(command, monkeypatch, any_block_size):
    pattern, peaks = viewed_and_peaks(3)
    monkeypatch.setattr(elb.Pattern, "load", lambda path: pattern)
    Path("p.toml").touch()
    pd.DataFrame({"t": range(len(SERIES)), "x": SERIES}).to_csv("in.csv", index=False)
    for flags, wanted in (("--overlap=peaks", peaks), ("--top=5", sorted(peaks)[:5])):
        rows = pd.read_csv(io.StringIO(command("elb", "match", "p.toml", "in.csv", flags).out))
        assert rows.start.tolist() == rows.start_time.tolist() == [start for _, start in wanted]
        assert (rows.end_time == rows.start + 11).all()
