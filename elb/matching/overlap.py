"""Thinning runs of neighbouring matches down to events, as they arrive.

Arrays, streams and the command line all use these rules: an array is one push that ends at `END`.
"""

import math
from dataclasses import replace

import numpy as np

from elb.matching.matches import Matches, no_matches, select
from elb.pattern import Pattern

END = math.inf


class KeepAll:
    """The rule that keeps every match, and what all rules have in common."""

    def __init__(self, pattern: Pattern) -> None:
        self._length = len(pattern)
        self.waiting = no_matches(pattern)  # those that later windows may yet displace
        self.clear_from = 0  # the first start that overlaps no match that still counts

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
            found = replace(
                found,
                starts=np.concatenate([self.waiting.starts, found.starts]),
                distances=np.concatenate([self.waiting.distances, found.distances]),
            )
        scores, chain = found.scores, np.cumsum(opens) - 1
        lowest = np.flatnonzero(scores == np.minimum.reduceat(scores, np.flatnonzero(opens))[chain])
        winners = lowest[np.diff(chain[lowest], prepend=-1) > 0]
        certain = len(winners) - (horizon < self.clear_from)  # the last chain may still grow
        self.waiting = select(found, winners[certain:])
        return select(found, winners[:certain])


RULES = {"all": KeepAll, "first": KeepFirst, "best": KeepBest}


def rule_for(overlap: str, pattern: Pattern) -> KeepAll:
    if not isinstance(overlap, str) or overlap not in RULES:
        raise ValueError(f"unknown overlap {overlap!r}; choose from {', '.join(RULES)}")
    return RULES[overlap](pattern)
