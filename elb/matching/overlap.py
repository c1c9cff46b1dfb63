"""Thinning runs of neighbouring matches down to events, as they arrive.

A rule takes matches in batches, each with its *horizon*: every window that starts before that has
been judged. It returns the matches that no later window can displace, and holds the others back.
Arrays, streams and the command line all use these rules. An array is one batch, with horizon `END`.
"""

import math

import numpy as np

from elb.kernels.peaks import mark_peaks
from elb.matching.argument_checks import check_count
from elb.matching.matches import Matches, followed_by, no_matches, select
from elb.pattern import Pattern

END = math.inf
_FURTHEST = 2**62  # beyond any start


class KeepAll:
    """The rule that keeps every match, and what all rules have in common."""

    def __init__(self, pattern: Pattern) -> None:
        self._length = len(pattern)
        self.waiting = no_matches(pattern)  # those that later windows may yet displace
        self.clear_from = 0  # the first start that overlaps no match that still counts
        self.due = END  # the horizon that makes a waiting match certain, if nothing else matches

    def push(self, found: Matches, horizon: float) -> Matches:
        """Take the next matches, and return those that are now certain to be kept."""
        return found


class KeepFirst(KeepAll):
    """Keeps the earliest windows that do not overlap."""

    def push(self, found: Matches, horizon: float) -> Matches:
        rows = []
        row = int(found.starts.searchsorted(self.clear_from))
        while row < len(found):
            rows.append(row)
            self.clear_from = int(found.starts[row]) + self._length
            row = int(found.starts.searchsorted(self.clear_from))
        return found if len(rows) == len(found) else select(found, rows)


class KeepBest(KeepAll):
    """Keeps the window with the lowest score, the earliest on a tie, of each chain of overlaps."""

    def push(self, found: Matches, horizon: float) -> Matches:
        previous_ends = np.append(self.clear_from, found.starts + self._length)[:-1]
        opens_chain = found.starts >= previous_ends
        if len(found):
            self.clear_from = int(found.starts[-1]) + self._length
        if len(self.waiting):
            opens_chain = np.append(True, opens_chain)
            found = followed_by(self.waiting, found)

        scores = found.scores
        chain = np.cumsum(opens_chain) - 1
        lowest_scores = np.minimum.reduceat(scores, np.flatnonzero(opens_chain))
        lowest = np.flatnonzero(scores == lowest_scores[chain])
        winners = lowest[np.diff(chain[lowest], prepend=-1) > 0]  # the first of each chain

        last_chain_may_grow = horizon < self.clear_from
        certain = len(winners) - 1 if last_chain_may_grow else len(winners)
        self.waiting = select(found, winners[certain:])
        self.due = self.clear_from if len(self.waiting) else END
        return select(found, winners[:certain])


class KeepPeaks(KeepAll):
    """Keeps the matches that none less than `spacing` away beats, by score or else by start."""

    def __init__(self, pattern: Pattern, spacing: int | None = None) -> None:
        super().__init__(pattern)
        if spacing is None:
            spacing = default_spacing(len(pattern))
        self.spacing = check_count("spacing", spacing)
        self.recent = np.empty(0, np.int64), np.empty(0)  # starts and scores that later ones meet

    def push(self, found: Matches, horizon: float) -> Matches:
        recent_starts, recent_scores = self.recent
        starts = np.concatenate([recent_starts, found.starts])
        scores = np.concatenate([recent_scores, found.scores])
        spacing = min(self.spacing, _FURTHEST)
        is_peak = np.empty(len(starts), dtype=bool)
        mark_peaks(starts, scores, spacing, is_peak)
        kept = select(found, is_peak[len(recent_starts) :])
        if len(self.waiting) and is_peak[starts.searchsorted(self.waiting.starts[0])]:
            kept = followed_by(self.waiting, kept)

        last_settled = int(min(horizon - spacing, _FURTHEST))
        first_recent = starts.searchsorted(last_settled, "right")
        self.recent = starts[first_recent:].copy(), scores[first_recent:].copy()
        # Of two matches so near the horizon, one beats the other, so at most one waits.
        certain = kept.starts.searchsorted(last_settled, "right")
        self.waiting = select(kept, slice(certain, None))
        self.due = int(self.waiting.starts[0]) + spacing if len(self.waiting) else END
        return select(kept, slice(certain))


RULES = {"all": KeepAll, "first": KeepFirst, "best": KeepBest, "peaks": KeepPeaks}


def default_spacing(length: int) -> int:
    return max(1, length // 2)


def rule_for(overlap: str, pattern: Pattern, spacing: int | None = None) -> KeepAll:
    if not isinstance(overlap, str) or overlap not in RULES:
        raise ValueError(f"unknown overlap {overlap!r}; choose from {', '.join(RULES)}")
    if overlap == "peaks":
        return KeepPeaks(pattern, spacing)
    if spacing is not None:
        raise ValueError(f"spacing is the distance between peaks, and overlap is {overlap!r}")
    return RULES[overlap](pattern)
