"""Choosing the fastest of several filters, by timing them on the data as it comes.

One filter is the *champion*. It searches the series in *spells* of about a millisecond. Each of
the others is a *challenger*, and now and then gets a *trial*: it and the champion both search the
next few windows against the clock, and their matches are thrown away. A challenger that has been
the faster over its recent trials becomes the champion.

Trials cost time. So a challenger gets one only when the time that it could have saved since its
last is many times what that one took. That factor is its *patience*. Patience grows with each trial
that is lost, and ends when the champion's pace shows that the data has changed.

No choice changes which windows match.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter_ns
from typing import NamedTuple

from elb.kernels.runs import Runs, Step, shift_runs
from elb.kernels.simd import LANES
from elb.methods.verifier import Verifier
from elb.support.arrays import Series
from elb.support.threads import stop_if_asked

_SPELL_NS = 1_000_000
_FIRST_SPELL = 2**12  # windows
_MOST_GROWTH = 12  # from one spell's windows to the next one's
_TELLING_NS = 100_000  # a shorter spell says more about the cost of calls than about the data
_GRAIN = 8 * LANES  # spells and trials have a multiple of this many windows, as vector code likes

_CHAMPIONS_TRIAL_NS = 40_000
_OPENING = 2**12  # windows of a long trial, after which a hopeless challenger is stopped
_VERIFIED_A_TRIAL = 2**20  # samples, at most
_LEAST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE = 16, 3, 144
_CHANGE_OF_PACE = 2  # times faster or slower, which means that the data has changed
_MEMORY = 0.6  # how much of its earlier trials still counts after each new one
_WORST_LOSS = 3  # in times the champion's time, so that one bad trial is soon forgotten
# So that chance does not make equals change places. Both are shares of the champion's time.
_CLEARLY_FASTER = 0.97  # in one trial
_WINNING_LEAD = 0.12  # over the recent trials together


@dataclass
class Way:
    """One way to filter, and how it has fared as a challenger. It is planned when first needed."""

    name: str
    plan: Callable[[], Step]
    least_ns: float = 0  # for each window. It can save nothing while the champion is faster.
    least_share: float = 0  # nor while the champion leaves a smaller share of the windows to verify
    shortest_spell: int = 0  # windows
    rehearsal: Step | None = None  # what it runs in a trial, if not its own step
    handicap: float = 1  # its time in a trial counts this many times
    trial_ns: float = 4 * _CHAMPIONS_TRIAL_NS  # what its last trial took in all; at first, a guess

    lag_ns: float = 0  # how much longer than the champion it took, over its recent trials
    patience: int = _LEAST_PATIENCE
    former_pace: float | None = (
        None  # the champion's ns a window before that trial; None if untried
    )
    # What the champion has done since then.
    champions_ns: float = 0
    champions_windows: int = 0

    @cached_property
    def step(self) -> Step:
        return self.plan()

    @property
    def champions_pace(self) -> float:
        return self.champions_ns / self.champions_windows


class _Spell(NamedTuple):
    windows: int
    proposed: int  # to the verifier
    ns: int

    def windows_in(self, ns: float) -> int:
        """Return how many windows take so long at this spell's pace."""
        return _GRAIN * math.ceil(ns * self.windows / self.ns / _GRAIN)


class Chooser:
    """Filters with the fastest of its ways. The first of them is the first champion.

    What it has learnt lasts between calls. `verifier` is its own, for the trials. `later_ns` is
    what a proposed window costs after the verifier, where the clock cannot see it.
    """

    def __init__(
        self, ways: list[Way], length: int, verifier: Verifier, later_ns: float = 0
    ) -> None:
        self.champion, *self._challengers = ways
        self._later_ns = later_ns
        self._length = length
        self._verifier = verifier
        self._spell_size = _FIRST_SPELL
        self._latest: _Spell | None = None  # not counting one that a series' end cut very short
        self._is_warm = False

    def candidates(self, series: Series) -> Iterator[Runs]:
        if not self._is_warm:
            self._warm_up(self.champion, series)
            self._is_warm = True
        return self._in_spells(series)

    def _in_spells(self, series: Series) -> Iterator[Runs]:
        windows = len(series) - self._length + 1
        done = 0
        while done < windows:
            stop_if_asked()
            if self._latest:
                self._hold_due_trials(self._latest, series, done)
            step, first = self.champion.step, done
            stop = min(first + max(self._spell_size, self.champion.shortest_spell), windows)
            began = perf_counter_ns()
            proposed = spent = 0
            while done < stop and spent < 2 * _SPELL_NS:
                runs, done = step(series, done, stop)
                if len(runs):
                    proposed += shift_runs(runs, 0)
                    yield runs  # the caller verifies these at once, so that is timed too
                spent = perf_counter_ns() - began
            self._record(_Spell(done - first, proposed, max(spent, 1)), is_last=done == windows)

    def _record(self, spell: _Spell, is_last: bool) -> None:
        for way in self._challengers:
            if spell.proposed >= way.least_share * spell.windows:
                way.champions_ns += spell.ns + self._later_ns * spell.proposed
                way.champions_windows += spell.windows
        if not is_last or spell.ns > _TELLING_NS or self._latest is None:
            self._latest = spell
            self._spell_size = min(spell.windows_in(_SPELL_NS), _MOST_GROWTH * self._spell_size)

    def _hold_due_trials(self, latest: _Spell, series: Series, done: int) -> None:
        left = len(series) - self._length + 1 - done
        size = latest.windows_in(_CHAMPIONS_TRIAL_NS)
        if 4 * left < max(size, latest.windows):  # so few would not stand for the data
            return
        ahead = left if latest.ns > _TELLING_NS else 0
        for way in list(self._challengers):
            is_due = way.champions_windows > 0 and self._is_due(way, ahead)
            if is_due and self._wins_trial(way, series, done, done + min(size, left)):
                self._appoint(way)

    def _is_due(self, way: Way, windows_ahead: int) -> bool:
        pace = way.champions_pace
        saving = pace - way.least_ns  # the most that it could save on each window
        if way.former_pace is None:  # so that a first trial need not wait for the loss to happen
            cost = max(way.trial_ns, self.champion.trial_ns)
            return saving * (way.champions_windows + windows_ahead) > _LEAST_PATIENCE * cost
        is_steady = 1 / _CHANGE_OF_PACE < pace / way.former_pace < _CHANGE_OF_PACE
        patience = way.patience if is_steady else _LEAST_PATIENCE
        return saving * way.champions_windows > patience * way.trial_ns

    def _wins_trial(self, way: Way, series: Series, first: int, stop: int) -> bool:
        if way.former_pace is None:
            self._warm_up(way, series)
        began = perf_counter_ns()
        own_ns, champions_ns = self._race(way, series, first, stop)
        own_ns = min(own_ns, _WORST_LOSS * champions_ns)

        way.trial_ns = perf_counter_ns() - began
        way.lag_ns = _MEMORY * way.lag_ns + own_ns - champions_ns
        more_patience = min(_PATIENCE_GROWTH * way.patience, _MOST_PATIENCE)
        is_gain = own_ns < _CLEARLY_FASTER * champions_ns
        way.patience = _LEAST_PATIENCE if is_gain else more_patience
        way.former_pace = way.champions_pace
        way.champions_ns = way.champions_windows = 0
        return is_gain and way.lag_ns < -_WINNING_LEAD * champions_ns

    def _race(self, way: Way, series: Series, first: int, stop: int) -> tuple[float, float]:
        """Return the challenger's time on these windows, and the champion's."""
        if stop - first > 4 * _OPENING:
            opening_ns = self._time(way, series, first, first + _OPENING)
            if opening_ns * (stop - first) / _OPENING > 2 * _WORST_LOSS * _CHAMPIONS_TRIAL_NS:
                return math.inf, _CHAMPIONS_TRIAL_NS
        series[first : stop + self._length - 1 : LANES].copy()  # so that both find it in the cache
        champions_ns = self._time(self.champion, series, first, stop)
        return self._time(way, series, first, stop), champions_ns

    def _appoint(self, way: Way) -> None:
        """Make it the champion. The former one takes over its record, seen from the other side."""
        former, self.champion = self.champion, way
        self._challengers[self._challengers.index(way)] = former
        former.lag_ns, former.trial_ns = -way.lag_ns, way.trial_ns
        former.patience, former.former_pace = _LEAST_PATIENCE, way.former_pace

    def _warm_up(self, way: Way, series: Series) -> None:
        """Plan and compile on as few windows as it takes, so that neither is timed."""
        runs, _ = (way.rehearsal or way.step)(series, 0, 0)
        self._verifier.add_some(series, runs[:0], 0, 1)

    def _time(self, way: Way, series: Series, first: int, stop: int) -> float:
        """Return how long these windows take. Where that is long, estimate it from a part."""
        verifier = self._verifier
        verifier.clear()
        began = perf_counter_ns()
        runs, done = (way.rehearsal or way.step)(series, first, stop)
        filtered = perf_counter_ns()
        proposed = shift_runs(runs, 0)
        verifier.add_some(series, runs, 0, max(_VERIFIED_A_TRIAL // self._length, 1))
        verifying_ns = (perf_counter_ns() - filtered) * max(proposed, 1) / max(verifier.verified, 1)
        spent_ns = filtered - began + verifying_ns + self._later_ns * proposed
        return way.handicap * spent_ns * (stop - first) / (done - first)
