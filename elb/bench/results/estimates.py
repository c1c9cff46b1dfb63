"""From a cell's stored times to each method's time for one pass, and how sure their ratios are.

Under the steady protocol, every slice of the stream has one time a round. First the machine's pace
in each round is divided out: that is whatever slowed all methods alike. Each slice then counts with
the mean of its faster rounds, and the slices are added up. The fastest round alone would not do: on
a busy host, it is luck which methods meet a rare quiet moment.

All of this is done on the logarithms of the times, so an interval is a factor around its value.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from elb.bench.timing.measurements import Measurement
from elb.support.arrays import Floats

NOISY_SPREAD = 0.25  # between the quartiles of a method's passes, as a share of their median
# A slice's times count between these quantiles of its rounds.
_LOWEST_KEPT = 0.1
_HIGHEST_KEPT = 0.6
_FEWEST_ROUNDS_TO_TRIM = 4
_CONFIDENCE = 0.95
# A busier host slows methods unequally, so whole runs differ by more than their rounds show. This
# much, added to an interval's log half-width in quadrature, made reruns agree as often as claimed.
DRIFT = 0.05
TIME_DRIFT = 0.1  # the same for a time, in which nothing cancels


class Estimate(NamedTuple):
    """One method's times, in nanoseconds for the whole stream."""

    total: float
    fastest: float  # each slice at its fastest
    filtering: float
    planning: float
    passes: Floats  # the time of each round or pass
    # One value a round or pass, whose standard error is that of log(total).
    influences: Floats
    is_paired: bool  # whether the influences of all methods come from the same rounds
    margin: float  # the factor that spans the 95% interval of `total`

    @property
    def is_noisy(self) -> bool:
        low, median, high = np.percentile(self.passes, [25, 50, 75])
        return bool((high - low) / median > NOISY_SPREAD)


def estimate(methods: Mapping[str, Measurement], protocol: str) -> dict[str, Estimate]:
    if protocol != "steady":
        return {name: _from_passes(each, protocol) for name, each in methods.items()}
    # For each method, one row a round and one column a slice.
    logs = {name: np.log(each["slices_us"]) + math.log(1000) for name, each in methods.items()}
    delays = [np.median(each - np.median(each, axis=0), axis=1) for each in logs.values()]
    pace = np.median(delays, axis=0)[:, None]
    return {name: _from_rounds(each, logs[name], pace) for name, each in methods.items()}


def ratio_margin(a: Estimate, b: Estimate) -> float:
    """Return the factor that spans the 95% interval of a ratio of times: NaN after one pass."""
    if a is b:
        return 1.0
    count = min(len(a.passes), len(b.passes))
    if count < 2:
        return math.nan
    if a.is_paired:
        variance = _variance_of_mean(a.influences - b.influences)
    else:
        variance = _variance_of_mean(a.influences) + _variance_of_mean(b.influences)
    return _margin(math.sqrt(variance), count, DRIFT)


def error_of_quotient(a: pd.Series, b: pd.Series, counted_twice: pd.Series) -> pd.Series:
    """Combine the errors of two speed-ups, each the half-width of its logarithm's interval.

    Their squares add up. `counted_twice` is the part of that sum which is to be left out, because
    both errors include the same drift.
    """
    return np.sqrt(a**2 + b**2 - counted_twice)


def _variance_of_mean(values: Floats) -> float:
    return values.var(ddof=1) / len(values)


@cache
def student_factor(count: int) -> float:
    """Return the standard errors that the 95% interval of a mean of so many values reaches."""
    return float(stats.t.ppf((1 + _CONFIDENCE) / 2, count - 1))


def _margin(standard_error: float, count: int, drift: float) -> float:
    return math.exp(math.hypot(student_factor(count) * standard_error, drift))


def _time_margin(passes: Floats) -> float:
    """Take the times as measured: unlike a ratio, a time moves with the machine's pace."""
    if len(passes) < 2:
        return math.nan
    return _margin(math.sqrt(_variance_of_mean(np.log(passes))), len(passes), TIME_DRIFT)


def _from_passes(measurement: Measurement, protocol: str) -> Estimate:
    passes = np.array(measurement["passes_ns"], float)
    filter_passes = np.array(measurement["filter_passes_ns"] or [0], float)
    if protocol == "paper":
        total, filtering = np.mean(passes), np.mean(filter_passes)
    else:  # cells of format 1
        total, filtering = np.median(passes), np.median(filter_passes)
    return Estimate(
        total=float(total),
        fastest=passes.min(),
        filtering=float(filtering),
        planning=math.nan,
        passes=passes,
        influences=np.log(passes),
        is_paired=False,
        margin=_time_margin(passes),
    )


def _from_rounds(measurement: Measurement, measured_logs: Floats, pace: Floats) -> Estimate:
    logs = measured_logs - pace
    rounds = len(logs)
    kept = np.sort(logs, axis=0)
    if rounds >= _FEWEST_ROUNDS_TO_TRIM:
        kept = kept[round(_LOWEST_KEPT * rounds) : round(_HIGHEST_KEPT * rounds)]
    slice_times = np.exp(kept.mean(axis=0))
    total = slice_times.sum()
    # Tukey and McLaughlin: a trimmed mean varies as the mean of the clipped values, scaled.
    clipped = np.clip(logs, kept[0], kept[-1]) * rounds / len(kept)
    return Estimate(
        total=total,
        fastest=np.exp(measured_logs.min(axis=0)).sum(),
        filtering=total * np.median(measurement["filter_shares"]),
        planning=float(np.median(measurement["planning_ns"])),
        passes=np.exp(logs).sum(axis=1),
        influences=clipped @ slice_times / total,
        is_paired=True,
        margin=_time_margin(np.exp(measured_logs).sum(axis=1)),
    )
