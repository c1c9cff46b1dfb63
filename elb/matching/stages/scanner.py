"""The running search's fast path for a few rows: all its stages in one compiled call.

It serves the pairs that have no view, and must give exactly what the stages give.
"""

from collections.abc import Sequence

import numpy as np
from numba import typeof

from elb.kernels.simd import LANES
from elb.matching.matches import KeptMatches
from elb.matching.stages.history import Signal
from elb.matching.stages.overlap import OverlapRule, kept_in
from elb.matching.stages.pattern_set import PatternSet
from elb.methods import fleet_scan
from elb.methods.fleet_scan import FILLED_STOP, KEPT, MOST_ROWS, ROOM_START, ROOM_STOP, SEEN, Fleet
from elb.pattern import Pattern
from elb.pattern.learnt import MOST_BINS
from elb.support.arrays import Floats, Integers

_EVENT_NUMBERS = 2**12  # in the buffer of a scan


def _rooms(signals: Sequence[Signal]) -> Integers:
    """Give each channel its stretch of one array: for the samples that it keeps, and new rows.

    With room for the kept ones twice, they are seldom moved back to the start.
    """
    kept = np.array([signal.kept for signal in signals])
    sizes = 2 * kept + MOST_ROWS
    rooms = np.empty((len(signals), 4), dtype=np.int64)
    rooms[:, ROOM_STOP] = np.cumsum(sizes)
    rooms[:, ROOM_START] = rooms[:, FILLED_STOP] = rooms[:, ROOM_STOP] - sizes
    rooms[:, KEPT] = kept
    return rooms


class Scanner:
    """`signals` are the channels without a view, and `patterns` those of all pairs.

    While it scans, it has the signals' history in an array of its own.
    """

    def __init__(
        self,
        signals: Sequence[Signal],
        patterns: Sequence[Pattern],
        shared: PatternSet,
        rule: OverlapRule,
    ) -> None:
        self._signals = signals
        self._rule = rule
        self._kinds = shared.kinds
        rooms = _rooms(signals)
        pairs = np.full((len(patterns), 2), fleet_scan.LEFT_OUT, dtype=np.int64)
        for signal in signals:
            for pair in signal.pairs:
                pairs[pair] = signal.channels[0], shared.number_of(patterns[pair])
        most_parts = max(len(pattern.thresholds) for pattern in patterns)
        numbers_an_event = 4 + most_parts  # three places, the score, and the distances
        self.most_events = max(_EVENT_NUMBERS // numbers_an_event, 1)
        if most_parts not in shared.event_buffers:
            shared.event_buffers[most_parts] = rule.event_buffer(self.most_events)
        self._fleet = Fleet(
            patterns=shared.packed,
            pairs=pairs,
            channels=rooms,
            samples=np.zeros(rooms[-1, ROOM_STOP]),
            progress=np.zeros(fleet_scan.PROGRESS_ENTRIES, dtype=np.int64),
            distances=np.empty((1, most_parts)),
            description=np.empty(MOST_BINS + 1),
            prefixes=np.zeros((2, rooms[:, KEPT].max() + MOST_ROWS + LANES + 1)),
            events=shared.event_buffers[most_parts],
        )
        # Called directly, a kernel skips numba's search for the types of its arguments.
        arguments = np.empty((0, 0)), self._fleet, rule.plan, *self._kinds
        self._scan_rows = fleet_scan.scan_rows.compile(tuple(map(typeof, arguments)))

    def take_history(self, seen: int) -> None:
        self._fleet.progress[SEEN] = seen
        for signal, room in zip(self._signals, self._fleet.channels, strict=True):
            room[FILLED_STOP] = room[ROOM_START] + len(signal.held)
            self._fleet.samples[room[ROOM_START] : room[FILLED_STOP]] = signal.held

    def give_history(self) -> None:
        for signal, room in zip(self._signals, self._fleet.channels.tolist(), strict=True):
            first = max(room[FILLED_STOP] - room[KEPT], room[ROOM_START])
            signal.held = self._fleet.samples[first : room[FILLED_STOP]].copy()

    def scan(self, rows: Floats) -> list[KeptMatches]:
        """Take rows as the kernel needs them: float64, writable and in C order."""
        self._rule.make_room(len(rows))
        pieces = []
        count = self.most_events
        while count == self.most_events:  # a full buffer has stopped it, and it knows where
            count = self._scan_rows(rows, self._fleet, self._rule.plan, *self._kinds)
            if count:
                pieces.append(kept_in(self._fleet.events, count))
        return pieces
