"""Who runs on which part of the stream, and when, in one round of the steady protocol."""

from collections.abc import Iterator
from typing import NamedTuple

SLICE, MOST_SLICES = 500_000, 50  # in a shorter slice, calling the fastest method would show
_MOST_STINTS = 4


class Turn(NamedTuple):
    runner: int
    slice: int
    stint: int
    copy: int


def cut(first: int, stop: int, pieces: int, block_size: int) -> list[tuple[int, int]]:
    """Cut windows at whole groups, so that ELB prunes what it would in one pass."""
    step = -(-(stop - first) // (pieces * block_size)) * block_size
    return [(start, min(start + step, stop)) for start in range(first, stop, step)]


def slices_of(windows: int, block_size: int) -> list[tuple[int, int]]:
    return cut(0, windows, min(-(-windows // SLICE), MOST_SLICES), block_size)


def stints_in(slices: int) -> int:
    """Return the turns that a slow method takes for a slice, if there are few slices."""
    return min(MOST_SLICES // slices, _MOST_STINTS)


def laps(runners: int, slices: int, copies: int, shift: int) -> Iterator[list[Turn]]:
    """Give every runner each slice once. Within a lap, a slice of a copy has one runner only.

    So emptying the caches once a lap keeps all data cold. The order is backwards, since a method
    prefetches past the end of its turn.
    """
    for first in range(0, runners, copies):
        yield [
            Turn((first + copy + piece + shift) % runners, piece, stint, copy)
            for piece in reversed(range(slices))
            for stint in reversed(range(stints_in(slices)))
            for copy in range(min(copies, runners - first))
        ]
