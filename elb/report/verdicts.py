"""From checks to verdicts. The rules themselves are in claims.py."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

from elb.bench.rows import COORDINATES

HOLDS, PARTLY, FAILS, NOT_MEASURED = "holds", "partly", "does not hold", "not measured"
HOW_VERDICTS_ARE_GIVEN = (
    "A rule holds when at least 90% of its checks pass (all of them for claim 1), holds partly "
    "when at least half do, and otherwise does not hold. A claim with several rules holds when all "
    "of them hold, does not hold when none holds even partly, and otherwise holds partly."
)


class Checks(NamedTuple):
    passed: pd.Series  # one truth value a check
    numbers: str


class Rule(NamedTuple):
    text: str
    sweeps: tuple[str, ...]
    check: Callable[[pd.DataFrame], Checks]
    timed: bool = True
    share_to_hold: float = 0.9
    share_for_partly: float = 0.5


class Claim(NamedTuple):
    text: str
    rules: tuple[Rule, ...]


class Finding(NamedTuple):
    rule: str
    verdict: str
    numbers: str


class Verdict(NamedTuple):
    number: int
    claim: str
    verdict: str
    findings: list[Finding]
    sweeps: frozenset[str]


class NothingToCheckError(LookupError):
    """The rows lack the cells or methods that a rule needs."""


def by_method(rows: pd.DataFrame, column: str, *methods: str) -> pd.DataFrame:
    """Return one row a cell and one column a method, for the cells that have all these methods."""
    wide = rows.pivot(index=COORDINATES, columns="method", values=column)
    wide = wide.reindex(columns=list(methods)).dropna()
    if wide.empty:
        raise NothingToCheckError
    return wide


def _apply(rule: Rule, sweeps: Mapping[str, pd.DataFrame], timed: bool) -> Finding:
    if rule.timed and not timed:
        return Finding(rule.text, NOT_MEASURED, "the streams are too short for timing verdicts")
    rows = pd.concat([sweeps[name] for name in rule.sweeps])
    rows = rows[rows.method != "auto"].drop_duplicates([*COORDINATES, "method"])
    try:
        passed, numbers = rule.check(rows)
    except NothingToCheckError:
        passed = pd.Series([], dtype=bool)
    if passed.empty:
        return Finding(rule.text, NOT_MEASURED, "the cells that it needs are missing")
    share = passed.mean()
    verdict = (
        HOLDS
        if share >= rule.share_to_hold
        else PARTLY
        if share >= rule.share_for_partly
        else FAILS
    )
    return Finding(rule.text, verdict, f"{passed.sum()} of {len(passed)} pass; {numbers}")


def judge(number: int, claim: Claim, sweeps: Mapping[str, pd.DataFrame], timed: bool) -> Verdict:
    findings = [_apply(rule, sweeps, timed) for rule in claim.rules]
    found = {finding.verdict for finding in findings}
    verdict = NOT_MEASURED if NOT_MEASURED in found else found.pop() if len(found) == 1 else PARTLY
    used = frozenset(name for rule in claim.rules for name in rule.sweeps)
    return Verdict(number, claim.text, verdict, findings, used)
