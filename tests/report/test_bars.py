"""Intervals and rules, on tables so small that the answer can be worked out by hand."""

import math

import pandas as pd
import pytest

from elb.report.paper.judging.bars import Bar, Side, judge_every_case, judge_the_mean
from elb.report.paper.ratios import ahead, behind, over
from elb.report.render.markup import rough_text

MORE = Bar(Side.ABOVE, 1)
HOLDS, FAILS, INCONCLUSIVE = "holds", "does not hold", "inconclusive"


def cases(logarithms, error=0.1, drift=0.0, control=1.0):
    values = [math.exp(each) for each in logarithms]
    return pd.DataFrame({"value": values, "error": error, "drift": drift, "control": control})


def test_a_ratio_has_the_variance_of_both_sides_and_the_drift_once():
    # Their own errors are 0.04 and 0.12, and they share a drift of 0.03.
    a = cases([1], error=0.05, drift=0.03).assign(dataset="d", method="m")
    b = cases([3], error=math.hypot(0.12, 0.03), drift=0.03).assign(dataset="d", method="m")
    (ratio,) = over(a, b, ["dataset"]).itertuples()
    assert (ratio.value, ratio.error, ratio.drift) == pytest.approx((math.exp(-2), 0.13, 0.03))

    (along_a_curve,) = over(a, b, ["dataset", "method"]).itertuples()
    assert (along_a_curve.error, along_a_curve.drift) == pytest.approx((math.hypot(0.04, 0.12), 0))


def test_a_lead_is_clear_only_beyond_its_interval_and_the_control():
    leads = cases([0.11, 0.09, -0.09, -0.11])
    assert ahead(leads).tolist() == [True, False, False, False]
    assert behind(leads).tolist() == [False, False, False, True]
    assert not ahead(leads.assign(control=1.2)).any()


@pytest.mark.parametrize("good", [0, 4, 99])
def test_one_clear_counterexample_refutes_a_rule_about_all(good):
    judgement = judge_every_case(cases([1] * good + [-0.5]), MORE)
    assert (judgement.verdict, judgement.exceptions) == (FAILS, [good])
    assert judgement.value == pytest.approx(math.exp(-0.5))


def test_a_counterexample_must_be_clearer_among_many_cases():
    assert judge_every_case(cases([-0.15]), MORE).verdict == FAILS
    among_twenty = judge_every_case(cases([1] * 19 + [-0.15]), MORE)
    assert (among_twenty.verdict, among_twenty.deciding_case) == (INCONCLUSIVE, 19)
    assert among_twenty.doubt == pytest.approx(0.1 * 3.0233 / 1.96, rel=1e-3)  # z at 0.05 / 40


def test_a_rule_about_all_holds_only_if_every_case_clearly_does():
    assert judge_every_case(cases([1, 0.11]), MORE).verdict == HOLDS
    assert judge_every_case(cases([1] * 99 + [0.09]), MORE).verdict == INCONCLUSIVE


def test_a_tendency_is_judged_on_the_mean_and_lists_its_exceptions():
    judgement = judge_the_mean(cases([1, -0.2, 1, -0.6]), MORE)
    assert (judgement.verdict, judgement.exceptions) == (HOLDS, [3, 1])
    assert (judgement.value, judgement.doubt) == pytest.approx((math.exp(0.3), 0.05))
    assert judge_the_mean(cases([0.2, 0.2, 0.2, -2]), MORE).verdict == FAILS


def test_more_cases_shrink_their_own_errors_but_neither_the_drift_nor_the_control():
    small_effect = [0.04] * 100
    assert judge_the_mean(cases(small_effect), MORE).verdict == HOLDS
    drifting = judge_the_mean(cases(small_effect, error=0.13, drift=0.05), MORE)
    assert drifting.verdict == INCONCLUSIVE
    assert drifting.doubt == pytest.approx(math.hypot(0.012, 0.05))
    assert judge_the_mean(cases(small_effect, control=1.1), MORE).verdict == INCONCLUSIVE


@pytest.mark.parametrize(
    ("side", "verdicts"),
    [
        (Side.ABOVE, [FAILS, FAILS, HOLDS]),
        (Side.AT_LEAST, [FAILS, HOLDS, HOLDS]),
        (Side.AT_MOST, [HOLDS, HOLDS, FAILS]),
    ],
)
def test_an_exact_number_on_and_beside_its_bar(side, verdicts):
    assert [Bar(side, 2).judge(value, 0) for value in (1.9, 2, 2.1)] == verdicts


def test_numbers_in_sentences_have_two_digits():
    numbers = [0.0912, 0.996, 1.38, 9.96, 17.4, 116, 1234]
    assert list(map(rough_text, numbers)) == ["0.091", "1.0", "1.4", "10", "17", "120", "1,200"]
