"""The peaks of a series that need not fit into memory."""

from dataclasses import replace

from elb.matching.first_calls import BUDGET
from elb.matching.matches import Matches, followed_by, no_matches, pruning_power
from elb.matching.overlap import END, OverlapRule
from elb.matching.pieces import pieces
from elb.matching.search import Search
from elb.pattern import Pattern
from elb.support.arrays import Sliceable


def all_peaks(series: Sliceable, pattern: Pattern) -> Matches:
    """Return what `match` does with overlap="peaks", but hold only one piece at a time."""
    n = len(pattern)
    rule = OverlapRule([pattern], "peaks")
    search = Search(pattern, BUDGET.method_for(pattern, len(series)), 1, rule.peak_spacing())
    peaks = no_matches(pattern)
    verified = 0
    for first, piece in pieces(series, n):
        found = search.run(piece, first)
        verified += found.verified
        matches = Matches(found.starts, found.distances, 0, pattern)
        horizon = first + len(piece) - n + 1
        peaks = followed_by(peaks, rule.push(matches, horizon, [(first, piece)]))
    peaks = followed_by(peaks, rule.push(no_matches(pattern), END))
    return replace(peaks, pruning_power=pruning_power(verified, len(series) - n + 1))
