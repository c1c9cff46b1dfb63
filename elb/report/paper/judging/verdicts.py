"""From a claim's rules to its verdict. The rules themselves are in claims.py."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import pandas as pd

from elb.bench.config.method_names import family_of
from elb.methods import Family
from elb.report.paper.judging import bars
from elb.report.paper.judging.bars import FAILS, HOLDS, INCONCLUSIVE, Bar, Side
from elb.report.paper.judging.checks import CheckedCases
from elb.report.paper.ratios import NothingToCheckError, some
from elb.report.paper.study import Study
from elb.support.wording import listed

PARTLY, NOT_MEASURED = "partly", "not measured"
EACH_NORM = "each dataset under each norm"
_MORE_THAN_ONE = Bar(Side.ABOVE, 1)


class Scope(StrEnum):
    """What the paper's wording speaks of."""

    ALL = "all cases"
    TENDENCY = "a tendency"


@dataclass(frozen=True, kw_only=True)
class Rule:
    """One part of a claim, made into a number and a bar."""

    part: str  # what it is about, to follow "partly: not ..."
    paper: str  # the paper's words or number
    # What our number is, as a sentence. In its place stands {number}, or {pace} for "2 times as
    # fast as", or {share} for "75% of".
    measure: str
    bar: Bar = _MORE_THAN_ONE
    scope: Scope = Scope.TENDENCY
    cases: str = EACH_NORM  # what each case is
    sweeps: tuple[str, ...] = ("norm",)
    check: Callable[[pd.DataFrame], CheckedCases]
    is_main: bool = False  # if so, the claim fails with it
    timed: bool = True
    also_counted: bool = False  # shows what it would say of counts in the place of times

    @property
    def has_a_number(self) -> bool:
        """False for a rule that only asks yes or no of each case."""
        return "{" in self.measure


class Claim(NamedTuple):
    text: str
    rules: tuple[Rule, ...]


class RuleOutcome(NamedTuple):
    rule: Rule
    verdict: str
    checked: CheckedCases | None = None  # both are None if it was not measured
    judgement: bars.Judgement | None = None
    is_too_short: bool = False  # whether that is because the streams are too short to time
    counted: "RuleOutcome | None" = None  # what the rule says of counts in the place of times

    @property
    def margin(self) -> float:
        """The factor by which the number must clear its bar, or miss it, to count."""
        return math.exp(self.judgement.doubt) if self.judgement else math.nan


class Verdict(NamedTuple):
    number: int
    claim: str
    outcomes: list[RuleOutcome]

    @property
    def at_worst(self) -> str:
        """The verdict if all inconclusive rules were to fail."""
        return _combined(self.outcomes, inconclusive_as=FAILS)

    @property
    def at_best(self) -> str:
        return _combined(self.outcomes, inconclusive_as=HOLDS)

    @property
    def verdict(self) -> str:
        return self.at_worst if self.at_worst == self.at_best else INCONCLUSIVE

    @property
    def text(self) -> str:
        """The verdict, with the parts that fail if it holds only partly."""
        if self.verdict != PARTLY:
            return self.verdict
        parts = [outcome.rule.part for outcome in self.outcomes if outcome.verdict == FAILS]
        return f"{PARTLY}: not {listed(parts)}"

    @property
    def shown_outcomes(self) -> list[RuleOutcome]:
        """Those that a summary shows: the main ones, and any other that bears on the verdict."""
        if not any(outcome.rule.is_main for outcome in self.outcomes):
            return self.outcomes
        return [
            outcome
            for outcome in self.outcomes
            if outcome.rule.is_main or (self.verdict != FAILS and outcome.verdict != HOLDS)
        ]

    @property
    def sweeps(self) -> frozenset[str]:
        return frozenset(name for outcome in self.outcomes for name in outcome.rule.sweeps)


def verdict_text(verdict: Verdict, incomplete_sweeps: Collection[str]) -> str:
    if verdict.verdict != NOT_MEASURED and not verdict.sweeps.isdisjoint(incomplete_sweeps):
        return f"{verdict.text} (partial run)"
    return verdict.text


def _combined(outcomes: list[RuleOutcome], inconclusive_as: str) -> str:
    verdicts = [
        inconclusive_as if outcome.verdict == INCONCLUSIVE else outcome.verdict
        for outcome in outcomes
    ]
    pairs = zip(outcomes, verdicts, strict=True)
    if any(outcome.rule.is_main and verdict == FAILS for outcome, verdict in pairs):
        return FAILS
    if NOT_MEASURED in verdicts:
        return NOT_MEASURED
    return verdicts[0] if len(set(verdicts)) == 1 else PARTLY


def _check(rule: Rule, rows: pd.DataFrame) -> RuleOutcome:
    try:
        checked = rule.check(rows)
        checked = checked._replace(cases=some(checked.cases).reset_index(drop=True))
    except NothingToCheckError:
        return RuleOutcome(rule, NOT_MEASURED)
    if rule.scope == Scope.ALL:
        judgement = bars.judge_every_case(checked.cases, rule.bar)
    else:
        judgement = bars.judge_the_mean(checked.cases, rule.bar)
    return RuleOutcome(rule, judgement.verdict, checked, judgement)


def _without_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    """Counts are the same in every run, so they have no interval."""
    return rows.assign(speedup_high=rows.speedup, control=1.0)


def _apply(rule: Rule, study: Study) -> RuleOutcome:
    rows = study.sweeps(*rule.sweeps)
    rows = rows[~rows.method.map(family_of).isin([Family.AUTO, Family.OWN])]
    if rule.timed and not study.is_timed:
        outcome = RuleOutcome(rule, NOT_MEASURED, is_too_short=True)
    else:
        outcome = _check(rule, rows if rule.timed else _without_intervals(rows))
    if rule.also_counted:
        counted = _check(rule, _without_intervals(rows.assign(speedup=rows.counted_speedup)))
        if counted.verdict != NOT_MEASURED:
            return outcome._replace(counted=counted)
    return outcome


def judge(number: int, claim: Claim, study: Study) -> Verdict:
    return Verdict(number, claim.text, [_apply(rule, study) for rule in claim.rules])
