"""The pages on how verdicts are reached: each rule with its numbers, and how steady times are."""

from collections.abc import Iterator

import pandas as pd

from elb.bench.results.estimates import DRIFT
from elb.bench.results.summary import dataset_label
from elb.methods import Family, names_in
from elb.report.paper.judging.bars import INCONCLUSIVE
from elb.report.paper.judging.verdicts import Rule, RuleOutcome, Scope, Verdict
from elb.report.paper.study import Study
from elb.report.render.markup import block_quotes, escape, span_text, table, text_file


def rule_text(rule: Rule) -> str:
    scope = "In every case" if rule.scope == Scope.ALL else "On average"
    text = f"{scope}, {rule.measure.format(rule.bar)}. The cases are {rule.cases}."
    return f"{text} This is a main rule." if rule.is_main else text


def _rule_item(outcome: RuleOutcome) -> str:
    lines = [
        f"- The paper: {outcome.rule.paper}.",
        f"  - Rule: {rule_text(outcome.rule)}",
        f"  - *{outcome.verdict.capitalize()}.* {outcome.measured} {outcome.details}".rstrip(),
    ]
    if outcome.counted:
        lines.append(f"  - Judged on counted work, which sways no verdict: {outcome.counted}")
    return "\n".join(lines)


def rules_section(verdicts: list[Verdict], cautions: list[str]) -> Iterator[str]:
    yield "## Rules and numbers"
    yield text_file("elb.report.paper.pages", "verdict_rules.md")
    yield from block_quotes(cautions)
    for verdict in verdicts:
        text = verdict.text
        if verdict.verdict == INCONCLUSIVE:
            text += f', between "{verdict.at_worst}" and "{verdict.at_best}"'
        yield f"**{verdict.number}. {verdict.claim}.** Verdict: {text}."
        yield "\n".join(map(_rule_item, verdict.outcomes))


def steadiness_section(study: Study) -> Iterator[str]:
    rows = study.rows[study.rows.method != "ss"]
    control = study.control
    yield "## How steady are the times?"
    if not study.is_timed:
        yield "These streams are too short to tell."
        return
    if len(control):
        yield (
            "**The control.** SS-early and `auto` ignore the block size, so along the block sweep "
            "their speed-ups should not move. This is the largest over the smallest. No rule "
            "counts a difference below the larger of the two, or below the median of that for a "
            "dataset that is not listed."
        )
        labels = {name: dataset_label(group) for name, group in rows.groupby("dataset")}
        texts = control.map(lambda factor: "-" if pd.isna(factor) else f"{factor:.2f}")
        lines = [(escape(labels[name]), *factors) for name, factors in texts.iterrows()]
        yield table(["Dataset", "SS-early", "auto"], lines)
    widths = (100 * (rows.speedup_high / rows.speedup - 1)).dropna()
    if len(widths):
        yield (
            "**Intervals.** The 95% interval of a speed-up reaches a median "
            f"{widths.median():.1f}% above it, and in nine of ten at most "
            f"{widths.quantile(0.9):.1f}%. It comes from the spread of the rounds, widened by "
            f"{DRIFT:.0%} for the drift between runs that we measured on our own machine. It does "
            "not cover another machine or another walk."
        )
    planning = rows.planning_us[rows.method.isin(names_in(Family.MSM, Family.ELB, Family.AUTO))]
    planning = planning.dropna()
    if len(planning):
        yield f"**Planning** is timed apart. A filter's takes {span_text(planning, ' µs')}."
