"""The questions with which a review checks itself, where it feels sure.

Questions about the boundary never show a mistake that lies far from it. So before a review settles,
it asks about finds that are drawn at random, and about rejected candidates of new kinds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.learning.asking.answered import FIND, REJECTED, Reply
from elb.support.arrays import Flags, Floats, Integers

NEEDED = {FIND: 7, REJECTED: 4}  # checks in a row that must bring no surprise
_MOST_COMPARED = 600  # rejected candidates, among which kinds are told apart
_FEWEST_MISSED = 10


class Checks(NamedTuple):
    """The answered checks since the last surprise."""

    finds: int = 0
    rejected: int = 0
    answers_since_surprise: int | None = None  # None if there has been none


def checks_in(replies: Sequence[Reply]) -> Checks:
    surprises = [number for number, reply in enumerate(replies) if reply.is_surprise]
    since = replies[surprises[-1] + 1 :] if surprises else replies
    asked = [each.believed for each in since if each.was_asked and each.is_event is not None]
    return Checks(asked.count(FIND), asked.count(REJECTED), len(asked) if surprises else None)


def random_find(starts: Integers, is_eligible: Flags, seed: int) -> int:
    """Return a row. The same replies always lead to the same one."""
    return int(np.random.default_rng([seed, len(starts)]).choice(np.flatnonzero(is_eligible)))


def rejected_of_a_new_kind(
    features: Floats, evidence: Floats, is_eligible: Flags, shown: list[int], finds: int
) -> int:
    """Return the row that is like the most rejected candidates, and like none of those `shown`.

    Those that were nearly accepted count most, since missed events are likeliest among them.
    """
    ranked = np.flatnonzero(is_eligible)[(-evidence[is_eligible]).argsort(kind="stable")]
    scale = max(finds, _FEWEST_MISSED)
    weights = np.cumsum(1 / (1 + np.arange(len(ranked)) / scale) ** 2)
    shares = np.linspace(0, weights[-1], _MOST_COMPARED, endpoint=False)
    rows, counts = np.unique(ranked[weights.searchsorted(shares)], return_counts=True)

    def apart_from(others: Sequence[int] | Integers) -> Floats:
        own, theirs = features[rows], features[list(others)]
        return (own**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * own @ theirs.T

    among = apart_from(rows)
    to_shown = np.minimum(apart_from(shown).min(axis=1, initial=np.inf), among.max())
    gains = counts @ np.maximum(to_shown[:, None] - among, 0)
    return int(rows[gains.argmax()])
