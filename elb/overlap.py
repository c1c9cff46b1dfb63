"""Thinning runs of neighbouring matches down to events."""

import numpy as np

from elb.methods.tolerance import Floats, Integers

MODES = ("all", "first", "best")


def check_mode(overlap: str) -> None:
    if overlap not in MODES:
        raise ValueError(f"unknown overlap {overlap!r}; choose from {', '.join(MODES)}")


def scores(distances: Floats, thresholds: Floats) -> Floats:
    """Return each window's largest distance as a fraction of its threshold; 0 / 0 counts as 0."""
    with np.errstate(divide="ignore", over="ignore"):
        shares = np.divide(distances, thresholds, out=np.zeros_like(distances), where=distances > 0)
    return shares.max(axis=1)


def earliest(starts: Integers, length: int, free_from: int = 0) -> Integers:
    """Return the rows of the earliest windows from `free_from` on that do not overlap."""
    rows = []
    row = int(starts.searchsorted(free_from))
    while row < len(starts):
        rows.append(row)
        row = int(starts.searchsorted(starts[row] + length))
    return np.array(rows, dtype=np.int64)


def best(starts: Integers, window_scores: Floats, length: int) -> Integers:
    """Return the row with the lowest score, the earliest on a tie, of each chain of overlaps."""
    if len(starts) == 0:
        return np.empty(0, dtype=np.int64)
    opens = np.concatenate([[True], np.diff(starts) >= length])
    cluster = np.cumsum(opens) - 1
    lowest = np.minimum.reduceat(window_scores, np.flatnonzero(opens))
    winners = np.flatnonzero(window_scores == lowest[cluster])
    return winners[np.diff(cluster[winners], prepend=-1) > 0]
