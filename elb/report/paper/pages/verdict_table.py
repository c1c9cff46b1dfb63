"""`verdicts.csv`, which has one row for each rule of each claim."""

import math

import pandas as pd

from elb.report.paper.judging.verdicts import RuleOutcome, Verdict
from elb.report.paper.pages.document import fill_in


def _sentences(kind: str, outcome: RuleOutcome) -> str:
    """Return what one of the macros in verdicts.md.jinja says of an outcome."""
    return fill_in("verdict_field", {"kind": kind, "outcome": outcome}).strip()


def _numbers(outcome: RuleOutcome) -> dict[str, float]:
    value = error = math.nan
    if outcome.judgement:
        value, error = outcome.judgement.value, outcome.judgement.error
    return {
        "bar": outcome.rule.bar.value,
        "value": value,
        "value_low": value * math.exp(-error),
        "value_high": value * math.exp(error),
        "margin": outcome.margin,
    }


def verdict_table(verdicts: list[Verdict], cautions: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "number": verdict.number,
            "claim": verdict.claim,
            "verdict": verdict.verdict,
            "rule": _sentences("rule", outcome),
            "result": outcome.verdict,
            "numbers": _sentences("numbers", outcome),
            "on_counts": _sentences("on_counts", outcome),
            "at_worst": verdict.at_worst,
            "at_best": verdict.at_best,
            "cautions": " ".join(cautions),
            "paper": outcome.rule.paper,
            "measured": _sentences("measured", outcome),
            **_numbers(outcome),
        }
        for verdict in verdicts
        for outcome in verdict.outcomes
    )
