"""The number that each rule of claims.py holds against its bar, for each of its cases."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.bench.results.rows import COORDINATES, PLACE
from elb.report.paper.ratios import (
    CURVE,
    ELB,
    MSM,
    advantage,
    behind,
    best,
    ends,
    measured,
    over,
    some,
    steps,
)

_PAPERS_RIVALS = ("ss", *MSM)
_AGREES, _DIFFERS = 1.0, 2.0  # as ratios, since a bar takes the logarithm of what it judges


class CheckedCases(NamedTuple):
    cases: pd.DataFrame  # a table of ratios, with one row a case
    keys: tuple[str, ...]  # the columns that tell the cases of one dataset apart
    facts: Mapping[str, float] = {}  # the numbers of a remark, whose words are in verdicts.md.jinja


def _counted(rows: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """Make a table of ratios of numbers that have no error."""
    return rows.assign(value=values, error=0.0, drift=0.0, control=1.0)


def _windows_left(rows: pd.DataFrame, methods: Sequence[str]) -> pd.DataFrame:
    """Return the share that a filter leaves. None at all counts as one, so it can be divided by."""
    powers = measured(rows, methods, "pruning_power")
    return powers.assign(value=(1 - powers.value / 100).clip(lower=1 / powers.windows))


def _growth(
    curves: pd.DataFrame, key: str, first: float, last: float, least_fall: float = 1
) -> CheckedCases:
    """Return each curve's end over its start.

    `has_a_fall` marks the curves that clearly fall at some step, by a factor over `least_fall`.
    """
    growth = ends(curves, key, first, last)
    each_step = steps(curves, key, ascending=first < last)
    changes = each_step.assign(value=each_step.value * least_fall)
    falling_steps = each_step[behind(changes) & (changes.value < 1)]
    has_a_fall = growth.set_index(CURVE).index.isin(falling_steps.set_index(CURVE).index)
    return CheckedCases(growth.assign(has_a_fall=has_a_fall), ("method",))


def same_answers(rows: pd.DataFrame) -> CheckedCases:
    """Tell for each method in each cell whether it agrees with the scan."""
    scans = rows[rows.method == "ss"]
    some(scans[scans.matches > 0])
    others = rows[rows.method != "ss"].merge(scans, on=PLACE, suffixes=("", "_of_ss"))
    agrees = others.same_as_ss & (others.matches == others.matches_of_ss)
    agrees &= others.scalar_agrees.astype(float).fillna(1) == 1
    facts = {"right_answers": agrees.sum(), "matches": scans.matches.sum(), "cells": len(scans)}
    cases = _counted(others, np.where(agrees, _AGREES, _DIFFERS))
    return CheckedCases(cases, ("method", "p"), facts)


def lead_at_each(
    rows: pd.DataFrame, key: str, rivals: Sequence[str] = _PAPERS_RIVALS
) -> CheckedCases:
    return CheckedCases(advantage(rows, rivals), ("method", key))


def lead_from_l1_to_l_inf(rows: pd.DataFrame) -> CheckedCases:
    leads = advantage(rows, _PAPERS_RIVALS)
    # A loss is no advantage, so every curve starts from 1 at the least.
    leads["value"] = leads.value.where(leads.p == math.inf, leads.value.clip(lower=1))
    return _growth(leads, "p", 1, math.inf)


def ele_leaves_under_l1(rows: pd.DataFrame) -> CheckedCases:
    left = _windows_left(rows[rows.p == 1], ["elb-ele"])
    wind = left[left.stream == "replay"]
    walks = left.pruning_power[left.stream == "walk"]
    facts = {"least_pruned_on_walks": walks.min()} if len(walks) else {}
    return CheckedCases(wind.assign(value=100 * wind.value), (), facts)


def ele_over_seq_under_l_inf(rows: pd.DataFrame) -> CheckedCases:
    return CheckedCases(advantage(rows[rows.p == math.inf], ["elb-ele"], ["elb-seq"]), ())


def slower_over_faster_elb(rows: pd.DataFrame) -> CheckedCases:
    """Either may be the slower, so that two opposite differences do not cancel in a mean."""
    ratios = advantage(rows, ["elb-ele"], ["elb-seq"])
    facts = {"wins_of_ele": (ratios.value < 1).sum()}
    ratios["value"] = np.maximum(ratios.value, 1 / ratios.value)
    return CheckedCases(ratios, ("threshold_ratio",), facts)


def kept_at_the_loosest_threshold(rows: pd.DataFrame) -> CheckedCases:
    return CheckedCases(ends(measured(rows, ELB), "threshold_ratio", 0.05, 0.3), ("method",))


def growth_when_rarer(rows: pd.DataFrame) -> CheckedCases:
    return _growth(measured(rows, ELB), "occurrence_probability", 1e-3, 1e-5)


def best_inside_over_best_outside(rows: pd.DataFrame) -> CheckedCases:
    curves = measured(rows, ELB)
    curves = curves.merge(ends(curves, "block_ratio", 0.01, 0.4)[CURVE])  # whole curves only
    inside = curves.block_ratio.between(0.05, 0.1)
    ratios = over(best(curves[inside], CURVE), best(curves[~inside], CURVE), CURVE)
    best_sizes = best(curves, CURVE).block_ratio
    facts = {"smallest_best_block": best_sizes.min(), "largest_best_block": best_sizes.max()}
    return CheckedCases(ratios, ("method",), facts)


def cost_of_an_extreme_block(rows: pd.DataFrame, ratio: float) -> CheckedCases:
    curves = measured(rows, ELB)
    between = curves[curves.block_ratio.between(0.01, 0.4, inclusive="neither")]
    costs = over(best(between, CURVE), curves[curves.block_ratio == ratio], CURVE)
    return CheckedCases(costs, ("method",))


def windows_left_over(rows: pd.DataFrame, weaker: Sequence[str], stronger: str) -> CheckedCases:
    """Divide the windows that the best of the `weaker` leaves by those that the `stronger` does."""
    left = _windows_left(rows, weaker)
    fewest = left.loc[left.groupby(COORDINATES, sort=False).value.idxmin()]
    return CheckedCases(over(fewest, _windows_left(rows, [stronger])), ("p",))


def pruning_growth(rows: pd.DataFrame, key: str, first: float, last: float) -> CheckedCases:
    left = _windows_left(rows, ELB)
    return _growth(left.assign(value=1 / left.value), key, first, last, least_fall=1.1)


def filter_time_over(rows: pd.DataFrame, dear: str, cheap: str) -> CheckedCases:
    ratios = over(measured(rows, [dear], "pruning_ns"), measured(rows, [cheap], "pruning_ns"))
    return CheckedCases(ratios, ("p",))


def _filter_work(rows: pd.DataFrame, method: str) -> pd.DataFrame:
    return measured(rows.assign(work=rows.samples_read + rows.bounds_compared), [method], "work")


def seq_work_over_ele(rows: pd.DataFrame) -> CheckedCases:
    return CheckedCases(over(_filter_work(rows, "elb-seq"), _filter_work(rows, "elb-ele")), ("p",))


def _blocks(rows: pd.DataFrame) -> pd.Series:
    return rows.pattern_length // rows.block_size


def work_with_tenfold_blocks(rows: pd.DataFrame, method: str) -> CheckedCases:
    """Fit a line to the filter's work against w, on logarithmic axes."""
    work = _filter_work(rows, method)
    factors = {}
    for _, curve in work.groupby("dataset"):
        if curve.block_size.max() >= 10 * curve.block_size.min():
            slope, _ = np.polyfit(np.log(curve.block_size), np.log(curve.value), 1)
            factors[curve.index[0]] = 10**slope
    per_group = work.bounds_compared * work.block_size
    most = per_group.idxmax()
    facts = {"most_comparisons": per_group[most], "blocks": _blocks(work)[most]}
    cases = _counted(work.loc[list(factors)], pd.Series(factors, dtype=float))
    return CheckedCases(cases, (), facts)


def lead_at_the_loosest_threshold(rows: pd.DataFrame) -> CheckedCases:
    return CheckedCases(advantage(rows[rows.threshold_ratio == 0.3], _PAPERS_RIVALS), ("method",))


def better_lead_on_wind(rows: pd.DataFrame) -> CheckedCases:
    leads = best(advantage(rows[rows.stream == "replay"], _PAPERS_RIVALS))
    return CheckedCases(leads, ("method", "p"))


def seq_speedup(rows: pd.DataFrame) -> CheckedCases:
    return CheckedCases(measured(rows, ["elb-seq"]), ("p",))


def seq_worst_norm_over_best(rows: pd.DataFrame) -> CheckedCases:
    curves = measured(rows, ["elb-seq"])
    curves = curves.merge(ends(curves, "p", 1, math.inf)[CURVE])
    worst = curves.loc[curves.groupby(CURVE).value.idxmin()]
    return CheckedCases(over(worst, best(curves, CURVE), CURVE), ("p",))


def numbers_a_block(rows: pd.DataFrame) -> CheckedCases:
    elb = some(rows[rows.method.isin(ELB)])
    facts = {"least_bytes": elb.state_bytes.min(), "most_bytes": elb.state_bytes.max()}
    return CheckedCases(_counted(elb, elb.filter_bytes / 8 / _blocks(elb)), ("method",), facts)


def work_a_point(rows: pd.DataFrame, method: str, reads_every_point: bool) -> CheckedCases:
    """Divide the filter's mean work by the least that the paper's algorithm can do.

    For each group, that is one feature. It is also one comparison if the group is pruned, and one
    for each block if it is kept.
    """
    own = some(rows[rows.method == method])
    reads = 1 if reads_every_point else 1 / own.block_size
    pruned = own.pruning_power / 100
    comparisons = (pruned + (1 - pruned) * _blocks(own)) / own.block_size
    facts = {"worst_operations": (own.worst_operations / own.pattern_length).max()}
    work = own.samples_read + own.bounds_compared
    return CheckedCases(_counted(own, work / (reads + comparisons)), ("p",), facts)
