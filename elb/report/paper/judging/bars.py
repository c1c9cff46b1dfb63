"""Holding a table of cases against a bar, in one of two ways.

The cases are a table of ratios, as ratios.py describes. A statement about *all* of them stands or
falls with the worst. A statement about a *tendency* stands or falls with their mean.
"""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from elb.report.paper import ratios

HOLDS, FAILS, INCONCLUSIVE = "holds", "does not hold", "inconclusive"
_RISK = 0.05  # that an interval misses the truth


class Side(StrEnum):
    ABOVE = "more than"
    AT_LEAST = "at least"
    AT_MOST = "at most"


class Bar(NamedTuple):
    side: Side
    value: float

    def __str__(self) -> str:
        return f"{self.side} {self.value:.3g}"

    def margin(self, value: float) -> float:
        """Return how far a value lies on the right side, as a logarithm."""
        margin = math.log(value / self.value)
        return -margin if self.side == Side.AT_MOST else margin

    def judge(self, value: float, doubt: float) -> str:
        """`doubt` is how far chance may have moved the value's logarithm."""
        margin = self.margin(value)
        if margin == doubt == 0:
            return FAILS if self.side == Side.ABOVE else HOLDS
        if margin >= doubt:
            return HOLDS
        return FAILS if margin < -doubt else INCONCLUSIVE


class Judgement(NamedTuple):
    verdict: str
    value: float  # the worst case's, or the mean
    error: float  # the half-width of the 95% interval of its logarithm
    doubt: float  # by how much it must clear the bar, or miss it, to count; also a logarithm
    exceptions: list[int]  # the cases that clearly miss the bar, worst first
    deciding_case: int | None = None  # for a statement about all


def _worst_first(cases: pd.DataFrame, bar: Bar, doubts: pd.Series, verdict: str) -> list[int]:
    chosen = [case for case in cases.index if bar.judge(cases.value[case], doubts[case]) == verdict]
    return sorted(chosen, key=lambda case: bar.margin(cases.value[case]))


def judge_every_case(cases: pd.DataFrame, bar: Bar) -> Judgement:
    """One clear counterexample refutes it. It holds only if every case clearly meets the bar.

    Among many cases, one would miss the bar by chance. So a counterexample needs an interval that
    is wide enough for all of them together (Bonferroni's correction).
    """
    widening = stats.norm.isf(_RISK / 2 / len(cases)) / stats.norm.isf(_RISK / 2)
    wide = ratios.doubts(cases, widening)
    counterexamples = _worst_first(cases, bar, wide, FAILS)

    def decided_by(case: int, verdict: str, doubts: pd.Series) -> Judgement:
        value, error = cases.value[case], cases.error[case]
        return Judgement(verdict, value, error, doubts[case], counterexamples, case)

    if counterexamples:
        return decided_by(counterexamples[0], FAILS, wide)

    usual = ratios.doubts(cases)
    met = _worst_first(cases, bar, usual, HOLDS)
    if len(met) == len(cases):
        return decided_by(met[0], HOLDS, usual)
    return decided_by(_worst_first(cases, bar, wide, INCONCLUSIVE)[0], INCONCLUSIVE, wide)


def judge_the_mean(cases: pd.DataFrame, bar: Bar) -> Judgement:
    """Take the geometric mean. The cases' own errors shrink in it, but the run's drift does not."""
    own_variance = (cases.error**2 - cases.drift**2).clip(lower=0).sum() / len(cases) ** 2
    error = math.sqrt(own_variance + cases.drift.mean() ** 2)
    doubt = max(error, math.log(cases.control.median()))
    mean = math.exp(np.log(cases.value).mean())
    exceptions = _worst_first(cases, bar, ratios.doubts(cases), FAILS)
    return Judgement(bar.judge(mean, doubt), mean, error, doubt, exceptions)
