"""Simulated signals that are as unlike each other as we could make them.

The first six served to tune `auto`. The other six were set aside, and timed only afterwards.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from elb.support.arrays import Floats


class Kind(NamedTuple):
    name: str
    make: Callable[[Generator, int], Floats]  # takes the number of samples
    length: int  # of its pattern, which is a stretch of the signal


def _held_levels(rng: Generator, levels: Floats, mean_stay: float, size: int) -> Floats:
    """Hold each level for a random time. There must be enough levels to fill `size`."""
    return np.resize(np.repeat(levels, rng.geometric(1 / mean_stay, len(levels))), size)


def _white_noise(rng: Generator, size: int) -> Floats:
    return rng.normal(size=size)


def _turbulence(rng: Generator, size: int) -> Floats:
    return 8 + lfilter([0.3], [1, -0.9], rng.normal(size=size))


def _vibration(rng: Generator, size: int) -> Floats:
    phase = np.cumsum(rng.normal(0.17, 0.01, size))
    return np.sin(phase) + 0.4 * np.sin(3 * phase) + rng.normal(0, 0.15, size)


def _set_points(rng: Generator, size: int) -> Floats:
    levels = rng.integers(0, 5, size // 50).astype(float)
    return np.round(_held_levels(rng, levels, 100, size) + rng.normal(0, 0.05, size), 1)


def _spikes(rng: Generator, size: int) -> Floats:
    return rng.standard_t(1.5, size)


def _noise_and_drift(rng: Generator, size: int) -> Floats:
    """The two take turns, so the best method changes along the series."""
    is_noise = np.arange(size) // 300_000 % 2 == 0
    return np.where(is_noise, rng.normal(size=size), np.cumsum(rng.normal(0, 0.2, size)))


def _arrivals(rng: Generator, size: int) -> Floats:
    time_of_day = 2 * np.pi * np.arange(size) / 1440
    return rng.poisson(12 + 10 * np.sin(time_of_day)).astype(float)


def _chaos(rng: Generator, size: int) -> Floats:
    """Many orbits of the logistic map, one after the other."""
    orbits = np.empty((1000, size // 1000 + 1))
    orbits[0] = rng.uniform(0.1, 0.9, orbits.shape[1])
    for step in range(1, len(orbits)):
        orbits[step] = 3.7 * orbits[step - 1] * (1 - orbits[step - 1])
    return orbits.T.ravel()[:size]


def _prices(rng: Generator, size: int) -> Floats:
    volatility = np.exp(lfilter([0.05], [1, -0.998], rng.normal(size=size)))
    return np.round(100 * np.exp(np.cumsum(1e-4 * volatility * rng.normal(size=size))), 2)


def _tank_with_gaps(rng: Generator, size: int) -> Floats:
    level = np.cumsum(rng.gamma(4, 0.25, size)) % 700
    lost = _held_levels(rng, (rng.random(size // 10) < 0.002).astype(float), 20, size)
    lost[:10_000] = 0  # the pattern is cut from here
    return np.where(lost > 0, np.nan, level)


def _data_line(rng: Generator, size: int) -> Floats:
    bits = np.repeat(rng.integers(0, 2, size // 6 + 1), 6)[:size]
    return lfilter([0.6], [1, -0.4], 3.3 * bits) + rng.normal(0, 0.02, size)


def _tremors(rng: Generator, size: int) -> Floats:
    shocks = rng.normal(0, 30, size) * (rng.random(size) < 4e-4) + rng.normal(0, 0.05, size)
    return lfilter([1], [1, -2 * 0.997 * np.cos(0.3), 0.997**2], shocks)


TUNED_ON = (
    Kind("white noise", _white_noise, 128),
    Kind("turbulence", _turbulence, 300),
    Kind("vibration", _vibration, 200),
    Kind("set points", _set_points, 400),
    Kind("spikes", _spikes, 60),
    Kind("noise and drift", _noise_and_drift, 1000),
)
SET_ASIDE = (
    Kind("arrivals", _arrivals, 360),
    Kind("chaos", _chaos, 36),
    Kind("prices", _prices, 2000),
    Kind("tank with gaps", _tank_with_gaps, 500),
    Kind("data line", _data_line, 96),
    Kind("tremors", _tremors, 750),
)
