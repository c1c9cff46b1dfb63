"""The running search: any patterns on any channels, as their rows arrive.

Every way of matching goes through it. A *pair* is one pattern on the channel or channels that
it reads. A push takes the new rows through these stages:

1. *View* and *history*, in history.py: the samples to compare, after those that were held.
2. *Search*, in stretch_search.py: a method's filter, and the verifier.
3. *Judge* and *thin*, in overlap.py: the learnt rule, and the overlap rule.
4. *Rank*, in ranking.py, if only the best few are wanted. It then does the searching too.

Those stages count positions in viewed samples. Events leave with positions in raw samples.
A few rows do not repay a call for each pair, so scanner.py takes them through all stages at once.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from elb.matching.first_calls import BUDGET, scanning_cost
from elb.matching.matches import KeptMatches, Matches, pruning_power
from elb.matching.pieces import Stretches, pieces_of_all
from elb.matching.search import SearchResult
from elb.matching.stages.history import Signal
from elb.matching.stages.overlap import END, OverlapRule, RuleState, check_overlap, default_spacing
from elb.matching.stages.pattern_set import PatternSet
from elb.matching.stages.ranking import Ranking
from elb.matching.stages.scanner import Scanner
from elb.matching.stages.stretch_search import MethodChoice
from elb.pattern import Pattern
from elb.pattern.view_settings import View
from elb.support.arrays import Floats, Integers, Numbers, Sliceable, as_floats, divide_up, is_native
from elb.support.saving import Resumable, State
from elb.support.threads import thread_pool

if TYPE_CHECKING:
    import pandas as pd

# The fixed costs of calling and of planning a search, in the units of `scanning_cost`.
_CALLING_A_SEARCH, _PLANNING_A_SEARCH = 1_000_000, 4_000_000
_LONGEST_CONVERSION = 2**22  # samples
_FURTHEST = 2**61  # a spacing beyond any start, which kernels can still add to one
_WORTH_THREADS = 2**21  # windows in a push, of all pairs

_Columns = Sequence[Numbers] | Floats


class Pair(NamedTuple):
    pattern: Pattern
    channels: tuple[int, ...]  # their places in the rows; several only for a joint pattern


class _Searched(NamedTuple):
    """What the search stage hands on for one pair."""

    pair: int
    found: SearchResult
    horizon: int
    new_windows: int
    stretches: Stretches


def _signals_of(pairs: Sequence[Pair], width: int) -> list[Signal]:
    """Each channel itself comes first, in order, and then the signals with a view."""
    signals: dict[tuple[tuple[int, ...], View | None], Signal] = {
        ((channel,), None): Signal((channel,), None) for channel in range(width)
    }
    for number, (pattern, channels) in enumerate(pairs):
        key = channels, pattern.view_settings
        if key not in signals:
            signals[key] = Signal(*key)
        signals[key].pairs.append(number)
        signals[key].kept = max(signals[key].kept, pattern.window_length - 1)
    return list(signals.values())


def one_pair(pattern: Pattern) -> list[Pair]:
    """Return the pair of a pattern whose rows have just its own channels."""
    return [Pair(pattern, tuple(range(len(pattern.channels) or 1)))]


class RunningSearch(Resumable):
    """`shared` must hold the patterns of all `pairs`, if given. A row has `width` channels.

    With `top`, it keeps only so many of the best peaks of each pair, until it is finished. A given
    `method` searches every push. Without either, short pushes go to the scanner.
    """

    def __init__(
        self,
        pairs: Sequence[Pair],
        overlap: str,
        spacing: int | None = None,
        *,
        width: int | None = None,
        top: int | None = None,
        method: MethodChoice | None = None,
        shared: PatternSet | None = None,
    ) -> None:
        check_overlap(overlap, spacing)
        self.patterns = [pair.pattern for pair in pairs]
        self.seen = 0  # rows
        self.ruled_out = 0  # the windows that a filter has kept from the verifier, of all pairs
        width = width or 1 + max(max(pair.channels) for pair in pairs)
        self._signals = _signals_of(pairs, width)
        self._raw, self._viewed = self._signals[:width], self._signals[width:]
        self._searched = [signal for signal in self._signals if signal.pairs]
        self._has_searched = False
        self._set = shared or PatternSet(self.patterns, method)
        self._scanner: Scanner | None = None  # made when it is first needed
        self._scanner_has_history = False
        self._may_scan = not (top or method) and any(signal.pairs for signal in self._raw)

        templates = [pattern.template for pattern in self.patterns]
        spacings = [
            min(divide_up(spacing or default_spacing(len(pattern)), pattern.stride), _FURTHEST)
            for pattern in self.patterns
        ]
        parts = max(len(template.thresholds) for template in templates)
        self.no_events = KeptMatches.none(parts)  # what every scan returns that finds nothing
        self._rankings = []
        if top is not None:
            for template, own_spacing in zip(templates, spacings, strict=True):
                self._rankings.append(Ranking(template, own_spacing, top, self._set.method, parts))
            templates = [ranking.scoring for ranking in self._rankings]
        self.rule = OverlapRule(templates, overlap, spacings, keeps_rejected=top is not None)

    @cached_property
    def lengths(self) -> Integers:
        """Of each pair's events, in raw samples."""
        return np.array([len(pattern) for pattern in self.patterns])

    @cached_property
    def _widest(self) -> int:
        """The most numbers that a view makes of one row."""
        views = [pattern.view_settings for pattern in self.patterns if pattern.view_settings]
        return max((divide_up(len(view.tracks), view.stride) for view in views), default=1)

    @cached_property
    def _strides(self) -> Integers:
        return np.array([pattern.stride for pattern in self.patterns])

    @cached_property
    def fewest_searched_rows(self) -> int:
        search_cost = _CALLING_A_SEARCH if self._set.keeps_searches else _PLANNING_A_SEARCH
        row_cost = sum(map(scanning_cost, self.patterns))
        return max(search_cost * len(self.patterns) // row_cost, 2)

    def push(self, columns: Sequence[Numbers]) -> KeptMatches:
        """Take equally many samples of each channel. Return the events that are now certain."""
        count = len(columns[0])
        if self._may_scan and (count < self.fewest_searched_rows or self._should_spare_auto(count)):
            rows = np.empty((count, len(columns)))
            for channel, column in enumerate(columns):
                rows[:, channel] = column if type(column) is np.ndarray else as_floats(column)
            return self.push_few(rows)
        return self._push_through_stages(columns)

    def push_rows(self, rows: Numbers) -> KeptMatches:
        """Do the same, given a matrix of rows by channels."""
        if len(rows) >= self.fewest_searched_rows:
            return self.push(list(rows.T))
        if np.ma.isMaskedArray(rows):
            rows = as_floats(rows)
        return self.push_few(np.array(rows, dtype=np.float64, order="C"))

    def push_few(self, rows: Floats) -> KeptMatches:
        """Do the same, given a short matrix of float64 that is writable and in C order."""
        if self._scanner is None:
            if not self._may_scan:
                return self._push_through_stages(list(rows.T))
            self._scanner = Scanner(self._raw, self.patterns, self._set, self.rule)
        if not self._scanner_has_history:
            self._scanner.take_history(self.seen)
            self._scanner_has_history = True
        found = self._scanner.scan(rows)
        if self._viewed:
            found += self._through_stages(self._viewed, rows.T)
        self.seen += len(rows)
        return self._in_order(found) if found else self.no_events

    def interrupt(self) -> KeptMatches:
        """Make a gap before the next row. It takes up no position, but no window spans it.

        Return the matches that were only waiting for such windows.
        """
        self._stop_scanning()
        for signal in self._signals:
            signal.interrupt(self.seen)
        if self._rankings:
            return self.no_events
        starts, distances = self.no_events.starts, self.no_events.distances
        released = [
            self.rule.thin(pair, starts, distances, self.seen // self.patterns[pair].stride)
            for pair in self.rule.waiting_pairs.tolist()
        ]
        events = self._in_order(released)
        return events._replace(certain_at=np.full(len(events.starts), self.seen + 1))

    def finish(self) -> KeptMatches:
        """Return the matches that were still waiting for later windows.

        With `top`, return each pair's peaks instead: best first, and the earliest on a tie.
        """
        # An empty batch with the last horizon releases the match that waits.
        starts, distances = self.no_events.starts, self.no_events.distances
        waiting_pairs = self.rule.waiting_pairs.tolist()
        last = {pair: self.rule.thin(pair, starts, distances, END) for pair in waiting_pairs}
        if not self._rankings:
            return self._in_order(list(last.values()))
        best = [
            ranking.finish(last.get(pair, self.no_events))
            for pair, ranking in enumerate(self._rankings)
        ]
        return self._in_raw_samples(KeptMatches.joined(best))

    def matches_in(
        self, channels: Sequence[Sliceable], index: "pd.Index | None" = None, at_once: bool = False
    ) -> Matches:
        """Take a new search of one pair through a whole series, holding one piece at a time.

        `at_once` hands the whole series to the method, so that threads or Dask can share it out.
        A view cannot allow that, since its memory needs the samples in order.
        `index` has the labels of the samples.
        """
        (pattern,) = self.patterns
        windows = pattern.windows_in(len(channels[0]))
        kept: KeptMatches | SearchResult
        if self._viewed or self._rankings or not at_once:
            found = [self.push(columns) for _, columns in pieces_of_all(channels)]
            kept = KeptMatches.joined([*found, self.finish()])
        else:
            (series,) = channels
            kept = self._set.search_for(pattern, self.rule.peak_spacing(0)).run([(0, series)])
            self.ruled_out = windows - kept.verified
            if not self.rule.keeps_all:  # or else the rule would only copy the matches
                kept = self.rule.thin(0, kept.starts, kept.distances, END, [(0, series)])
        power = pruning_power(windows - self.ruled_out, windows)
        return Matches(kept.starts, kept.distances, power, pattern, index)

    @property
    def has_windows_in_question(self) -> bool:
        return bool(self._rankings) or max(self.rule.waiting_starts.tolist()) >= 0

    def windows_in_question(self) -> tuple[Integers, Integers]:
        """Return the starts and the ends of the windows so far that may yet become events."""
        pairs = self.rule.waiting_pairs
        starts = self.rule.waiting_starts[pairs]
        for ranking in self._rankings:
            pairs, starts = (
                np.append(pairs, ranking.kept.pairs),
                np.append(starts, ranking.kept.starts),
            )
        starts = starts * self._strides[pairs]
        return starts, starts + self.lengths[pairs]

    def stop_ranking(self, pair: int) -> None:
        self._rankings[pair].stop()

    def _should_spare_auto(self, rows: int) -> bool:
        scanned = [pattern for pattern in self.patterns if pattern.view_settings is None]
        return BUDGET.allows_scan(scanned, rows, self._set.spares_loading)

    def _stop_scanning(self) -> None:
        if self._scanner and self._scanner_has_history:
            self._scanner.give_history()
            self._scanner_has_history = False

    def _push_through_stages(self, columns: Sequence[Numbers]) -> KeptMatches:
        self._stop_scanning()
        count = len(columns[0])
        step = max(count, 1)
        if self._viewed or not all(map(is_native, columns)):  # so that each copy stays small
            step = _LONGEST_CONVERSION // self._widest
        found = []
        for first in range(0, count, step):
            piece = [column[first : first + step] for column in columns]
            found += self._through_stages(self._searched, piece)
            self.seen += len(piece[0])
        return self._in_order(found)

    def _through_stages(self, signals: list[Signal], columns: _Columns) -> list[KeptMatches]:
        """Return the events that the new samples of these signals make certain."""
        if self._rankings:
            for signal in signals:
                arrival = signal.take(columns, self.seen)
                for pair in signal.pairs:
                    self._rank(pair, arrival.stretches(self.patterns[pair].window_length))
            return []
        events = []
        for pair, found, horizon, new_windows, stretches in self._search_all(signals, columns):
            self.ruled_out += new_windows - found.verified
            if len(found.starts) or self.rule.is_waiting(pair):
                events.append(
                    self.rule.thin(pair, found.starts, found.distances, horizon, stretches)
                )
        return events

    def _search_all(self, signals: list[Signal], columns: _Columns) -> Iterable[_Searched]:
        threads = min(self._set.threads, len(signals))
        is_long = len(columns[0]) * len(self.patterns) >= _WORTH_THREADS
        # The first search may have to compile, and only the main thread hears Ctrl-C then.
        is_first, self._has_searched = not self._has_searched, True
        if threads < 2 or not is_long or is_first:
            return self._search(signals, columns)
        shares = [self._search(signals[k::threads], columns, k) for k in range(threads)]
        with thread_pool(threads) as pool:
            return list(chain.from_iterable(pool.map(list, shares)))

    def _search(
        self, signals: list[Signal], columns: _Columns, thread: int = 0
    ) -> Iterator[_Searched]:
        for signal in signals:
            arrival = signal.take(columns, self.seen)
            stop = arrival.first + len(arrival.samples)
            for pair in signal.pairs:
                template = self.patterns[pair].template
                stretches = arrival.stretches(template.window_length)
                search = self._set.search_for(template, self.rule.peak_spacing(pair), thread)
                horizon = stop - template.window_length + 1
                new_windows = max(min(horizon, len(arrival.samples)), 0)
                yield _Searched(pair, search.run(stretches), horizon, new_windows, stretches)

    def _rank(self, pair: int, stretches: Stretches) -> None:
        ranking = self._rankings[pair]
        for found, horizon in ranking.search(stretches):
            ranking.take(self.rule.thin(pair, found.starts, found.distances, horizon, stretches))

    def _in_order(self, pieces: list[KeptMatches]) -> KeptMatches:
        """Order events by when they became certain, so that chunks make no difference."""
        pieces = [piece for piece in pieces if len(piece.starts)] or [self.no_events]
        events = self._in_raw_samples(KeptMatches.joined(pieces))
        if len(self.patterns) == 1 or len(events.starts) < 2:
            return events
        return events.rows(np.lexsort((events.pairs, events.certain_at)))

    def _in_raw_samples(self, events: KeptMatches) -> KeptMatches:
        if not self._viewed:
            return events
        strides = self._strides[events.pairs]
        return events._replace(
            starts=events.starts * strides, certain_at=events.certain_at * strides
        )

    def state(self) -> State:
        self._stop_scanning()
        return {
            "seen": self.seen,
            "signals": [signal.state() for signal in self._signals],
            "pairs": [signal.pairs for signal in self._signals],
            "rules": [self.rule.state_of(pair) for pair in range(len(self.patterns))],
            "rankings": [ranking.state() for ranking in self._rankings],
        }

    def restore(self, state: State) -> None:
        assert self.seen == 0, "only a new search can go on from a state"
        self._stop_scanning()
        self.seen = state["seen"]
        parts = zip(
            [*self._signals, *self._rankings], state["signals"] + state["rankings"], strict=True
        )
        for part, own_state in parts:
            part.restore(own_state)
        for pair, rule in zip(range(len(self.patterns)), state["rules"], strict=True):
            self.rule.restore(pair, rule)

    def take_over(self, state: State, former: Mapping[int, int]) -> None:
        """Go on from the state of a search that had other pairs. Neither of them may rank.

        Some pairs are in both searches. `former` maps the number of each to the one it had before.
        """
        self.seen = state["seen"]
        self.interrupt()
        former_signals = {
            pair: signal
            for signal, pairs in zip(state["signals"], state["pairs"], strict=True)
            for pair in pairs
        }
        for signal in self._signals:
            for pair in former.keys() & signal.pairs:
                signal.restore(former_signals[former[pair]])
                signal.held = signal.held[max(len(signal.held) - signal.kept, 0) :]
                self.rule.restore(pair, state["rules"][former[pair]])


def state_of_old_pickle(seen: int, held: Sequence[Floats], rules: Sequence[RuleState]) -> State:
    """Pickles from before there were views have these fields."""
    signals = [{"held": samples, "memory": np.empty(0)} for samples in held]
    return {"seen": seen, "signals": signals, "rules": rules, "rankings": []}
