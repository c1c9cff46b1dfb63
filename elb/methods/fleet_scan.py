"""A few new rows of many channels, matched against all of their patterns in one call.

A *pair* is one pattern on one channel. The rows are appended to each channel's latest samples.
A raw window that they complete goes straight to the verifier, which gives most up at a glance. A
normalised one must first pass the bound of quarter_means.py. Each match goes to the overlap rule.

Verifying is compiled apart for each norm, for raw and for normalised windows, and for learnt
rules. So the kernel has an argument for each of those.
One that no pattern needs is None, and its code is left out.
"""

from typing import NamedTuple

from numba import int64

from elb.kernels import learnt_rule
from elb.kernels.jit import helper, inline, kernel
from elb.kernels.norms import L1, L2, L3, LInf, Norm
from elb.kernels.references import by_reference
from elb.kernels.simd import LANES, lowest_lane
from elb.kernels.target import Target
from elb.kernels.thinning import (
    PEAKS,
    WAITING,
    EventBuffer,
    Thinning,
    offer,
    reject_waiting,
    release,
    score_of,
)
from elb.methods.quarter_means import add_up, surviving_quarters
from elb.methods.verifier.windows import AT_ONCE, moved_window_matches, window_matches
from elb.support.arrays import Floats, Integers

MOST_ROWS = 512  # that are appended before their windows are judged

# The columns of PackedPatterns.places. Each says where the pattern lies in another array.
FIRST_VALUE, POINTS, FIRST_EDGE, PART_COUNT, IS_NORMALIZED, RULE = range(6)
NO_RULE = -1
# The columns of PackedPatterns.numbers.
P, Q, SPREAD = range(3)
# The columns of Fleet.channels. A channel's room is a stretch of Fleet.samples.
ROOM_START, ROOM_STOP, FILLED_STOP, KEPT = range(4)
# The columns of Fleet.pairs.
CHANNEL, PATTERN = range(2)
LEFT_OUT = -1  # in both, for a pair that is searched in another way
# The entries of Fleet.progress. All but the first are 0 between two pushes.
SEEN, ROWS_TAKEN, NEW_ROWS, NEXT_PAIR, WINDOWS_DONE = range(5)
PROGRESS_ENTRIES = 5


@by_reference
class PackedPatterns(NamedTuple):
    """The `Target`s of several patterns, with their arrays laid end to end."""

    places: Integers
    numbers: Floats
    values: Floats
    edges: Integers
    thresholds: Floats  # at the places of their edges
    limits: Floats
    quarters: Floats  # one row a subpattern, likewise
    rules: Floats  # what some of them have learnt


@by_reference
class Fleet(NamedTuple):
    patterns: PackedPatterns
    pairs: Integers
    channels: Integers
    samples: Floats
    progress: Integers
    distances: Floats  # scratch: one row, for the window being verified
    description: Floats  # scratch: of a window that a learnt rule judges
    prefixes: Floats  # scratch: the prefix sums of one channel
    events: EventBuffer


@inline
def _append(rows: Floats, first: int, count: int, fleet: Fleet) -> None:
    channels, samples = fleet.channels, fleet.samples
    for channel in range(len(channels)):
        stop = channels[channel, FILLED_STOP]
        if stop + count > channels[channel, ROOM_STOP]:
            kept = channels[channel, KEPT]
            start = channels[channel, ROOM_START]
            for i in range(kept):
                samples[start + i] = samples[stop - kept + i]
            stop = start + kept
        for i in range(count):
            samples[stop + i] = rows[first + i, channel]
        channels[channel, FILLED_STOP] = stop + count


@inline
def _target(patterns: PackedPatterns, pattern: int, norm: Norm) -> Target:
    """Return a pattern with the fields that the verifier reads."""
    places = patterns.places
    first_value = places[pattern, FIRST_VALUE]
    first = places[pattern, FIRST_EDGE]
    stop = first + places[pattern, PART_COUNT]
    values = patterns.values[first_value : first_value + places[pattern, POINTS]]
    edges = patterns.edges[first : stop + 1]
    thresholds = patterns.thresholds[first:stop]
    limits = patterns.limits[first:stop]
    spread = patterns.numbers[pattern, SPREAD]
    return Target(norm, values, edges, thresholds, thresholds, limits, 0.0, 0.0, spread)


@inline
def _latest(fleet: Fleet, channel: int) -> tuple[int, int]:
    """Return where the samples of a channel's new windows start and stop."""
    stop = fleet.channels[channel, FILLED_STOP]
    wanted = fleet.channels[channel, KEPT] + fleet.progress[NEW_ROWS]
    return max(stop - wanted, fleet.channels[channel, ROOM_START]), stop


@inline
def _is_filtered(fleet: Fleet, pair: int) -> bool:
    """For fewer windows than a vector has, adding a channel up costs more than it saves."""
    is_normalized = fleet.patterns.places[fleet.pairs[pair, PATTERN], IS_NORMALIZED]
    return is_normalized != 0 and fleet.progress[NEW_ROWS] >= LANES


@inline
def _is_accepted(fleet: Fleet, series: Floats, start: int, target: Target, first_rule: int) -> bool:
    """Apply a learnt rule to the window that has just been verified."""
    rule = fleet.patterns.rules[first_rule:]
    description = fleet.description[: int64(rule[learnt_rule.BINS]) + 1]
    learnt_rule.describe(series, start, target.values, target.spread, rule, description)
    return learnt_rule.accepts(rule, score_of(fleet.distances[0], target.thresholds), description)


@helper
def _scan_pair(
    fleet: Fleet,
    thinning: Thinning,
    pair: int,
    count: int,
    norm: Norm,
    raw: bool | None,
    normalized: bool | None,
    learnt: bool | None,
) -> int:
    """Judge a pair's new windows until the events are full. Return the new count of those."""
    progress, events = fleet.progress, fleet.events
    pattern = fleet.pairs[pair, PATTERN]
    channel = fleet.pairs[pair, CHANNEL]
    target = _target(fleet.patterns, pattern, norm)
    is_normalized = fleet.patterns.places[pattern, IS_NORMALIZED]
    rule = fleet.patterns.places[pattern, RULE]
    is_filtered = _is_filtered(fleet, pair)
    quarters = fleet.patterns.quarters[fleet.patterns.places[pattern, FIRST_EDGE] :]
    low, high = _latest(fleet, channel)
    series = fleet.samples[low:high]
    offset = progress[SEEN] - len(series)  # of the series within the whole stream
    stop = len(series) - len(target.values) + 1
    first = stop - progress[NEW_ROWS]
    start = max(first + progress[WINDOWS_DONE], 0)
    progress[WINDOWS_DONE] = 0
    alive = judged_stop = int64(0)  # the filter's mask of the eight windows before that stop
    while start < stop:
        if normalized is not None and is_filtered:
            if start >= judged_stop:
                alive = surviving_quarters(fleet.prefixes, len(series), start, target, quarters)
                judged_stop = start + LANES
            still_alive = alive >> (start + LANES - judged_stop)
            if not still_alive & 1:
                start = start + lowest_lane(still_alive) if still_alive else judged_stop
                continue
        matches = False
        following = start + 1
        if raw is not None and not is_normalized:
            matches = window_matches(
                series, target, start, int64(AT_ONCE), fleet.distances, int64(0)
            )
        if normalized is not None and is_normalized:
            matches, following = moved_window_matches(
                series, target, start, fleet.distances, int64(0)
            )
        if learnt is not None and matches and rule != NO_RULE and thinning.rule != PEAKS:
            matches = _is_accepted(fleet, series, start, target, rule)
        if matches:
            distances = fleet.distances[0]
            count = offer(
                thinning, pair, offset + start, distances, target.thresholds, events, count
            )
            if learnt is not None and rule != NO_RULE and thinning.rule == PEAKS:
                may_be_a_peak = thinning.states[pair, WAITING] == offset + start
                if may_be_a_peak and not _is_accepted(fleet, series, start, target, rule):
                    reject_waiting(thinning, pair)
            if count == len(events.places):
                progress[WINDOWS_DONE] = following - first
                return count
        start = following
    count = release(thinning, pair, offset + stop, events, count)
    progress[NEXT_PAIR] = pair + 1
    return count


@kernel
def scan_rows(
    rows: Floats,
    fleet: Fleet,
    thinning: Thinning,
    l1: L1 | None,
    l2: L2 | None,
    l3: L3 | None,
    l_inf: LInf | None,
    raw: bool | None,
    normalized: bool | None,
    learnt: bool | None,
) -> int:
    """Take rows by channels, and return how many events are written.

    If those fill their buffer, it must be called again with the same rows, and goes on.
    """
    progress = fleet.progress
    count = int64(0)
    while progress[NEW_ROWS] or progress[ROWS_TAKEN] < len(rows):
        if not progress[NEW_ROWS]:
            new_rows = min(len(rows) - progress[ROWS_TAKEN], MOST_ROWS)
            _append(rows, progress[ROWS_TAKEN], new_rows, fleet)
            progress[NEW_ROWS] = new_rows
            progress[ROWS_TAKEN] += new_rows
            progress[SEEN] += new_rows
        added_up = -1  # the channel whose prefix sums are at hand
        for pair in range(progress[NEXT_PAIR], len(fleet.pairs)):
            channel = fleet.pairs[pair, CHANNEL]
            if channel == LEFT_OUT:
                continue
            if normalized is not None and _is_filtered(fleet, pair) and channel != added_up:
                low, high = _latest(fleet, channel)
                add_up(fleet.samples[low:high], fleet.prefixes)
                added_up = channel
            pattern = fleet.pairs[pair, PATTERN]
            p, q = fleet.patterns.numbers[pattern, P], fleet.patterns.numbers[pattern, Q]
            if l1 is not None and q == l1.q:
                count = _scan_pair(fleet, thinning, pair, count, L1(p, q), raw, normalized, learnt)
            if l2 is not None and q == l2.q:
                count = _scan_pair(fleet, thinning, pair, count, L2(p, q), raw, normalized, learnt)
            if l3 is not None and q == l3.q:
                count = _scan_pair(fleet, thinning, pair, count, L3(p, q), raw, normalized, learnt)
            if l_inf is not None and q == l_inf.q:
                count = _scan_pair(
                    fleet, thinning, pair, count, LInf(p, q), raw, normalized, learnt
                )
            if count == len(fleet.events.places):
                return count
        progress[NEW_ROWS] = 0
        progress[NEXT_PAIR] = 0
    progress[ROWS_TAKEN] = 0
    return count
