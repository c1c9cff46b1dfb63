"""The paper's protocol: whole passes, planning included, until each method has had its time."""

from functools import partial

from elb.bench.config.cell import Scale
from elb.bench.timing import answers
from elb.bench.timing.contenders import Contest, contender_for
from elb.bench.timing.live_search import FLOOR
from elb.bench.timing.measurements import MatchCounts, Measurement, Measurements
from elb.bench.timing.stopwatch import time_interleaved
from elb.matching.search import SearchResult
from elb.support.arrays import Floats

_WARM_UP_WINDOWS = 20_000


def time_whole_passes(contest: Contest, scale: Scale) -> tuple[Measurements, MatchCounts]:
    """Time every method. `ss` runs first, and the others are held to its answer."""
    series = contest.workload.series
    n = contest.pattern.window_length
    measurements = {name: Measurement(filter_passes_ns=[]) for name in contest.methods}
    first_answers: dict[str, SearchResult] = {}

    def one_pass(name: str, stretch: Floats) -> SearchResult:
        contender = contender_for(name, contest)
        found = contender.run(stretch)
        measurements[name]["filter_passes_ns"].append(contender.filter_ns)
        return found

    def check_answer(name: str, found: SearchResult) -> None:
        if name == "ss":
            first_answers[name] = found
        if name != FLOOR:
            answers.check_same(name, found, first_answers["ss"])
        measurements[name]["answer"] = answers.hash_of(found)
        measurements[name]["verified"] = found.verified

    for name in contest.methods:
        one_pass(name, series[: n + _WARM_UP_WINDOWS])
        measurements[name]["filter_passes_ns"].clear()

    tasks = {name: partial(one_pass, name, series) for name in contest.methods}
    times = time_interleaved(
        tasks, scale.min_seconds, scale.min_repetitions, scale.cold_caches, check_answer
    )
    for name, measurement in measurements.items():
        measurement["passes_ns"] = times[name]
        measurement["timed_windows"] = contest.windows
    return measurements, answers.count_matches(first_answers["ss"].starts, contest.workload, n)
