"""The largest set of pairs of a find and a label that lie near each other."""

import bisect
from collections.abc import Iterator

import numpy as np

from elb.support.arrays import Floats, Integers

NO_PARTNER = -1


def distance_to_nearest(places: Floats, others: Floats) -> Floats:
    """It is infinite if there are no others."""
    ordered = np.r_[-np.inf, np.sort(others), np.inf]
    after = ordered.searchsorted(places)
    return np.minimum(places - ordered[after - 1], ordered[after] - places)


class _Pairs:
    """Takes finds one by one. A find that has a label may be moved to another, but keeps one."""

    def __init__(self, labels: Floats, within: float) -> None:
        self._labels: list[float] = labels.tolist()
        self._within = within
        self._places: dict[int, float] = {}
        self._find_of: dict[int, int] = {}
        self.label_of: dict[int, int] = {}
        self._never_free: set[int] = set()  # labels that no moving of finds can free

    def _labels_near(self, place: float) -> Iterator[int]:
        """Yield them nearest first."""
        labels = self._labels
        first = bisect.bisect_left(labels, place - self._within)
        stop = bisect.bisect_right(labels, place + self._within)
        right = bisect.bisect_left(labels, place)
        left = right - 1
        while left >= first or right < stop:
            if right == stop or (left >= first and place - labels[left] <= labels[right] - place):
                yield left
                left -= 1
            else:
                yield right
                right += 1

    def add(self, find: int, place: float) -> None:
        """Give the find a free label, if need be by moving a chain of earlier finds along."""
        self._places[find] = place
        wanted_by: dict[int, int] = {}
        seekers = [find]
        for seeker in seekers:  # which grows on the way
            for label in self._labels_near(self._places[seeker]):
                if label in wanted_by or label in self._never_free:
                    continue
                wanted_by[label] = seeker
                if label not in self._find_of:
                    self._move_along(label, wanted_by)
                    return
                seekers.append(self._find_of[label])
        self._never_free.update(wanted_by)

    def _move_along(self, free_label: int, wanted_by: dict[int, int]) -> None:
        while free_label != NO_PARTNER:
            find = wanted_by[free_label]
            former_label = self.label_of.get(find, NO_PARTNER)
            self.label_of[find] = free_label
            self._find_of[free_label] = find
            free_label = former_label


def label_of_each(finds: Floats, labels: Floats, within: float, order: Integers) -> Integers:
    """Return the row of each find's label, or NO_PARTNER. The labels must ascend.

    The finds take their turns in `order`. After each turn there are as many pairs as can be.
    """
    pairs = _Pairs(labels, within)
    is_near = labels.searchsorted(finds - within) < labels.searchsorted(finds + within, "right")
    for find in order[is_near[order]].tolist():
        pairs.add(find, float(finds[find]))
    partners = np.full(len(finds), NO_PARTNER)
    partners[list(pairs.label_of)] = list(pairs.label_of.values())
    return partners
