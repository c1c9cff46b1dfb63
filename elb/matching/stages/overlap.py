"""Thinning runs of neighbouring matches down to events. kernels/thinning.py has the rules.

A rule takes matches in batches, each with its *horizon*: every window that starts before that has
been judged. It returns the matches that no later window can displace, and holds one back at most.
The last batch of a series has the horizon `END`.

To add a rule:

1. In kernels/thinning.py, add its number, and a branch to `offer`. A rule sees the matches of one
   pair in order, and may hold back one, the *waiting* match. That becomes an event once the horizon
   reaches the window that the rule has named as *due*.
2. List its name in `RULES` here. The library, `--overlap` and the fast path now have it.
3. If it remembers more, add a column to `states`, and save that as a last field of `RuleState`.
4. If an event may wait without limit, list the rule in matching/argument_checks.py.
5. State it naively in tests/oracle.py, and add it to tests/matching/test_overlap.py and
   tests/pipeline/test_resuming.py. Describe it in `elb.match`, `--overlap` and docs/library.md.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from elb.kernels import thinning
from elb.kernels.thinning import (
    CERTAIN_AT,
    CLEAR_FROM,
    DUE,
    LENGTH,
    NOTHING,
    OLDEST,
    PAIR,
    PARTS,
    RECENT_COUNT,
    RING_OFFSET,
    RING_SIZE,
    SPACING,
    START,
    WAITING,
    EventBuffer,
    Thinning,
)
from elb.matching.argument_checks import check_count
from elb.matching.matches import KeptMatches, window_scores
from elb.matching.pieces import Stretches
from elb.matching.stages.judge import Judge
from elb.pattern import Pattern
from elb.support.arrays import Flags, Floats, Integers
from elb.support.saving import savable

RULES = {
    "all": thinning.ALL,
    "first": thinning.FIRST,
    "best": thinning.BEST,
    "peaks": thinning.PEAKS,
}
END = 2**63 - 1
_FIRST_RING_SIZE = 256  # a ring needs as many entries as the spacing only if scores keep rising


def default_spacing(length: int) -> int:
    return max(1, length // 2)


def pins_of(pattern: Pattern) -> tuple[float, ...]:
    return pattern.learnt.pins if pattern.learnt else ()


def check_overlap(overlap: str, spacing: int | None) -> None:
    if not isinstance(overlap, str) or overlap not in RULES:
        raise ValueError(f"unknown overlap {overlap!r}; choose from {', '.join(RULES)}")
    if spacing is not None and overlap != "peaks":
        raise ValueError(f"spacing is the distance between peaks, and overlap is {overlap!r}")
    if spacing is not None:
        check_count("spacing", spacing)


def kept_in(events: EventBuffer, count: int) -> KeptMatches:
    places = events.places[:count].T.copy()
    numbers = events.numbers[:count]
    scores, distances = numbers[:, 0].copy(), numbers[:, 1:].copy()
    return KeptMatches(places[PAIR], places[START], places[CERTAIN_AT], scores, distances)


@savable
class RuleState(NamedTuple):
    """What a rule remembers of one pair. Old pickles lack the last two fields."""

    clear_from: int  # under "first", the first start that overlaps no match that was kept
    recent_starts: Integers
    recent_scores: Floats
    waiting_starts: Integers  # one, or none
    waiting_distances: Floats
    waiting_score: float | None = None
    due: int | None = None


class OverlapRule:
    """One rule, for each of several *pairs* of a template and a series.

    Each pair has a spacing, which only the rule `peaks` uses.
    """

    def __init__(
        self,
        templates: Sequence[Pattern],
        overlap: str,
        spacings: Sequence[int],
        keeps_rejected: bool = False,
    ) -> None:
        self._templates = templates
        self._judges: dict[int, Judge] = {}  # by the identity of their template
        self.keeps_all = overlap == "all" and not any(each.learnt for each in templates)
        parts = [len(template.thresholds) for template in templates]
        states = np.zeros((len(templates), thinning.STATE_COLUMNS), dtype=np.int64)
        states[:, WAITING] = NOTHING
        states[:, LENGTH] = [template.window_length for template in templates]
        states[:, PARTS] = parts
        ring_entries = 0
        if overlap == "peaks":
            sizes = [min(spacing, _FIRST_RING_SIZE) for spacing in spacings]
            states[:, SPACING] = spacings
            states[:, RING_SIZE] = sizes
            states[:, RING_OFFSET] = list(accumulate(sizes[:-1], initial=0))
            ring_entries = sum(sizes)
        waiting = np.zeros((len(templates), 1 + max(parts)))
        pins = np.full((len(templates), max(len(pins_of(each)) for each in templates)), np.nan)
        for pair, template in enumerate(templates):
            if pins_of(template):
                pins[pair, : len(pins_of(template))] = pins_of(template)
        rings = np.empty(ring_entries, np.int64), np.empty(ring_entries)
        self.plan = Thinning(RULES[overlap], keeps_rejected, states, waiting, *rings, pins)
        # Every ring can take this many more matches. One as long as its spacing never fills up.
        self._room = _FIRST_RING_SIZE if max(spacings) > _FIRST_RING_SIZE else END

    def _recent(self, pair: int) -> tuple[Integers, Floats]:
        state = self.plan.states[pair]
        places = (state[OLDEST] + np.arange(state[RECENT_COUNT])) % max(state[RING_SIZE], 1)
        slots = state[RING_OFFSET] + places
        return self.plan.ring_starts[slots], self.plan.ring_scores[slots]

    def _set_recent(self, pair: int, starts: Integers, scores: Floats) -> None:
        state = self.plan.states[pair]
        slots = slice(state[RING_OFFSET], state[RING_OFFSET] + len(starts))
        self.plan.ring_starts[slots] = starts
        self.plan.ring_scores[slots] = scores
        state[OLDEST] = 0
        state[RECENT_COUNT] = len(starts)

    def _resize_rings(self, sizes: Integers) -> None:
        states = self.plan.states
        recent = {pair: self._recent(pair) for pair in np.flatnonzero(states[:, RECENT_COUNT])}
        states[:, RING_SIZE] = sizes
        states[:, RING_OFFSET] = np.cumsum(sizes) - sizes
        states[:, OLDEST] = 0
        total = int(sizes.sum())
        self.plan = self.plan._replace(
            ring_starts=np.empty(total, np.int64), ring_scores=np.empty(total)
        )
        for pair, (starts, scores) in recent.items():
            self._set_recent(pair, starts, scores)

    def make_room(self, matches: int) -> None:
        """Let every pair be offered so many matches. It may replace `plan`."""
        if matches > self._room:
            states = self.plan.states
            needed = np.minimum(states[:, RECENT_COUNT] + matches, states[:, SPACING])
            if (needed > states[:, RING_SIZE]).any():
                ample = np.minimum(2 * needed, states[:, SPACING])
                self._resize_rings(np.maximum(ample, states[:, RING_SIZE]))
            can_fill_up = states[:, RING_SIZE] < states[:, SPACING]
            free = states[:, RING_SIZE] - states[:, RECENT_COUNT]
            self._room = int(free.min(initial=END, where=can_fill_up))
        self._room -= matches

    def event_buffer(self, size: int) -> EventBuffer:
        return EventBuffer(
            np.empty((size, 3), np.int64), np.zeros((size, self.plan.waiting.shape[1]))
        )

    def peak_spacing(self, pair: int) -> int | None:
        """Return the spacing, if a search may leave out the matches that a neighbour beats."""
        are_beaten_by_score = self.plan.rule == thinning.PEAKS and not pins_of(
            self._templates[pair]
        )
        return self.plan.states.item(pair, SPACING) if are_beaten_by_score else None

    def _rejected(self, pair: int, starts: Integers, distances: Floats, series: Stretches) -> Flags:
        pattern = self._templates[pair]
        if pattern.learnt is None or len(starts) == 0:
            return np.empty(0, dtype=bool)
        if id(pattern) not in self._judges:
            self._judges[id(pattern)] = Judge(pattern)
        judge = self._judges[id(pattern)]
        scores = window_scores(distances, pattern.thresholds)
        matters = scores <= 1
        if self.peak_spacing(pair):  # one that an adjacent match beats is no peak anyway
            is_near = np.diff(starts) < self.plan.states[pair, SPACING]
            matters[:-1] &= ~(is_near & (scores[1:] < scores[:-1]))
            matters[1:] &= ~(is_near & (scores[1:] >= scores[:-1]))
        is_rejected = np.ones(len(starts), dtype=bool)
        is_rejected[matters] = ~judge.accepts(
            scores[matters], judge.describe(series, starts[matters])
        )
        return is_rejected

    def thin(
        self, pair: int, starts: Integers, distances: Floats, horizon: int, series: Stretches = ()
    ) -> KeptMatches:
        """Take a pair's next matches, and return those that are now certain to be kept.

        `series` must hold their windows, if the pattern has learnt something.
        """
        is_rejected = self._rejected(pair, starts, distances, series)
        self.make_room(len(starts))
        events = self.event_buffer(len(starts) + 1)
        thresholds = self._templates[pair].thresholds
        count = thinning.thin(
            self.plan, pair, starts, distances, thresholds, is_rejected, horizon, events
        )
        return kept_in(events, count)

    def is_waiting(self, pair: int) -> bool:
        return self.plan.states.item(pair, WAITING) != NOTHING

    @property
    def waiting_starts(self) -> Integers:
        """For each pair, the start of its waiting match, or a negative number."""
        return self.plan.states[:, WAITING]

    @property
    def waiting_pairs(self) -> Integers:
        """The pairs that have a waiting match."""
        return np.flatnonzero(self.waiting_starts >= 0)

    def state_of(self, pair: int) -> RuleState:
        state = self.plan.states[pair]
        rows = [] if state[WAITING] == NOTHING else [pair]
        recent_starts, recent_scores = self._recent(pair)
        return RuleState(
            clear_from=state.item(CLEAR_FROM),
            recent_starts=recent_starts,
            recent_scores=recent_scores,
            waiting_starts=self.waiting_starts[rows],
            waiting_distances=self.plan.waiting[rows, 1 : 1 + state[PARTS]],
            waiting_score=self.plan.waiting.item(pair, 0),
            due=state.item(DUE),
        )

    def restore(self, pair: int, saved: RuleState) -> None:
        """An old pickle has all the recent matches, and not just those that the ring needs."""
        scores = saved.recent_scores
        best_later = np.append(np.minimum.accumulate(scores[::-1])[::-1], np.inf)[1:]
        is_needed = scores < best_later
        self.make_room(len(scores))
        self._set_recent(pair, saved.recent_starts[is_needed], scores[is_needed])
        state = self.plan.states[pair]
        state[CLEAR_FROM] = saved.clear_from
        if len(saved.waiting_starts):
            state[WAITING] = saved.waiting_starts[0]
            state[DUE] = saved.due or state[WAITING] + state[SPACING]
            distances = saved.waiting_distances
            score = saved.waiting_score or window_scores(
                distances, self._templates[pair].thresholds
            )
            self.plan.waiting[pair, : 1 + state[PARTS]] = np.append(score, distances)
