"""Holding every method's matches to those of a full scan.

Matches are compared by their hashes, so that a later round need not scan the stream again.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from elb.bench.data.streams import Workload
from elb.bench.faults import MethodError
from elb.bench.timing.measurements import MatchCounts
from elb.kernels.runs import Runs
from elb.matching.search import SearchResult
from elb.support.arrays import Integers

BEYOND_ANY_START = 2**62


def hash_of(found: SearchResult) -> str:
    hashed = hashlib.sha256(found.starts.data)
    hashed.update(found.distances.ravel().data)
    return hashed.hexdigest()[:16]


def hash_of_all(hashes: Iterable[str]) -> str:
    return hashlib.sha256("".join(hashes).encode()).hexdigest()[:16]


def within(found: SearchResult, first: int, stop: int, subset: Runs | None) -> SearchResult:
    """Return the matches of a stretch, or of these runs in it, counted from its first window."""
    starts = found.starts - first
    edges = np.array([0, stop - first]) if subset is None else subset.ravel()
    # The edges open and close runs in turn, so a start within a run has passed an odd number.
    inside = edges.searchsorted(starts, "right") % 2 == 1
    return SearchResult(starts[inside], found.distances[inside], 0)


def check_same(method: str, found: SearchResult, scanned: SearchResult, first: int = 0) -> None:
    """`first` is the window of the stream that both count their starts from."""
    if hash_of(found) == hash_of(scanned):
        return
    lost = np.setdiff1d(scanned.starts, found.starts)
    if len(lost):
        raise MethodError(
            method, f"disagrees with ss: it loses the match at window {first + lost[0]}"
        )
    raise MethodError(method, "disagrees with ss: it has further matches, or other distances")


def count_matches(starts: Integers, workload: Workload, n: int) -> MatchCounts:
    """Count the matches of a pattern of n points. A replayed event counts only once."""
    places = np.unique(starts % workload.period) if workload.period else starts
    event_firsts = places[np.diff(places, prepend=-n) >= n]
    event_lasts = places[np.diff(places, append=BEYOND_ANY_START) >= n]

    other_events = len(event_firsts)
    if workload.origin is not None:
        before = event_lasts <= workload.origin - n
        after = event_firsts >= workload.origin + n
        other_events = int((before | after).sum())

    return MatchCounts(
        matches=len(starts),
        embedded_matched=int(np.isin(workload.embedded, starts).sum()),
        events=len(event_firsts),
        other_events=other_events,
    )
