"""The overlap rules, which thin neighbouring matches down to events as they arrive.

A *pair* is one pattern on one series. Its matches are *offered* in order. A rule holds back at most
one of them, the *waiting* match, until no later window can displace it. That is the case once the
*horizon*, the first window not yet judged, has reached the match's *due* window.

Under PEAKS, a match waits only if no recent one is as good. To tell that, each pair keeps a ring of
its recent matches, without those that a later one equals or beats. So the oldest is the best.

A pattern's learnt rule may *reject* a match. Under PEAKS, that match still beats its neighbours.
Under the other rules, it is not offered at all. The rule may also *pin* a match, which it knows by
its score. That one beats all its neighbours.
"""

from typing import NamedTuple

from numba import int64

from elb.kernels.jit import helper, inline, kernel
from elb.kernels.references import by_reference
from elb.support.arrays import Flags, Floats, Integers

ALL, FIRST, BEST, PEAKS = range(4)
NOTHING = -1  # in place of the start of a waiting match
PIN_ROUNDING = 1e-12  # another processor may round a score another way

# The columns of Thinning.states.
WAITING, DUE, CLEAR_FROM, LENGTH, SPACING, PARTS = range(6)
RING_OFFSET, RING_SIZE, OLDEST, RECENT_COUNT = range(6, 10)
STATE_COLUMNS = 10
# The columns of EventBuffer.places.
PAIR, START, CERTAIN_AT = range(3)


@by_reference
class Thinning(NamedTuple):
    rule: int
    keeps_rejected: bool  # whether a rejected peak is an event too, with 1 added to its score
    states: Integers  # one row a pair
    waiting: Floats  # one row a pair: the score of its waiting match, and then the distances
    ring_starts: Integers  # the rings of all pairs, end to end
    ring_scores: Floats
    pins: Floats  # one row a pair: the scores of its pinned matches, filled up with NaN


@by_reference
class EventBuffer(NamedTuple):
    """Room for the matches that are kept, with one row for each."""

    places: Integers  # CERTAIN_AT is the count of samples that made the event certain
    numbers: Floats  # as in Thinning.waiting


@inline
def release(thinning: Thinning, pair: int, horizon: int, events: EventBuffer, count: int) -> int:
    """Write the waiting match to row `count` of the events, if it is due. Return the new count."""
    states = thinning.states
    if states[pair, WAITING] == NOTHING or horizon < states[pair, DUE]:
        return count
    events.places[count, PAIR] = pair
    events.places[count, START] = states[pair, WAITING]
    events.places[count, CERTAIN_AT] = states[pair, DUE] + states[pair, LENGTH] - 1
    for column in range(states[pair, PARTS] + 1):
        events.numbers[count, column] = thinning.waiting[pair, column]
    states[pair, WAITING] = NOTHING
    return count + 1


@inline
def _slot(states: Integers, pair: int, age_rank: int) -> int:
    """Return where the ring has its oldest entry, for a rank of 0, or a later one."""
    place = states[pair, OLDEST] + age_rank
    if place >= states[pair, RING_SIZE]:
        place -= states[pair, RING_SIZE]
    return states[pair, RING_OFFSET] + place


@inline
def _beats_recent_matches(thinning: Thinning, pair: int, start: int, score: float) -> bool:
    """Tell whether a match beats all less than the spacing before it, and add it to the ring."""
    states = thinning.states
    count = states[pair, RECENT_COUNT]
    oldest = _slot(states, pair, int64(0))
    while count and start - thinning.ring_starts[oldest] >= states[pair, SPACING]:
        oldest = _slot(states, pair, int64(1))
        states[pair, OLDEST] = oldest - states[pair, RING_OFFSET]
        count -= 1
    beats_all = count == 0 or score < thinning.ring_scores[oldest]
    while count and thinning.ring_scores[_slot(states, pair, count - 1)] >= score:
        count -= 1
    newest = _slot(states, pair, count)
    thinning.ring_starts[newest] = start
    thinning.ring_scores[newest] = score
    states[pair, RECENT_COUNT] = count + 1
    return beats_all


@inline
def score_of(distances: Floats, thresholds: Floats) -> float:
    score = 0.0
    for part in range(len(thresholds)):
        if distances[part] > 0:
            score = max(score, distances[part] / thresholds[part])
    return score


@inline
def _rank_of(thinning: Thinning, pair: int, score: float) -> float:
    for column in range(thinning.pins.shape[1]):
        if abs(score - thinning.pins[pair, column]) <= PIN_ROUNDING * score:
            return -1.0
    return score


@inline
def reject_waiting(thinning: Thinning, pair: int) -> None:
    if thinning.keeps_rejected:
        thinning.waiting[pair, 0] += 1
    else:
        thinning.states[pair, WAITING] = NOTHING


@helper
def offer(
    thinning: Thinning,
    pair: int,
    start: int,
    distances: Floats,
    thresholds: Floats,
    events: EventBuffer,
    count: int,
) -> int:
    """Take a pair's next match. At most one event is written. Return the new count of them."""
    count = release(thinning, pair, start, events, count)
    states = thinning.states
    score = score_of(distances, thresholds)
    end = start + states[pair, LENGTH]
    if thinning.rule == PEAKS:
        waits = _beats_recent_matches(thinning, pair, start, _rank_of(thinning, pair, score))
        if waits:
            states[pair, DUE] = start + states[pair, SPACING]
    elif thinning.rule == BEST:
        waits = states[pair, WAITING] == NOTHING or score < thinning.waiting[pair, 0]
        states[pair, DUE] = end  # every match makes the chain longer
    else:
        waits = thinning.rule == ALL or start >= states[pair, CLEAR_FROM]
        if waits:
            states[pair, DUE] = start + 1
            states[pair, CLEAR_FROM] = end
    if waits:
        states[pair, WAITING] = start
        thinning.waiting[pair, 0] = score
        for part in range(len(thresholds)):
            thinning.waiting[pair, part + 1] = distances[part]
    return count


@kernel
def thin(
    thinning: Thinning,
    pair: int,
    starts: Integers,
    distances: Floats,
    thresholds: Floats,
    is_rejected: Flags,
    horizon: int,
    events: EventBuffer,
) -> int:
    """Offer many matches of one pair, and return the count of events. There is room for one more.

    `is_rejected` is empty for a pattern that has learnt nothing.
    """
    count = int64(0)
    for row in range(len(starts)):
        rejected = len(is_rejected) > 0 and is_rejected[row]
        if rejected and thinning.rule != PEAKS:
            continue
        count = offer(thinning, pair, starts[row], distances[row], thresholds, events, count)
        if rejected and thinning.states[pair, WAITING] == starts[row]:
            reject_waiting(thinning, pair)
    return release(thinning, pair, horizon, events, count)
