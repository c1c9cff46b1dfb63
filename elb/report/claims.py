"""The paper's claims, and the numeric rule for each. The quotations are the paper's words.

A difference under NOISE is taken as none. "ELB" means each of ELB-ELE and ELB-SEQ.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from elb.bench.config import EXPERIMENTS
from elb.bench.rows import COORDINATES
from elb.report.markup import percent_text
from elb.report.verdicts import (
    Checks,
    Claim,
    NothingToCheckError,
    Rule,
    Verdict,
    by_method,
    judge,
)

ELB = ("elb-ele", "elb-seq")
MSM = ("msm-1", "msm-2", "msm-max")
NOISE = 1.1


def _span(values: pd.Series, unit: str = "") -> str:
    low, middle, high = (f"{float(f'{x:.3g}'):,g}" for x in values.quantile([0, 0.5, 1]))
    return f"{low} to {high}{unit} (median {middle})"


def _percentages(values: pd.Series) -> str:
    return f"{percent_text(values.min())}% to {percent_text(values.max())}%"


def _advantage(rows: pd.DataFrame, rivals: tuple[str, ...]) -> pd.Series:
    """Return how many times faster each ELB method is than the fastest rival, cell by cell."""
    times = by_method(rows, "total_ns", *ELB, *rivals)
    return times[list(ELB)].rdiv(times[list(rivals)].min(axis=1), axis=0).stack()


def _curves(values: pd.Series, key: str, *needed: float) -> pd.DataFrame:
    """Return one row a dataset and method, and one column a value of `key`, ascending."""
    table = values.rename("y").reset_index()
    curves = table.pivot(index=["dataset", "method"], columns=key, values="y")
    if not set(needed) <= set(curves.columns):
        raise NothingToCheckError
    return curves.dropna(subset=list(needed))


def _grows(curves: pd.DataFrame) -> Checks:
    """Check that each curve ends higher than it starts, and never steps down."""
    steps = curves.ffill(axis=1).pct_change(axis=1) + 1
    gain = curves.iloc[:, -1] / curves.iloc[:, 0]
    passed = (gain >= NOISE) & (steps.min(axis=1) >= 1 / NOISE)
    ends = f"{(gain >= NOISE).sum()} end higher, by {_span(gain, ' times')}"
    dip = max(1 / steps.min(axis=None), 1)
    return Checks(passed, f"{ends}; the deepest step down is a factor of {dip:.2f}")


def _same_answers(rows: pd.DataFrame) -> Checks:
    scans = rows[rows.method == "ss"]
    if not scans.matches.sum():
        raise NothingToCheckError
    others = rows[rows.method != "ss"].merge(scans, on=COORDINATES, suffixes=("", "_of_ss"))
    passed = others.same_as_ss & (others.matches == others.matches_of_ss)
    return Checks(passed, f"{scans.matches.sum():,} matches in {len(scans)} cells")


def _orders_faster(rows: pd.DataFrame, rivals: tuple[str, ...]) -> Checks:
    gain = _advantage(rows, rivals)
    return Checks(gain >= 100, f"{_span(gain, ' times')}; {(gain >= 10).sum()} reach 10 times")


def _grows_with_p(rows: pd.DataFrame) -> Checks:
    return _grows(_curves(_advantage(rows, ("ss", *MSM)), "p", 1, np.inf))


def _ele_prunes_poorly(rows: pd.DataFrame) -> Checks:
    under_l1 = rows[rows.p == 1]
    wind = by_method(under_l1[under_l1.stream == "replay"], "pruning_power", "elb-ele")["elb-ele"]
    walks = under_l1[(under_l1.stream == "walk") & (under_l1.method == "elb-ele")].pruning_power
    aside = f"; on the walks {_percentages(walks)}" if len(walks) else ""
    return Checks(wind < 50, f"it prunes {_percentages(wind)}{aside}")


def _ele_over_seq(rows: pd.DataFrame) -> pd.Series:
    times = by_method(rows, "total_ns", *ELB)
    return times["elb-ele"] / times["elb-seq"]


def _ele_catches_up(rows: pd.DataFrame) -> Checks:
    ratio = _ele_over_seq(rows[rows.p == np.inf])
    return Checks(ratio <= NOISE, f"ELB-ELE's time over ELB-SEQ's: {_span(ratio)}")


def _alike(rows: pd.DataFrame) -> Checks:
    ratio = _ele_over_seq(rows)
    return Checks(ratio.between(1 / 1.5, 1.5), f"ELB-ELE's time over ELB-SEQ's: {_span(ratio)}")


def _falls_slightly(rows: pd.DataFrame) -> Checks:
    curves = _curves(_advantage(rows, ("ss",)), "threshold_ratio", 0.05, 0.3)
    kept = curves[0.3] / curves[0.05]
    return Checks(kept >= 0.5, f"share kept: {_span(kept)}")


def _grows_when_rarer(rows: pd.DataFrame) -> Checks:
    curves = _curves(_advantage(rows, ("ss",)), "occurrence_probability", 1e-5, 1e-3)
    return _grows(curves.iloc[:, ::-1])


def _best_block(rows: pd.DataFrame) -> Checks:
    curves = _curves(_advantage(rows, ("ss",)), "block_ratio", 0.01, 0.05, 0.1, 0.4)
    share = curves.loc[:, 0.05:0.1].max(axis=1) / curves.max(axis=1)
    best = 100 * curves.idxmax(axis=1).astype(float)
    return Checks(share >= 1 / NOISE, f"best ratio: {_span(best, '%')}; share: {_span(share)}")


def _msm_prunes_more(rows: pd.DataFrame) -> Checks:
    power = by_method(rows, "pruning_power", "msm-2", *ELB)
    better = power[list(ELB)].max(axis=1)
    numbers = f"MSM-2 {_percentages(power['msm-2'])}, ELB {_percentages(better)}"
    return Checks(power["msm-2"] > better, numbers)


def _levels_prune_more(rows: pd.DataFrame) -> Checks:
    power = by_method(rows, "pruning_power", *MSM)
    one, two, last = (power[method] for method in MSM)
    numbers = f"MSM-1 {_percentages(one)}, MSM-MAX {_percentages(last)}"
    return Checks((one <= two) & (two <= last) & (one < last), numbers)


def _msm_filter_costs_more(rows: pd.DataFrame) -> Checks:
    cost = by_method(rows, "pruning_ns", "msm-2", "elb-seq")
    ratio = cost["msm-2"] / cost["elb-seq"]
    return Checks(ratio >= 10, _span(ratio, " times"))


def _cost_slope(rows: pd.DataFrame, method: str, slope: float) -> Checks:
    slopes = {
        name: np.polyfit(np.log(group.block_size), np.log(group.pruning_ns), 1)[0]
        for name, group in rows[rows.method == method].groupby("dataset")
        if group.block_size.max() >= 10 * group.block_size.min()
    }
    if not slopes:
        raise NothingToCheckError
    found = pd.Series(slopes)
    return Checks((found - slope).abs() <= 0.3, f"slope {_span(found)}")


_SWEPT = ("threshold", "probability")
CLAIMS = (
    Claim("No false dismissals", (
        Rule("Every method returns the starts and distances of SS, in every cell.",
             EXPERIMENTS, _same_answers, timed=False, share_to_hold=1, share_for_partly=1),
    )),
    Claim("ELB beats SS and the best MSM by orders of magnitude", (
        Rule('"By orders of magnitude" is at least two: ELB is 100 times faster than SS, at each '
             "threshold and probability.", _SWEPT, partial(_orders_faster, rivals=("ss",))),
        Rule("Likewise against the fastest of the three MSM schemes.",
             _SWEPT, partial(_orders_faster, rivals=MSM)),
    )),
    Claim("The advantage grows from L1 to L-inf", (
        Rule('The advantage over the fastest of SS and MSM "gets larger": on each dataset it is '
             "10% higher under L-inf than under L1, and falls by 10% at no step between.",
             ("norm",), _grows_with_p),
    )),
    Claim("ELB-ELE prunes poorly under L1 and catches up under L-inf", (
        Rule('Its L1 pruning power, which the paper finds "very low" on wind data, is under 50% '
             "on each wind channel.", ("norm",), _ele_prunes_poorly, timed=False),
        Rule('Under L-inf it is "flat with" ELB-SEQ: at most 10% slower, on each dataset.',
             ("norm",), _ele_catches_up),
    )),
    Claim("ELB-ELE and ELB-SEQ perform alike on synthetic data", (
        Rule('"Very similar": within a factor of 1.5, at each threshold.', ("threshold",), _alike),
    )),
    Claim("The speed-up falls only slightly as the threshold grows", (
        Rule('Speed-ups "decrease slightly": at 30%, ELB keeps half of its speed-up at 5%, on '
             "each dataset.", ("threshold",), _falls_slightly),
    )),
    Claim("The speed-up grows as occurrences get rarer", (
        Rule('"A larger speedup": on each dataset it is 10% higher at 1e-5 than at 1e-3, and '
             "falls by 10% at no step between.", ("probability",), _grows_when_rarer),
    )),
    Claim("The best block ratio is 5% to 10%", (
        Rule('"Optimal" at "about 5% to 10%": on each dataset, a ratio in that range comes within '
             "10% of ELB's best speed-up.", ("block",), _best_block),
    )),
    Claim("MSM prunes more, and more with each level, but its filter costs far more", (
        Rule('MSM is "more accurate": MSM-2, which the paper compares, prunes more than either '
             "ELB, on each dataset and norm.", ("norm",), _msm_prunes_more, timed=False),
        Rule('Pruning "gets better" from MSM-1 to MSM-MAX, and worse at no level.',
             ("norm",), _levels_prune_more, timed=False),
        Rule('ELB\'s filter is "much more efficient": MSM-2\'s costs 10 times ELB-SEQ\'s.',
             ("norm",), _msm_filter_costs_more),
    )),
    Claim("Pruning costs O(1/w) a window for ELB-ELE and O(1) for ELB-SEQ", (
        Rule("On each dataset, ELB-ELE's log filter time against log w has a slope of -1, within "
             "0.3.", ("block",), partial(_cost_slope, method="elb-ele", slope=-1)),
        Rule("ELB-SEQ's has a slope of 0, within 0.3.",
             ("block",), partial(_cost_slope, method="elb-seq", slope=0)),
    )),
)  # fmt: skip


def judge_all(sweeps: Mapping[str, pd.DataFrame], timed: bool) -> list[Verdict]:
    """Judge every claim from the rows of each experiment."""
    return [judge(number, claim, sweeps, timed) for number, claim in enumerate(CLAIMS, start=1)]
