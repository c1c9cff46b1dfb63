"""From checks to verdicts. The rules themselves are in claims.py."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from elb.bench.config.method_names import family_of
from elb.methods import Family
from elb.report.paper import ratios
from elb.report.paper.study import Study

HOLDS, PARTLY, FAILS = "holds", "partly", "does not hold"
INCONCLUSIVE, NOT_MEASURED = "inconclusive", "not measured"
HOW_VERDICTS_ARE_GIVEN = (
    "A check is one cell or one curve. A check of times is *inconclusive* when its 95% interval "
    "spans its bar, or when it is nearer to the bar than the control varies. A rule holds when at "
    "least 90% of its checks pass (all of them for claim 1), holds partly when at least half do, "
    "and otherwise does not hold. A claim holds when all its rules do, does not hold when none "
    "holds even partly, and otherwise holds partly. A rule or claim is inconclusive when its "
    "verdict depends on how the inconclusive checks fall; the two extremes are then given."
)


class Checks(NamedTuple):
    grades: pd.Series  # one a check: ratios.PASSED, UNSURE or FAILED, or a truth value
    numbers: str


class Rule(NamedTuple):
    text: str
    sweeps: tuple[str, ...]
    check: Callable[[pd.DataFrame], Checks]
    timed: bool = True
    also_counted: bool = False  # shows what it would say of counts in the place of times
    share_to_hold: float = 0.9
    share_for_partly: float = 0.5


class Claim(NamedTuple):
    text: str
    rules: tuple[Rule, ...]


class RuleOutcome(NamedTuple):
    rule: str
    at_worst: str
    at_best: str
    numbers: str
    counted: str = ""

    @property
    def verdict(self) -> str:
        return self.at_worst if self.at_worst == self.at_best else INCONCLUSIVE


class Verdict(NamedTuple):
    number: int
    claim: str
    at_worst: str
    at_best: str
    outcomes: list[RuleOutcome]
    sweeps: frozenset[str]

    @property
    def verdict(self) -> str:
        return self.at_worst if self.at_worst == self.at_best else INCONCLUSIVE


def _check(rule: Rule, rows: pd.DataFrame) -> RuleOutcome:
    try:
        checks = rule.check(rows)
        grades = checks.grades.astype(float)
        ratios.some(grades)
    except ratios.NothingToCheckError:
        return RuleOutcome(rule.text, NOT_MEASURED, NOT_MEASURED, "what it needs was not measured")

    def verdict(share: float) -> str:
        if share >= rule.share_to_hold:
            return HOLDS
        return PARTLY if share >= rule.share_for_partly else FAILS

    passed, unsure = grades == ratios.PASSED, grades == ratios.UNSURE
    tally = f"{passed.sum()} of {len(grades)} pass"
    if unsure.any():
        tally += f", {unsure.sum()} inconclusive"
    extremes = verdict(passed.mean()), verdict((passed | unsure).mean())
    return RuleOutcome(rule.text, *extremes, f"{tally}; {checks.numbers}")


def _exact(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(speedup_high=rows.speedup, control=1.0)


def _apply(rule: Rule, study: Study) -> RuleOutcome:
    rows = study.sweeps(*rule.sweeps)
    rows = rows[~rows.method.map(family_of).isin([Family.AUTO, Family.OWN])]
    if rule.timed and not study.is_timed:
        reason = "the streams are too short for timing verdicts"
        outcome = RuleOutcome(rule.text, NOT_MEASURED, NOT_MEASURED, reason)
    else:
        outcome = _check(rule, rows if rule.timed else _exact(rows))
    if rule.also_counted:
        counted = _check(rule, _exact(rows.assign(speedup=rows.counted_speedup)))
        if counted.verdict != NOT_MEASURED:
            return outcome._replace(counted=f"{counted.verdict}: {counted.numbers}")
    return outcome


def _combined(verdicts: Iterable[str]) -> str:
    distinct = set(verdicts)
    if NOT_MEASURED in distinct:
        return NOT_MEASURED
    return distinct.pop() if len(distinct) == 1 else PARTLY


def judge(number: int, claim: Claim, study: Study) -> Verdict:
    outcomes = [_apply(rule, study) for rule in claim.rules]
    return Verdict(
        number=number,
        claim=claim.text,
        at_worst=_combined(outcome.at_worst for outcome in outcomes),
        at_best=_combined(outcome.at_best for outcome in outcomes),
        outcomes=outcomes,
        sweeps=frozenset(name for rule in claim.rules for name in rule.sweeps),
    )
