"""The steady protocol: in a round, every method is timed on every slice of the stream.

Methods take short turns, so that they meet the same state of the machine. The rounds of a cell
are spread over the whole run (see sweep.py), so that cells do too.
"""

import statistics
import time
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from elb.arrays import Floats, as_floats
from elb.bench.config.cell import Scale
from elb.bench.config.method_names import is_scalar
from elb.bench.data.streams import Workload
from elb.bench.timing import answers, schedule, stopwatch
from elb.bench.timing.contenders import Contender, Lineup, as_runs, sampled_share
from elb.kernels.runs import Runs
from elb.matching.search import Search
from elb.methods import METHODS, Method
from elb.pattern import Pattern

_WARM_UP_WINDOWS = 4096
_ONE_WINDOW = np.array([[0, 1]])
_Key = tuple[int, int]  # a slice, and a place in it
Results = dict[str, dict[str, Any]]


class _Stint(NamedTuple):
    first: int
    stop: int
    sample: Runs | None  # counted from `first`

    @property
    def timed_windows(self) -> int:
        return self.stop - self.first if self.sample is None else int(np.diff(self.sample).sum())


@dataclass
class _Entry:
    """One method in one round."""

    name: str
    contender: Contender
    planning_ns: int
    stints: dict[_Key, _Stint]
    times: dict[_Key, list[float]] = field(default_factory=dict)  # ns, scaled up from a sample
    spent_ns: int = 0
    filter_ns: int = 0
    outcomes: dict[_Key, tuple[str, int]] = field(default_factory=dict)  # digest, verified


class Round:
    def __init__(
        self, workload: Workload, pattern: Pattern, methods: Lineup, block_size: int
    ) -> None:
        # A fresh copy lies elsewhere, so that no cell keeps a lucky or unlucky address.
        self._workload, self._pattern, self._block_size = workload, copy(pattern), block_size
        self._windows = len(workload.series) - len(pattern) + 1
        self._slices = schedule.slices_of(self._windows, block_size)
        self._spare = as_floats(workload.series[: len(pattern) + _WARM_UP_WINDOWS].copy())
        self._entries = [self._plan(*named, place) for place, named in enumerate(methods.items())]

    def _plan(self, name: str, own: Method | None, place: int) -> _Entry:
        began = time.perf_counter_ns()
        contender = Contender(name, self._pattern, self._block_size, own)
        contender.prepare(self._spare)
        planning_ns = time.perf_counter_ns() - began
        share = sampled_share(name, len(self._pattern), self._windows)
        most = schedule.stints_in(len(self._slices))
        is_slow = not own and (is_scalar(name) or METHODS[name].is_slow)
        pieces, offset = (most, 0) if is_slow else (1, place % most)
        stints = {
            (number, offset + i): _Stint(first, stop, contender.sample(stop - first, share))
            for number, span in enumerate(self._slices)
            for i, (first, stop) in enumerate(schedule.cut(*span, pieces, self._block_size))
        }
        return _Entry(name, contender, planning_ns, stints)

    def _stretch(self, series: Floats, first: int, stop: int) -> Floats:
        return series[first : stop + len(self._pattern) - 1]

    def check(self) -> tuple[Results, dict[str, Any]]:
        """Scan the whole stream, untimed. Return what each method owes, and what was found."""
        scan, series = Search(self._pattern, "ss-early", 1), self._workload.series
        starts, whole = [], []
        owed: dict[str, list[str]] = {entry.name: [] for entry in self._entries}
        for number, (first, stop) in enumerate(self._slices):
            scanned = scan.run(self._stretch(series, first, stop), first)
            starts.append(scanned.starts)
            whole.append(answers.digest(scanned))
            for entry in self._entries:
                stints = [stint for key, stint in entry.stints.items() if key[0] == number]
                for stint in stints:
                    due = answers.within(scanned, stint.first, stint.stop, stint.sample)
                    owed[entry.name].append(answers.digest(due))
                if any(stint.sample is not None for stint in stints):
                    # It must also find the matches that its sample lacks.
                    found = entry.contender.run(series, as_runs(scanned.starts))
                    answers.check(entry.name, found, scanned)
        results = {
            name: {"answer": answers.joined(whole), "timed_answer": answers.joined(digests)}
            for name, digests in owed.items()
        }
        return results, answers.describe(np.concatenate(starts), self._workload, len(self._pattern))

    def _turn(self, entry: _Entry, series: Floats, key: _Key) -> None:
        contender, stint = entry.contender, entry.stints[key]
        stretch = self._stretch(series, stint.first, stint.stop)
        # The other methods have displaced its code and tables, as they would not in one long pass.
        contender.run(self._spare, None if stint.sample is None else _ONE_WINDOW)
        contender.filter_ns = 0
        began = time.perf_counter_ns()
        found = contender.run(stretch, stint.sample)
        spent = max(time.perf_counter_ns() - began, 1)
        scaled = spent * (stint.stop - stint.first) / stint.timed_windows
        entry.times.setdefault(key, []).append(scaled)
        entry.spent_ns += spent
        entry.filter_ns += contender.filter_ns
        digest = answers.digest(found)
        if entry.outcomes.setdefault(key, (digest, found.verified))[0] != digest:
            raise answers.WrongAnswerError(f"{entry.name} gave two answers for one slice")

    def time(self, copies: Sequence[Floats], scale: Scale, results: Results) -> None:
        """Add this round to the results of those before it. `copies` hold the stream."""
        shift = len(results["ss"].get("slices_us", []))
        least_ns = scale.min_seconds * 1e9 / scale.min_repetitions
        entries = self._entries
        with stopwatch.without_collector():
            while entries:
                for lap in schedule.laps(len(entries), len(self._slices), len(copies), shift):
                    if scale.cold_caches:
                        stopwatch.evict_caches()
                    for turn in lap:
                        if (key := (turn.slice, turn.stint)) in entries[turn.runner].stints:
                            self._turn(entries[turn.runner], copies[turn.copy], key)
                entries = [entry for entry in entries if entry.spent_ns < least_ns]
        for entry in self._entries:
            self._record(entry, results[entry.name])

    def _record(self, entry: _Entry, result: dict[str, Any]) -> None:
        digests, verified = zip(*(entry.outcomes[key] for key in entry.stints), strict=True)
        if answers.joined(digests) != result["timed_answer"]:
            raise answers.WrongAnswerError(
                f"{entry.name} disagrees with ss, in its matches or in their distances"
            )
        result["timed_windows"] = sum(stint.timed_windows for stint in entry.stints.values())
        result["verified"] = sum(verified)
        times = [statistics.median(entry.times[key]) for key in entry.stints]
        for key, value in (
            ("slices_us", [float(f"{ns / 1000:.4g}") for ns in times]),
            ("filter_shares", round(entry.filter_ns / entry.spent_ns, 4)),
            ("planning_ns", entry.planning_ns),
        ):
            result.setdefault(key, []).append(value)
