"""The streams that methods are timed on: walks with embedded series, and replayed channels."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.support.arrays import Floats, Integers

_CHUNK = 2**16


class Workload(NamedTuple):
    series: Floats
    embedded: Integers  # where each embedded series starts
    period: int | None = None  # the length of the recording that is replayed
    origin: int | None = None  # where in it the pattern was cut


def _generator(seed: int, *names: str) -> np.random.Generator:
    return np.random.default_rng([seed, *(zlib.crc32(name.encode()) for name in names)])


def fill_walk(out: Floats, rng: np.random.Generator, bound: float | None = None) -> None:
    """Write the paper's walk, whose steps are uniform in [-0.5, 0.5), reflected at +-bound."""
    position = 0.0
    for start in range(0, len(out), _CHUNK):
        chunk = out[start : start + _CHUNK]
        np.cumsum(rng.random(len(chunk)) - 0.5, out=chunk)
        chunk += position
        position = float(chunk[-1])
        if bound is not None:
            turns = (chunk + bound) / (4 * bound)
            chunk[:] = bound - 4 * bound * np.abs(turns - np.floor(turns) - 0.5)


def embed(out: Floats, instances: Floats, probability: float, rng: np.random.Generator) -> Integers:
    """Overwrite `out` with rows of `instances` at random places that do not overlap."""
    n = instances.shape[1]
    count = min(round(probability * len(out)), len(out) // n)
    free_before = np.sort(rng.integers(0, len(out) - count * n + 1, count))
    starts = free_before + n * np.arange(count)
    for start, row in zip(starts, rng.integers(0, len(instances), count), strict=True):
        out[start : start + n] = instances[row]
    return starts


def walk_with(
    instances: Floats, out: Floats, name: str, seed: int, probability: float, bound: float | None
) -> Workload:
    """Fill `out` with a dataset's walk. The walk itself depends only on the name and the seed."""
    fill_walk(out, _generator(seed, name, "walk"), bound)
    return Workload(out, embed(out, instances, probability, _generator(seed, name, "embedding")))


def replay(channel: Floats, out: Floats) -> Workload:
    """Fill `out` with a recording, over and over."""
    for start in range(0, len(out), len(channel)):
        out[start : start + len(channel)] = channel[: len(out) - start]
    return Workload(out, np.empty(0, dtype=np.int64), len(channel))


def draw_event(channel: Floats, length: int, cuts: Sequence[int], name: str, seed: int) -> int:
    """Return the start of a stretch in which something happens, by a rule that looks at no timing.

    It is drawn evenly from the half of the recording's stretches that have the widest range,
    without those that have a flat part, which a ratio would give the threshold 0.
    """
    stretches = channel[: len(channel) // length * length].reshape(-1, length)
    ranges = np.ptp(stretches, axis=1)
    lively = ranges >= np.median(ranges)
    for part in np.split(stretches, cuts, axis=1):
        lively &= np.ptp(part, axis=1) > 0
    if not lively.any():
        raise ValueError("every stretch has a flat part, so no event can be drawn")
    order = _generator(0, name, "events").permutation(np.flatnonzero(lively))
    return int(order[(seed - 1) % len(order)]) * length
