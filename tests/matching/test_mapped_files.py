"""A memory-mapped file is searched in pieces, and gives what the same array in memory does."""

import numpy as np
import oracle
import pytest
from cases import METHODS

import elb
from elb.matching.stages import stretch_search
from elb.matching.stages.mapped_files import is_mapped

PIECE = 5000


@pytest.fixture(autouse=True)
def short_pieces(monkeypatch):
    monkeypatch.setattr(stretch_search, "_WINDOWS_PER_LOAD", PIECE)


def mapped(values):
    np.save("a.npy", values)
    return np.load("a.npy", mmap_mode="r")


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("threads", [1, 2])
def test_no_window_is_skipped_or_repeated(dtype, threads):
    series, pattern = mapped(np.zeros(70_001, dtype)), elb.Pattern(np.zeros(50), [], [1])
    for method in METHODS:
        found = elb.match(series, pattern, method, 3, threads=threads)
        assert np.array_equal(found.starts, np.arange(len(series) - 49)), method


@pytest.mark.parametrize("method", METHODS)
def test_the_same_matches_peaks_and_pruning(method):
    noise = np.random.default_rng(0).normal(scale=0.1, size=4 * PIECE)
    values = np.sin(np.arange(len(noise)) / 20) + noise
    shape, thresholds = values[PIECE : PIECE + 100], [1.5, 1.5]
    pattern, series = elb.Pattern(shape, [50], thresholds), mapped(values)
    starts, distances = oracle.matches(values, shape, [50], thresholds, 2)
    assert {PIECE - 1, PIECE} <= set(starts)

    found = elb.match(series, pattern, method, 7)
    assert np.array_equal(found.starts, starts)
    assert found.distances == pytest.approx(distances)
    if method.startswith(("elb", "msm")):  # the paper's filters, which promise this
        assert found.pruning_power == elb.match(values, pattern, method, 7).pruning_power
    peaks = [elb.match(each, pattern, method, overlap="peaks").starts for each in (series, values)]
    assert np.array_equal(*peaks)


def test_views_of_a_mapped_file_count_and_copies_do_not():
    series = mapped(np.zeros(100))
    assert all(map(is_mapped, [series, series[3:], np.asarray(series)[3:]]))
    assert not any(map(is_mapped, [series.copy(), series[::2], np.zeros(100), [0.0]]))


def test_each_piece_has_its_pages_loaded(monkeypatch):
    lengths = []
    monkeypatch.setattr(stretch_search, "load_pages", lambda piece: lengths.append(len(piece)))
    elb.match(mapped(np.zeros(2 * PIECE + 20)), elb.Pattern(np.ones(10), [], [1]), "elb-ele", 1)
    assert lengths == [PIECE + 9, PIECE + 9, 20]
