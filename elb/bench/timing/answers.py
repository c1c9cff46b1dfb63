"""Holding every method's matches to those of a full scan, one slice of the stream at a time."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from elb.arrays import Integers
from elb.bench.data.streams import Workload
from elb.kernels.runs import Runs
from elb.matching.search import SearchResult


class WrongAnswerError(RuntimeError):
    """A method's matches differ from the brute-force answer."""


def digest(found: SearchResult) -> str:
    hashed = hashlib.sha256(found.starts.data)
    hashed.update(found.distances.ravel().data)
    return hashed.hexdigest()[:16]


def joined(digests: Iterable[str]) -> str:
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


def within(found: SearchResult, first: int, stop: int, sample: Runs | None) -> SearchResult:
    """Return the matches of a stretch, or of these runs in it, counted from its first window."""
    edges = np.array([0, stop - first]) if sample is None else sample.ravel()
    inside = edges.searchsorted(found.starts - first, "right") % 2 == 1
    return SearchResult(found.starts[inside] - first, found.distances[inside], 0)


def check(method: str, found: SearchResult, scanned: SearchResult) -> None:
    if digest(found) != digest(scanned):
        raise WrongAnswerError(
            f"{method} disagrees with ss: {len(found.starts)} matches "
            f"against {len(scanned.starts)}, or other starts or distances"
        )


def describe(starts: Integers, workload: Workload, n: int) -> dict[str, Any]:
    """Count matching windows, and events: chains of them, once however often they are replayed."""
    places = np.unique(starts % workload.period) if workload.period else starts
    firsts, lasts = np.diff(places, prepend=-n) >= n, np.diff(places, append=2**62) >= n
    others = np.ones(firsts.sum(), dtype=bool)
    if workload.origin is not None:
        others = (places[lasts] <= workload.origin - n) | (places[firsts] >= workload.origin + n)
    return {
        "matches": len(starts),
        "embedded_matched": int(np.isin(workload.embedded, starts).sum()),
        "events": len(others),
        "other_events": int(others.sum()),
    }
