"""Thinning runs of neighbouring matches down to events, as they arrive.

Arrays, streams and the command line all use these rules: an array is one push that ends at `END`.
"""

import math

import numpy as np

from elb.kernels.peaks import mark_peaks
from elb.matching.arguments import check_count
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
        """Take the next matches, and return those that are now certain to be kept.

        Every window that starts before `horizon` has been judged.
        """
        return found


class KeepFirst(KeepAll):
    """Keeps the earliest windows that do not overlap."""

    def push(self, found: Matches, horizon: float) -> Matches:
        rows, starts = [], found.starts
        while (row := int(starts.searchsorted(self.clear_from))) < len(starts):
            rows.append(row)
            self.clear_from = int(starts[row]) + self._length
        return found if len(rows) == len(starts) else select(found, rows)


class KeepBest(KeepAll):
    """Keeps the window with the lowest score, the earliest on a tie, of each chain of overlaps."""

    def push(self, found: Matches, horizon: float) -> Matches:
        opens = found.starts >= np.append(self.clear_from, found.starts + self._length)[:-1]
        if len(found):
            self.clear_from = int(found.starts[-1]) + self._length
        if len(self.waiting):
            opens = np.append(True, opens)
            found = followed_by(self.waiting, found)
        scores, chain = found.scores, np.cumsum(opens) - 1
        lowest = np.flatnonzero(scores == np.minimum.reduceat(scores, np.flatnonzero(opens))[chain])
        winners = lowest[np.diff(chain[lowest], prepend=-1) > 0]
        certain = len(winners) - (horizon < self.clear_from)  # the last chain may still grow
        self.waiting = select(found, winners[certain:])
        self.due = self.clear_from if len(self.waiting) else END
        return select(found, winners[:certain])


class KeepPeaks(KeepAll):
    """Keeps the matches that none less than `spacing` away beats, by score or else by start."""

    def __init__(self, pattern: Pattern, spacing: int | None = None) -> None:
        super().__init__(pattern)
        self.spacing = (
            default_spacing(len(pattern)) if spacing is None else check_count("spacing", spacing)
        )
        self.recent = np.empty(0, np.int64), np.empty(0)  # starts and scores that later ones meet

    def push(self, found: Matches, horizon: float) -> Matches:
        starts = np.concatenate([self.recent[0], found.starts])
        scores = np.concatenate([self.recent[1], found.scores])
        peaks, spacing = np.empty(len(starts), dtype=bool), min(self.spacing, _FURTHEST)
        mark_peaks(starts, scores, spacing, peaks)
        kept = select(found, peaks[len(self.recent[0]) :])
        if len(self.waiting) and peaks[starts.searchsorted(self.waiting.starts[0])]:
            kept = followed_by(self.waiting, kept)
        # Of two matches so near the horizon, one beats the other, so at most one waits.
        settled = int(min(horizon - spacing, _FURTHEST))
        near, certain = (each.searchsorted(settled, "right") for each in (starts, kept.starts))
        self.recent = starts[near:].copy(), scores[near:].copy()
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
