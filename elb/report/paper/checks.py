"""The arithmetic behind each rule of claims.py."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from elb.bench.results.rows import COORDINATES, PLACE
from elb.report.paper.ratios import (
    CURVE,
    ELB,
    FAILED,
    MSM,
    PASSED,
    advantage,
    at_least,
    at_most,
    best,
    ends,
    measured,
    over,
    some,
    steps,
)
from elb.report.paper.verdicts import Checks
from elb.report.render.markup import percent_text, span_text

_SLIGHTLY = 1.1


def _percentages(values: pd.Series) -> str:
    return f"{percent_text(values.min())}% to {percent_text(values.max())}%"


def _powers(rows: pd.DataFrame, *methods: str) -> pd.DataFrame:
    """Return pruning powers, with one row a cell and one column a method."""
    chosen = measured(rows, methods, "pruning_power")
    return chosen.pivot(index=COORDINATES, columns="method", values="value")


def _grows(curves: pd.DataFrame, key: str, first: float, last: float, dip: float = 1) -> Checks:
    """Check that each curve ends higher than it starts, and clearly falls at no step between.

    A step may fall by the factor `dip`. A curve that ends just where it starts has not grown.
    """
    gain = ends(curves, key, first, last)
    each = steps(curves, key, ascending=first < last)
    falling_steps = each[at_least(each, 1 / dip) == FAILED]
    has_a_fall = gain.set_index(CURVE).index.isin(falling_steps.set_index(CURVE).index)
    grades = at_least(gain, 1).mask(has_a_fall | (gain.value == 1), FAILED)
    deepest = max(1 / each.value.min(), 1)
    rise = f"last over first: {span_text(gain.value)}"
    return Checks(grades, f"{rise}; the deepest step down is a factor of {deepest:.2f}")


def same_answers(rows: pd.DataFrame) -> Checks:
    scans = rows[rows.method == "ss"]
    some(scans[scans.matches > 0])
    others = rows[rows.method != "ss"].merge(scans, on=PLACE, suffixes=("", "_of_ss"))
    passed = others.same_as_ss & (others.matches == others.matches_of_ss)
    passed &= others.scalar_agrees.astype(float).fillna(1) == 1
    return Checks(passed, f"{scans.matches.sum():,} matches in {len(scans)} cells")


def orders_faster(rows: pd.DataFrame, rivals: Sequence[str]) -> Checks:
    gain = advantage(rows, rivals)
    numbers = f"{span_text(gain.value, ' times')}; {(gain.value >= 10).sum()} reach 10 times"
    return Checks(at_least(gain, 100), numbers)


def advantage_grows_with_p(rows: pd.DataFrame) -> Checks:
    gain = advantage(rows, ("ss", *MSM))
    # A loss is no advantage, so every curve starts from 1 at the least.
    lead = gain.assign(value=gain.value.where(gain.p == math.inf, gain.value.clip(lower=1)))
    grades, numbers = _grows(lead, "p", 1, math.inf)
    behind = [(gain.value[gain.p == p] < 1).sum() for p in (1, math.inf)]
    return Checks(grades, f"{numbers}; ELB is behind on {behind[0]} under L1, {behind[1]} under L∞")


def ele_prunes_poorly(rows: pd.DataFrame) -> Checks:
    under_l1 = rows[(rows.p == 1) & (rows.method == "elb-ele")]
    wind = some(under_l1[under_l1.stream == "replay"]).pruning_power
    walks = under_l1[under_l1.stream == "walk"].pruning_power
    aside = f"; on the walks {_percentages(walks)}" if len(walks) else ""
    return Checks(wind < 50, f"it prunes {_percentages(wind)}{aside}")


def _ele_over_seq(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    ratio = advantage(rows, ["elb-ele"], ["elb-seq"])
    return ratio, f"ELB-ELE's time over ELB-SEQ's: {span_text(ratio.value)}"


def ele_catches_up(rows: pd.DataFrame) -> Checks:
    ratio, numbers = _ele_over_seq(rows[rows.p == math.inf])
    return Checks(at_most(ratio, _SLIGHTLY), numbers)


def alike(rows: pd.DataFrame) -> Checks:
    ratio, numbers = _ele_over_seq(rows)
    return Checks(np.minimum(at_least(ratio, 1 / 1.5), at_most(ratio, 1.5)), numbers)


def falls_slightly(rows: pd.DataFrame) -> Checks:
    kept = ends(measured(rows, ELB), "threshold_ratio", 0.05, 0.3)
    return Checks(at_least(kept, 0.5), f"share kept: {span_text(kept.value)}")


def grows_when_rarer(rows: pd.DataFrame) -> Checks:
    return _grows(measured(rows, ELB), "occurrence_probability", 1e-3, 1e-5)


def best_block(rows: pd.DataFrame) -> Checks:
    curves = measured(rows, ELB)
    curves = curves.merge(ends(curves, "block_ratio", 0.01, 0.4)[CURVE])  # whole curves only
    inside = curves.block_ratio.between(0.05, 0.1)
    lead = over(best(curves[inside], CURVE), best(curves[~inside], CURVE), CURVE)
    best_ratios = span_text(100 * best(curves, CURVE).block_ratio, "%")
    numbers = f"best ratio: {best_ratios}; best inside over best outside: {span_text(lead.value)}"
    return Checks(at_least(lead, 1 / _SLIGHTLY), numbers)


def extreme_block_costs(rows: pd.DataFrame, ratio: float) -> Checks:
    curves = measured(rows, ELB)
    between = curves[curves.block_ratio.between(0.01, 0.4, inclusive="neither")]
    cost = over(best(between, CURVE), curves[curves.block_ratio == ratio], CURVE)
    return Checks(at_least(cost, 1), f"it takes {span_text(cost.value, ' times')} as long")


def msm_prunes_more(rows: pd.DataFrame) -> Checks:
    power = _powers(rows, "msm-2", *ELB)
    better = power[list(ELB)].max(axis=1)
    numbers = f"MSM-2 {_percentages(power['msm-2'])}, ELB {_percentages(better)}"
    return Checks(power["msm-2"] > better, numbers)


def levels_prune_more(rows: pd.DataFrame) -> Checks:
    power = _powers(rows, *MSM)
    one, two, last = (power[method] for method in MSM)
    numbers = f"MSM-1 {_percentages(one)}, MSM-MAX {_percentages(last)}"
    return Checks((one <= two) & (two <= last) & (one < last), numbers)


def seq_prunes_more(rows: pd.DataFrame) -> Checks:
    power = _powers(rows, *ELB)
    ele, seq = (power[method] for method in ELB)
    norms = ", ".join(f"{p:g}" for p in sorted(set(power[seq <= ele].index.get_level_values("p"))))
    aside = f"; ELB-ELE prunes as much or more only at p = {norms}" if norms else ""
    return Checks(seq > ele, f"ELB-SEQ {_percentages(seq)}, ELB-ELE {_percentages(ele)}{aside}")


def pruning_improves(rows: pd.DataFrame, key: str, first: float, last: float) -> Checks:
    power = measured(rows, ELB, "pruning_power")
    left = (100 - power.value).clip(lower=100 / power.windows)
    return _grows(power.assign(value=1 / left), key, first, last, dip=_SLIGHTLY)


def filter_costs_more(rows: pd.DataFrame, dear: str, cheap: str, factor: float) -> Checks:
    ratio = over(measured(rows, [dear], "pruning_ns"), measured(rows, [cheap], "pruning_ns"))
    return Checks(at_least(ratio, factor), span_text(ratio.value, " times"))


def _filter_work(rows: pd.DataFrame, method: str) -> pd.DataFrame:
    return measured(rows.assign(work=rows.samples_read + rows.bounds_compared), [method], "work")


def ele_counts_less(rows: pd.DataFrame) -> Checks:
    ratio = over(_filter_work(rows, "elb-seq"), _filter_work(rows, "elb-ele"))
    return Checks(ratio.value > 1, span_text(ratio.value, " times"))


def cost_slope(rows: pd.DataFrame, method: str, slope: float) -> Checks:
    slopes = [
        np.polyfit(np.log(group.block_size), np.log(group.value), 1)[0]
        for _, group in _filter_work(rows, method).groupby("dataset")
        if group.block_size.max() >= 10 * group.block_size.min()
    ]
    found = some(pd.Series(slopes))
    return Checks((found - slope).abs() <= 0.3, f"slope {span_text(found)}")


def _at_every_point(gain: pd.DataFrame, bar: float, by: Sequence[str] = CURVE) -> Checks:
    grades = at_least(gain, bar)
    points = f"{(grades == PASSED).sum()} of their {len(grades)} points pass"
    numbers = f"{points}; {span_text(gain.value, ' times')}"
    return Checks(grades.groupby([gain[key] for key in by]).min(), numbers)


def outperforms(rows: pd.DataFrame) -> Checks:
    return _at_every_point(advantage(rows, ("ss", *MSM)), 1)


def outperforms_at_30(rows: pd.DataFrame) -> Checks:
    gain = advantage(rows[rows.threshold_ratio == 0.3], ("ss", *MSM))
    return Checks(at_least(gain, 1), span_text(gain.value, " times"))


def together_outperform_on_wind(rows: pd.DataFrame) -> Checks:
    gain = best(advantage(rows[rows.stream == "replay"], ("ss", *MSM)))
    return _at_every_point(gain, 1, ["dataset"])


def seq_is_always_fast(rows: pd.DataFrame) -> Checks:
    return _at_every_point(measured(rows, ["elb-seq"]), 10)


def seq_holds_up(rows: pd.DataFrame) -> Checks:
    curves = measured(rows, ["elb-seq"])
    curves = curves.merge(ends(curves, "p", 1, math.inf)[CURVE])
    kept = over(curves.loc[curves.groupby(CURVE).value.idxmin()], best(curves, CURVE), CURVE)
    return Checks(at_least(kept, 0.5), f"share kept: {span_text(kept.value)}")


def _blocks(rows: pd.DataFrame) -> pd.Series:
    return rows.pattern_length // rows.block_size


def filter_space(rows: pd.DataFrame, numbers_a_block: float) -> Checks:
    elb = some(rows[rows.method.isin(ELB)])
    numbers = elb.filter_bytes / 8 / _blocks(elb)
    return Checks(
        numbers <= numbers_a_block,
        f"it keeps {span_text(numbers, ' numbers a block')}; with the pattern and the window, "
        f"which the paper leaves out, a matcher keeps {span_text(elb.state_bytes / 1000, ' kB')}",
    )


def cost_a_point(rows: pd.DataFrame, method: str, reads_every_point: bool, factor: float) -> Checks:
    """Hold the filter's mean work to the paper's count: one feature and one comparison a block."""
    own = some(rows[rows.method == method])
    papers_count = (1 if reads_every_point else 1 / own.block_size) + 1 / own.block_size
    times_that = (own.samples_read + own.bounds_compared) / papers_count
    worst = (own.worst_operations / own.pattern_length).max()
    return Checks(
        times_that <= factor,
        f"it does {span_text(times_that, ' times')} the paper's count; with verifying, the worst "
        f"point takes {worst:.2f} n operations",
    )
