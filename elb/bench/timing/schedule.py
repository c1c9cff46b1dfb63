"""Who runs on which part of the stream, and when, in one round. rounds.py explains the terms."""

import math
from collections.abc import Iterator
from typing import NamedTuple

SLICE = 500_000  # windows; in a shorter slice, calling the fastest method would show in its time
MOST_SLICES = 50
_MOST_STINTS = 4

Span = tuple[int, int]  # the first window, and one past the last


class Turn(NamedTuple):
    runner: int
    slice: int
    stint: int
    copy: int


def cut(first: int, stop: int, pieces: int, block_size: int) -> list[Span]:
    """Cut windows at whole groups, so that ELB prunes what it would in one pass."""
    step = math.ceil((stop - first) / (pieces * block_size)) * block_size
    return [(start, min(start + step, stop)) for start in range(first, stop, step)]


def slices_of(windows: int, block_size: int) -> list[Span]:
    count = min(math.ceil(windows / SLICE), MOST_SLICES)
    return cut(0, windows, count, block_size)


def stints_in(slices: int) -> int:
    """Return how many turns a slow method takes for one slice. With many slices, that is one."""
    return min(MOST_SLICES // slices, _MOST_STINTS)


def laps(runners: int, slices: int, copies: int, shift: int) -> Iterator[list[Turn]]:
    """Yield laps that together give every runner each slice once.

    Within a lap, each slice of each copy of the stream has one runner only. So emptying the caches
    once a lap keeps all data cold. Slices are taken backwards, since a method prefetches past the
    end of its turn. `shift` changes who runs where, from one round to the next.
    """
    for first_runner in range(0, runners, copies):
        copies_in_use = min(copies, runners - first_runner)
        lap = []
        for slice_number in reversed(range(slices)):
            for stint in reversed(range(stints_in(slices))):
                for copy in range(copies_in_use):
                    runner = (first_runner + copy + slice_number + shift) % runners
                    lap.append(Turn(runner, slice_number, stint, copy))
        yield lap
