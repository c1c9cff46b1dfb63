"""The one engine that matches rows as they arrive, for any patterns on any channels.

A *pair* is one pattern on one channel. Pairs are numbered channel by channel. The engine holds each
channel's latest samples once, and a push takes one of two ways:

- A short chunk is *scanned*: one compiled call judges every new window of every pair.
- A long chunk repays a filter, so each pair is *searched* with `auto`, as `elb.match` would.
  The command line puts that off for a moment; see `PatternSet.scanning_seconds`.

Both ways use the same verifier and the same overlap rule, and so give the same events.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import typeof

from elb.kernels.jit import Compiled
from elb.kernels.simd import LANES
from elb.kernels.thinning import NOTHING, WAITING
from elb.matching.first_calls import BUDGET
from elb.matching.live.pattern_set import PatternSet
from elb.matching.overlap import END, KeptMatches, OverlapRule, RuleState
from elb.methods import fleet_scan
from elb.methods.fleet_scan import FILLED_STOP, KEPT, MOST_ROWS, ROOM_START, ROOM_STOP, SEEN, Fleet
from elb.pattern import Pattern
from elb.pattern.learnt import MOST_BINS
from elb.support.arrays import Floats, Integers, Numbers, as_floats, is_native

# A scan costs about (length + 64) units a window. A search saves most of that,
# but costs this much to call, and more to plan.
_CALLING_A_SEARCH, _PLANNING_A_SEARCH = 1_000_000, 4_000_000
_SCANNED_AT_ONCE = 2**25  # units, between two looks at the clock
_LONGEST_CONVERSION = 2**22
_EVENT_NUMBERS = 2**12  # in the buffer of a scan


class EngineState(NamedTuple):
    """What an engine remembers. Pickles hold these fields."""

    seen: int
    held: list[Floats]  # for each channel, the samples that later windows begin with
    rules: list[RuleState]  # for each pair


def _channel_rooms(channels: Sequence[Sequence[Pattern]]) -> Integers:
    """Give each channel its stretch of one array: for the samples that it keeps, and new rows.

    With room for the kept ones twice, they are seldom moved back to the start.
    """
    kept = np.array([max(map(len, patterns), default=1) - 1 for patterns in channels])
    sizes = 2 * kept + MOST_ROWS
    rooms = np.empty((len(channels), 4), dtype=np.int64)
    rooms[:, ROOM_STOP] = np.cumsum(sizes)
    rooms[:, ROOM_START] = rooms[:, FILLED_STOP] = rooms[:, ROOM_STOP] - sizes
    rooms[:, KEPT] = kept
    return rooms


class LiveEngine:
    """`channels` has the patterns of each channel. `shared` must hold all of them, if given."""

    def __init__(
        self,
        channels: Sequence[Sequence[Pattern]],
        overlap: str,
        spacing: int | None,
        shared: PatternSet | None = None,
    ) -> None:
        self.patterns = [pattern for patterns in channels for pattern in patterns]  # by pair
        self.rule = OverlapRule(self.patterns, overlap, spacing)
        self.verified = 0  # the windows that have reached the verifier, of all pairs
        self._channels = channels
        self._set = shared or PatternSet(self.patterns)

        rooms = _channel_rooms(channels)
        pairs = [
            (channel, self._set.number_of(pattern))
            for channel, patterns in enumerate(channels)
            for pattern in patterns
        ]
        most_parts = max(len(pattern.thresholds) for pattern in self.patterns)
        numbers_an_event = 4 + most_parts  # three places, the score, and the distances
        self._fleet = Fleet(
            patterns=self._set.packed,
            pairs=np.array(pairs, dtype=np.int64),
            channels=rooms,
            samples=np.zeros(rooms[-1, ROOM_STOP]),
            progress=np.zeros(fleet_scan.PROGRESS_ENTRIES, dtype=np.int64),
            distances=np.empty((1, most_parts)),
            description=np.empty(MOST_BINS + 1),
            prefixes=np.zeros((2, rooms[:, KEPT].max() + MOST_ROWS + LANES + 1)),
            events=self.rule.event_buffer(max(_EVENT_NUMBERS // numbers_an_event, 1)),
        )
        self.nothing = KeptMatches.copied_from(self._fleet.events, 0)
        self._scan_rows: Compiled = None

        self._row_cost = sum(len(pattern) + 64 for pattern in self.patterns)
        search_cost = _CALLING_A_SEARCH if self._set.keeps_searches else _PLANNING_A_SEARCH
        self.fewest_searched_rows = max(search_cost * len(pairs) // self._row_cost, 2)

    @property
    def seen(self) -> int:
        return self._fleet.progress.item(SEEN)

    def push_rows(self, rows: Numbers) -> KeptMatches:
        """Take a matrix of rows by channels. Return the events that are now certain, in order."""
        if len(rows) >= self.fewest_searched_rows:
            return self.push_columns(list(rows.T))
        if np.ma.isMaskedArray(rows):
            rows = as_floats(rows)
        return self.scan(np.array(rows, dtype=np.float64, order="C"))

    def push_columns(self, columns: Sequence[Numbers]) -> KeptMatches:
        """Do the same, given equally many samples of each channel."""
        count = len(columns[0])
        if count < self.fewest_searched_rows or self._is_better_scanned(count):
            return self.scan(_as_rows(columns, 0, count))
        pieces = []
        done = 0
        while done < count and self._set.scanning_seconds > 0:
            self._load()  # which must not count as scanning
            stop = min(done + _SCANNED_AT_ONCE // self._row_cost + 1, count)
            began = time.perf_counter()
            pieces.append(self.scan(_as_rows(columns, done, stop)))
            self._set.scanning_seconds -= time.perf_counter() - began
            done = stop
        step = count if all(map(is_native, columns)) else _LONGEST_CONVERSION
        for first in range(done, count, step):
            pieces += self._search([column[first : first + step] for column in columns])
        return self._in_order(pieces)

    def _is_better_scanned(self, rows: int) -> bool:
        """A small job should not wait for `auto` to compile. The command has its own budget."""
        if self._set.scanning_seconds > 0:
            return False
        return BUDGET.method_for(self.patterns[0], rows * len(self.patterns)) != "auto"

    def finish(self) -> KeptMatches:
        """Return the matches that were still waiting for later windows."""
        starts, distances = self.nothing.starts, self.nothing.distances
        waiting_pairs = np.flatnonzero(self.rule.waiting_starts >= 0).tolist()
        return self._in_order(
            [self.rule.thin(pair, starts, distances, END) for pair in waiting_pairs]
        )

    def _in_order(self, pieces: list[KeptMatches]) -> KeptMatches:
        """Order events by when they became certain, so that chunks make no difference."""
        pieces = [piece for piece in pieces if len(piece.starts)] or [self.nothing]
        events = pieces[0]
        if len(pieces) > 1:
            events = KeptMatches(*map(np.concatenate, zip(*pieces, strict=True)))
        if len(self.patterns) == 1 or len(events.starts) < 2:
            return events
        return events.rows(np.lexsort((events.pairs, events.certain_at)))

    def _load(self) -> None:
        """Called directly, a kernel skips numba's search for the types of its arguments."""
        if self._scan_rows is None:
            arguments = np.empty((0, 0)), self._fleet, self.rule.plan, *self._set.kinds
            self._scan_rows = fleet_scan.scan_rows.compile(tuple(map(typeof, arguments)))

    def scan(self, rows: Floats) -> KeptMatches:
        """Take rows as the kernel needs them: float64, writable and in C order."""
        self._load()
        self.rule.make_room(len(rows))
        self.verified += len(rows) * len(self.patterns)
        events = self._fleet.events
        pieces = []
        count = len(events.places)
        while count == len(events.places):  # a full buffer has stopped it, and it knows where
            count = self._scan_rows(rows, self._fleet, self.rule.plan, *self._set.kinds)
            if count:
                pieces.append(KeptMatches.copied_from(events, count))
        return self._in_order(pieces) if pieces else self.nothing

    def _held(self, channel: int) -> Floats:
        start, _, stop, kept = self._fleet.channels[channel].tolist()
        return self._fleet.samples[max(stop - kept, start) : stop]

    def _hold(self, channel: int, samples: Numbers) -> None:
        start, _, _, kept = self._fleet.channels[channel].tolist()
        latest = samples[max(len(samples) - kept, 0) :]
        self._fleet.samples[start : start + len(latest)] = latest
        self._fleet.channels[channel, FILLED_STOP] = start + len(latest)

    def _search(self, columns: Sequence[Numbers]) -> list[KeptMatches]:
        seen = self.seen
        count = len(columns[0])
        pieces = []
        pair = 0
        for channel, patterns in enumerate(self._channels):
            column = as_floats(columns[channel])
            held = self._held(channel)
            kept = self._fleet.channels.item(channel, KEPT)
            # The seam has the windows that begin in the held samples and end in the chunk.
            seam = np.concatenate([held, column[:kept]])
            seam.setflags(write=False)
            for pattern in patterns:
                overhang = len(pattern) - 1
                first = max(len(held) - overhang, 0)
                own_seam = seam[first : len(held) + overhang]
                stretches = [(seen - len(held) + first, own_seam), (seen, column)]
                found = self._set.search_for(pattern, self.rule.peak_spacing(pair)).run(
                    own_seam, seen - len(held) + first, column, seen
                )
                self.verified += found.verified
                if len(found.starts) or self.rule.plan.states.item(pair, WAITING) != NOTHING:
                    pieces.append(
                        self.rule.thin(
                            pair, found.starts, found.distances, seen + count - overhang, stretches
                        )
                    )
                pair += 1
            self._hold(channel, column if count >= kept else seam)
        self._fleet.progress[SEEN] = seen + count
        return pieces

    def state(self) -> EngineState:
        held = [self._held(channel).copy() for channel in range(len(self._channels))]
        rules = [self.rule.state_of(pair) for pair in range(len(self.patterns))]
        return EngineState(self.seen, held, rules)

    def restore(self, saved: EngineState) -> None:
        self._fleet.progress[SEEN] = saved.seen
        for channel, samples in enumerate(saved.held):
            self._hold(channel, samples)
        for pair, state in enumerate(saved.rules):
            self.rule.restore(pair, state)


def _as_rows(columns: Sequence[Numbers], first: int, stop: int) -> Floats:
    rows = np.empty((stop - first, len(columns)))
    for channel, column in enumerate(columns):
        samples = column[first:stop]
        rows[:, channel] = samples if type(samples) is np.ndarray else as_floats(samples)
    return rows


def check_live_overlap(overlap: str) -> None:
    if isinstance(overlap, str) and overlap == "best":
        raise ValueError(
            "overlap='best' has to wait for a cluster to end, so it cannot answer live; "
            "use 'peaks', or elb.match"
        )
