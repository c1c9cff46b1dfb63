"""Simulated wind speed: turbulence with IEC 61400-1 extreme operating gusts."""

from collections.abc import Iterable

import numpy as np

from elb.support.arrays import Floats

RATE = 20  # samples a second
GUST_SECONDS = 10.5
_MEAN_SPEED = 12.0  # m/s
_TURBULENCE = 0.12 * (0.75 * _MEAN_SPEED + 5.6)  # normal turbulence model, class C
_TURBULENCE_SCALE = 42.0  # m, for hubs above 60 m
_ROTOR_DIAMETER = 100.0  # m
GUST_SPEED = 3.3 * _TURBULENCE / (1 + 0.1 * _ROTOR_DIAMETER / _TURBULENCE_SCALE)


def gust(rate: float = RATE) -> Floats:
    """Return what an extreme operating gust adds to the wind speed: a dip, a peak and a dip."""
    phase = np.arange(round(GUST_SECONDS * rate)) / (GUST_SECONDS * rate)
    return -0.37 * GUST_SPEED * np.sin(3 * np.pi * phase) * (1 - np.cos(2 * np.pi * phase))


def simulate(length: int, gust_starts: Iterable[int], seed: int = 0, rate: float = RATE) -> Floats:
    """Return wind with a Kaimal spectrum. Gusts of varying strength ride on a calmer stretch."""
    rng = np.random.default_rng(seed)
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    amplitudes = (1 + 6 * frequencies * 8.1 * _TURBULENCE_SCALE / _MEAN_SPEED) ** (-5 / 6)
    amplitudes[0] = 0
    noise = np.fft.irfft(amplitudes * np.exp(2j * np.pi * rng.random(len(amplitudes))), length)
    noise *= _TURBULENCE / noise.std()
    shape = gust(rate)
    calm = np.ones(length)
    gusts = np.zeros(length)
    for start in gust_starts:
        outside = np.abs(np.arange(length) - start - len(shape) / 2) / len(shape) - 0.5
        calm = np.minimum(calm, np.clip(0.15 + outside, 0.15, 1))
        gusts[start : start + len(shape)] += shape * rng.uniform(0.8, 1.2)
    return _MEAN_SPEED + noise * calm + gusts
