"""From a cell's stored times to each method's time for one pass, and how sure their ratios are."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from elb.arrays import Floats

NOISY_SPREAD = 0.25
_KEPT = 0.1, 0.6  # the quantiles of the rounds between which a slice's times count
_FEWEST_ROUNDS_TO_TRIM = 4
_CONFIDENCE = 0.95
# A busier host slows methods unequally, so whole runs differ by more than their rounds show. This
# much, added to an interval's log half-width in quadrature, made reruns agree as often as claimed.
DRIFT = 0.05
TIME_DRIFT = 0.1  # the same for a time, in which nothing cancels


class Estimate(NamedTuple):
    """Nanoseconds for the whole stream."""

    total: float
    fastest: float
    filtering: float
    planning: float
    passes: Floats
    # One value a round or pass. Their standard error is that of log(total).
    influences: Floats
    freedom: int
    paired: bool  # whether the influences of all methods come from the same rounds
    margin: float  # the factor that spans the 95% interval of `total`

    @property
    def is_noisy(self) -> bool:
        low, median, high = np.percentile(self.passes, [25, 50, 75])
        return bool((high - low) / median > NOISY_SPREAD)


def estimate(methods: dict[str, dict[str, Any]], protocol: str) -> dict[str, Estimate]:
    if protocol == "steady":
        return _from_rounds(methods)
    average = np.mean if protocol == "paper" else np.median
    return {name: _from_passes(result, average) for name, result in methods.items()}


def _own_margin(passes: Floats) -> float:
    """Take the times as measured: unlike a ratio, a time moves with the machine's pace."""
    if len(passes) < 2:
        return math.nan
    error = stats.t.ppf((1 + _CONFIDENCE) / 2, len(passes) - 1) * stats.sem(np.log(passes))
    return math.exp(math.hypot(error, TIME_DRIFT))


def _from_passes(result: dict[str, Any], average: Any) -> Estimate:
    passes, filtering = np.array(result["passes_ns"], float), result["filter_passes_ns"] or [0]
    times = average(passes), passes.min(), average(filtering), math.nan
    return Estimate(*times, passes, np.log(passes), len(passes) - 1, False, _own_margin(passes))


def _from_rounds(methods: dict[str, dict[str, Any]]) -> dict[str, Estimate]:
    """Add up each slice's mean over its faster rounds.

    Not its fastest time alone: on a busy host, which methods meet a rare quiet moment is luck.
    """
    logs = {name: np.log(result["slices_us"]) + math.log(1000) for name, result in methods.items()}
    # What slowed all methods in a round alike was the machine.
    delays = [np.median(each - np.median(each, axis=0), axis=1) for each in logs.values()]
    pace = np.median(delays, axis=0)[:, None]
    return {name: _trimmed(logs[name], pace, result) for name, result in methods.items()}


def _trimmed(measured: Floats, pace: Floats, result: dict[str, Any]) -> Estimate:
    """Take the logs of one method's times, with one row a round and one column a slice."""
    logs, rounds = measured - pace, len(measured)
    kept = np.sort(logs, axis=0)
    if rounds >= _FEWEST_ROUNDS_TO_TRIM:
        kept = kept[round(_KEPT[0] * rounds) : round(_KEPT[1] * rounds)]
    slices = np.exp(kept.mean(axis=0))
    total = slices.sum()
    # Tukey and McLaughlin: a trimmed mean varies as the mean of the clipped values, scaled.
    clipped = np.clip(logs, kept[0], kept[-1]) * rounds / len(kept)
    return Estimate(
        total,
        np.exp(measured.min(axis=0)).sum(),
        total * np.median(result["filter_shares"]),
        np.median(result["planning_ns"]),
        np.exp(logs).sum(axis=1),
        clipped @ slices / total,
        rounds - 1,
        paired=True,
        margin=_own_margin(np.exp(measured).sum(axis=1)),
    )


def margin(a: Estimate, b: Estimate) -> float:
    """Return the factor that spans the 95% interval of a ratio of times: NaN after one pass."""
    freedom = min(a.freedom, b.freedom)
    if a is b or freedom < 1:
        return 1.0 if a is b else math.nan
    parts = [a.influences - b.influences] if a.paired else [a.influences, b.influences]
    error = math.sqrt(sum(part.var(ddof=1) / len(part) for part in parts))
    return math.exp(math.hypot(stats.t.ppf((1 + _CONFIDENCE) / 2, freedom) * error, DRIFT))
