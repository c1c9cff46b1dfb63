"""Noticing finds that lie at a steady offset from the labels.

That happens where labels mark another point of an event than the finds do, or use another clock.
"""

import math

import numpy as np

from elb.learning.scoring.pairs import distance_to_nearest
from elb.support.arrays import Floats

_NEIGHBOURS = 3  # labels on each side of a find, to which its offset is measured
_FEWEST_GAINED, _FEWEST_STEADY = 3, 5  # finds
_SIGMAS = 4  # by which the finds near a label must outnumber those that chance would bring


def _commonest_offset(finds: Floats, labels: Floats, within: float) -> float:
    rows = labels.searchsorted(finds)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    exists = (rows >= 0) & (rows < len(labels))
    offsets = np.sort((finds[:, None] - labels.take(rows, mode="clip"))[exists])
    stops = offsets.searchsorted(offsets + 2 * within, "right")
    counts = stops - np.arange(len(offsets))
    # Regular events fit as well a whole period later, so take the smallest of the good offsets.
    good = np.flatnonzero(counts >= 0.9 * counts.max())
    medians = offsets[(good + stops[good] - 1) // 2]
    smallest = medians[np.abs(medians).argmin()]
    return float(np.median(offsets[np.abs(offsets - smallest) <= within]))


def _count_near(finds: Floats, labels: Floats, within: float) -> int:
    """Count the finds near a label, or the labels near a find, whichever are fewer."""
    both_ways = (finds, labels), (labels, finds)
    return min(int((distance_to_nearest(*each) <= within).sum()) for each in both_ways)


def _is_beyond_chance(count: int, finds: Floats, labels: Floats, within: float) -> bool:
    span = max(finds.max(), labels.max()) - min(finds.min(), labels.min()) + 2 * within
    fewer, more = sorted([len(finds), len(labels)])
    chance = min(2 * within * more / span, 1.0) if span else 1.0
    # One pair always fits, since the offset was taken from it.
    return count - 1 > fewer * chance + _SIGMAS * math.sqrt(fewer * chance * (1 - chance))


def steady_offset(
    finds: Floats, labels: Floats, within: float, offsets_of_hits: Floats
) -> float | None:
    """Return how far the finds lie after the labels, if that is steady. The labels must ascend."""
    fewer = min(len(finds), len(labels))
    if fewer < _FEWEST_GAINED:
        return None
    offset = _commonest_offset(finds, labels, within)
    if_moved = _count_near(finds - offset, labels, within)
    gained = if_moved - _count_near(finds, labels, within)
    loses_many = gained >= max(_FEWEST_GAINED, 0.2 * fewer) and 2 * if_moved >= fewer
    if loses_many and _is_beyond_chance(if_moved, finds, labels, within):
        return offset

    # An offset within the tolerance loses no hit yet, but leaves little room.
    if len(offsets_of_hits) < max(_FEWEST_STEADY, fewer / 2):
        return None
    offset = float(np.median(offsets_of_hits))
    scatter = float(np.quantile(np.abs(offsets_of_hits - offset), 0.8))
    return offset if abs(offset) > max(2 * scatter, within / 4) else None
