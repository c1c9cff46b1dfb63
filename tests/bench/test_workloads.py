from pathlib import Path

import numpy as np
import pytest

from elb.bench.config.cell import Dataset
from elb.bench.data import datasets, simulated_wind, streams

MEAT = Dataset("meat", "ucr", (1,), archive="Meat")


def test_ucr_from_the_archives_own_files():
    Path("data/ucr/Meat").mkdir(parents=True)
    Path("data/ucr/Meat/Meat_TRAIN.tsv").write_text("2\t9\t9\n1\t0.1\t2\n")
    Path("data/ucr/Meat/Meat_TEST.tsv").write_text("1\t3\t4\n1\t5\n")
    with pytest.raises(ValueError, match=r"series 2 of .*Meat_TEST.tsv is cut short"):
        datasets.load(MEAT)
    Path("data/ucr/Meat/Meat_TEST.tsv").write_text("1\t3\t4\n", encoding="utf-16")
    data = datasets.load(MEAT)
    assert (data.values.tolist(), data.source.tolist()) == ([0.1, 2], [[0.1, 2], [3, 4]])
    assert (
        "Meat_TRAIN has 2 series of 2 points, where the 2018 UCR archive has 60" in data.difference
    )


@pytest.mark.parametrize(("probability", "count"), [(0, 0), (1e-3, 200), (0.5, 6666)])
def test_embedded_series_are_whole_and_seeded(probability, count):
    instances = np.arange(60.0).reshape(2, 30) + 1e6
    series, starts, *_ = streams.walk_with(instances, np.empty(200_000), "x", 0, probability, None)
    assert len(starts) == count
    assert all(series[start : start + 30].tolist() in instances.tolist() for start in starts)
    again, other = (
        streams.walk_with(instances, np.empty(200_000), "x", s, probability, None) for s in (0, 1)
    )
    assert np.array_equal(again.series, series)
    assert not np.array_equal(other.series, series)


def test_the_walk_and_its_reflection():
    free, bounded = np.empty((2, 200_000))
    streams.fill_walk(free, np.random.default_rng(0))
    streams.fill_walk(bounded, np.random.default_rng(0), 3)
    np.testing.assert_allclose(
        free, np.cumsum(np.random.default_rng(0).random(200_000) - 0.5), atol=1e-8
    )
    np.testing.assert_allclose(bounded, np.arcsin(np.sin(free * np.pi / 6)) * 6 / np.pi, atol=1e-6)


def test_a_gust_dips_peaks_and_dips():
    gust = simulated_wind.gust()
    assert (len(gust), gust.argmax()) == (210, 105)
    assert gust.max() == pytest.approx(0.74 * simulated_wind.GUST_SPEED)
    assert (gust[1:70] < 0).all()


def test_a_seeded_event_is_lively_and_has_no_flat_part():
    dull, half_flat, lively = [0, 1, 0, 1], [0, 0, 0, 9], [0, 9, 0, 9]
    channel = np.array([dull, dull, half_flat, lively, dull, lively], float).ravel()
    assert {streams.draw_event(channel, 4, [2], "x", seed) for seed in (1, 2)} == {12, 20}
    with pytest.raises(ValueError, match="flat part"):
        streams.draw_event(np.zeros(8), 4, [2], "x", 1)
