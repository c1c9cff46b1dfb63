"""One round of a cell under the steady protocol: plan every method, time it, check its answers."""

import time
from collections.abc import Sequence
from copy import copy
from typing import NoReturn

import numpy as np

from elb.bench.config.cell import Scale
from elb.bench.faults import MethodError
from elb.bench.timing import answers, rounds, schedule
from elb.bench.timing.contenders import Contender, Contest, LiveContender, as_runs, contender_for
from elb.bench.timing.live_search import FLOOR
from elb.bench.timing.measurements import MatchCounts, Measurement, Measurements
from elb.bench.timing.rounds import Place, Runner, Stint
from elb.matching.search import Search, SearchResult
from elb.support.arrays import Floats, Series

_ONE_WINDOW = np.array([[0, 1]])


class _MethodRunner(Runner[SearchResult]):
    """One method in one round."""

    def __init__(
        self, name: str, contest: Contest, slices: list[schedule.Span], spare: Series
    ) -> None:
        began = time.perf_counter_ns()
        self.contender = contender_for(name, contest)
        self.contender.prepare(spare)
        self._planning_ns = time.perf_counter_ns() - began

        super().__init__(_stints_of(self.contender, contest, slices), contest.pattern.window_length)
        self.name = name
        self._contest = contest
        self._spare = spare
        self._filter_ns = 0
        self._hashes: dict[Place, str] = {}
        self._verified: dict[Place, int] = {}

    def warm_up(self, stint: Stint) -> None:
        # A method that is timed on a subset is too slow for the whole spare stretch.
        self.contender.run(self._spare, None if stint.subset is None else _ONE_WINDOW)
        self.contender.filter_ns = 0

    def run(self, stretch: Series, stint: Stint) -> SearchResult:
        return self.contender.run(stretch, stint.subset)

    def inspect(self, place: Place, answer: SearchResult) -> None:
        self._filter_ns += self.contender.filter_ns
        hashed = answers.hash_of(answer)
        if place not in self._hashes:
            self._hashes[place] = hashed
            self._verified[place] = answer.verified
        elif self._hashes[place] != hashed:
            self._name_the_fault({place: answer})

    def _name_the_fault(self, seen: dict[Place, SearchResult]) -> NoReturn:
        """Only hashes of the answers are kept, so the others are found again, beside a scan's."""
        series = self._contest.workload.series
        scan = Search(self._contest.pattern, "ss-early", 1)
        for place, stint in self.stints.items():
            stretch = series[stint.first : stint.stop + self._length - 1]
            owed = answers.within(scan.run(stretch), 0, stint.windows, stint.subset)
            found = seen[place] if place in seen else self.run(stretch, stint)
            answers.check_same(self.name, found, owed, stint.first)
        raise MethodError(self.name, "disagrees with ss, but not every time that it runs")

    def add_to(self, measurement: Measurement) -> None:
        """Check this round's answers, and append its times to those of the earlier rounds."""
        hashed = answers.hash_of_all(self._hashes[place] for place in self.stints)
        if hashed != measurement["timed_answer"]:
            self._name_the_fault({})
        filter_share = round(self._filter_ns / self.spent_ns, 4)
        measurement["timed_windows"] = sum(stint.timed_windows for stint in self.stints.values())
        measurement["verified"] = sum(self._verified.values())
        measurement.setdefault("slices_us", []).append(self.stint_times_us())
        measurement.setdefault("filter_shares", []).append(filter_share)
        measurement.setdefault("planning_ns", []).append(self._planning_ns)


def _stints_of(
    contender: Contender | LiveContender, contest: Contest, slices: list[schedule.Span]
) -> dict[Place, Stint]:
    most_stints = schedule.stints_in(len(slices))
    if contender.is_slow:
        pieces = most_stints
        first_stint = 0
    else:
        # A fast method takes a slice in one turn. Those turns are spread among the slow ones'.
        pieces = 1
        first_stint = list(contest.methods).index(contender.name) % most_stints

    stints = {}
    for slice_number, span in enumerate(slices):
        parts = schedule.cut(*span, pieces, contest.block_size)
        for stint_number, (first, stop) in enumerate(parts, start=first_stint):
            stints[slice_number, stint_number] = Stint(first, stop, contender.subset(stop - first))
    return stints


class CellRound:
    """Making one plans every method afresh."""

    def __init__(self, contest: Contest) -> None:
        # A fresh copy lies elsewhere, so that no cell keeps a lucky or unlucky address.
        contest = contest._replace(pattern=copy(contest.pattern))
        self._contest = contest
        self._slices = schedule.slices_of(contest.windows, contest.block_size)
        spare = rounds.warm_up_stretch(contest.workload.series, contest.pattern.window_length)
        self._runners = [
            _MethodRunner(name, contest, self._slices, spare) for name in contest.methods
        ]

    def find_answers(self) -> tuple[Measurements, MatchCounts]:
        """Scan the whole stream, untimed. Return the answers that each method owes, as hashes."""
        workload = self._contest.workload
        n = len(self._contest.pattern)
        scan = Search(self._contest.pattern, "ss-early", 1)

        starts = []
        slice_hashes = []
        owed: dict[str, list[str]] = {runner.name: [] for runner in self._runners}
        for slice_number, (first, stop) in enumerate(self._slices):
            scanned = scan.run(workload.series[first : stop + n - 1], first)
            starts.append(scanned.starts)
            slice_hashes.append(answers.hash_of(scanned))
            for runner in self._runners:
                owed[runner.name] += self._owed_in(slice_number, scanned, runner)

        answer = answers.hash_of_all(slice_hashes)
        measurements = {
            name: Measurement(answer=answer, timed_answer=answers.hash_of_all(hashes))
            for name, hashes in owed.items()
        }
        return measurements, answers.count_matches(np.concatenate(starts), workload, n)

    def _owed_in(
        self, slice_number: int, scanned: SearchResult, runner: _MethodRunner
    ) -> list[str]:
        """Return the hash of the matches in each of a runner's stints in one slice."""
        stints = [stint for (number, _), stint in runner.stints.items() if number == slice_number]
        if runner.name == FLOOR:  # it looks for nothing
            scanned = SearchResult(scanned.starts[:0], scanned.distances[:0], 0)
        if any(stint.subset is not None for stint in stints):
            # Its turns will see only a subset, so it must show now that it finds every match.
            found = runner.contender.run(self._contest.workload.series, as_runs(scanned.starts))
            answers.check_same(runner.name, found, scanned)
        owed = [answers.within(scanned, stint.first, stint.stop, stint.subset) for stint in stints]
        return [answers.hash_of(matches) for matches in owed]

    def time(self, copies: Sequence[Floats], scale: Scale, measurements: Measurements) -> None:
        """Time the methods, and add this round to their measurements. `copies` hold the stream."""
        rounds.time_round(
            self._runners,
            copies,
            slices=len(self._slices),
            number=len(measurements["ss"].get("slices_us", [])),
            # Live, every method is handed every point, so none gains from a warm cache.
            cold_caches=scale.cold_caches and not self._contest.is_live,
            least_ns=scale.min_seconds * 1e9 / scale.min_repetitions,
        )
        for runner in self._runners:
            runner.add_to(measurements[runner.name])
