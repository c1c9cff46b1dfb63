"""Measured ratios with their uncertainty.

A table of ratios is rows with more columns: `value`, and `error`, which is the half-width of the
95% interval of its logarithm. `drift` is the part of that which all cells of a run share.
`control` is the factor by which speed-ups vary where the work does not (see control.py).
"""

from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar

import numpy as np
import pandas as pd

from elb.bench.results.estimates import DRIFT, error_of_quotient
from elb.bench.results.rows import BASELINES, COORDINATES
from elb.methods import Family, names_in

ELB = names_in(Family.ELB, only_the_papers=True)
MSM = names_in(Family.MSM, only_the_papers=True)
RIVALS = (*names_in(Family.SCAN), *MSM)  # of ELB
CURVE = ["dataset", "method"]

_Table = TypeVar("_Table", pd.DataFrame, pd.Series)
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class NothingToCheckError(LookupError):
    """The rows lack the cells or methods that are needed."""


def some(rows: _Table) -> _Table:
    """Return the rows, unless there are none."""
    if rows.empty:
        raise NothingToCheckError
    return rows


def if_measured(
    compute: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
) -> _Result | None:
    """Return what `compute` does, or None if the rows lack what it needs."""
    try:
        return compute(*args, **kwargs)
    except NothingToCheckError:
        return None


def measured(rows: pd.DataFrame, methods: Sequence[str], column: str = "speedup") -> pd.DataFrame:
    """Return a column of these methods, for the cells that have them all."""
    chosen = rows[rows.method.isin(methods) & rows[column].notna()]
    chosen = chosen[chosen.groupby(COORDINATES).method.transform("size") == len(methods)]
    speedup = column if f"{column}_high" in rows else "speedup"
    error = np.log(chosen[f"{speedup}_high"] / chosen[speedup]).fillna(0)
    ratios = chosen.assign(value=chosen[column], error=error, drift=error.clip(upper=DRIFT))
    return some(ratios.reset_index(drop=True))


def best(ratios: pd.DataFrame, by: Sequence[str] = COORDINATES) -> pd.DataFrame:
    return ratios.loc[some(ratios).groupby(list(by), sort=False).value.idxmax()]


def over(a: pd.DataFrame, b: pd.DataFrame, on: Sequence[str] = COORDINATES) -> pd.DataFrame:
    """Divide. The rounds' errors are taken as independent, which counts that of SS twice."""
    divisors = b[list(on)].assign(b=b.value, b_error=b.error, b_drift=b.drift)
    both = some(a.merge(divisors, on=list(on)))
    drift, counted_twice = both.drift, both.b_drift**2
    if "method" in on:  # along one method's curve, the drift cancels altogether
        drift, counted_twice = 0.0, both.drift**2 + both.b_drift**2
    error = error_of_quotient(both.error, both.b_error, counted_twice)
    both = both.assign(value=both.value / both.b, error=error, drift=drift)
    return both.drop(columns=["b", "b_error", "b_drift"])


def _leads(ratios: pd.DataFrame, of_rivals: pd.DataFrame, column: str) -> pd.DataFrame:
    """Divide by the fastest rival in each cell, and name it in the column `rival`."""
    fastest = best(of_rivals)
    leads = over(ratios, fastest)
    leads = leads.merge(fastest[COORDINATES].assign(rival=fastest.method), on=COORDINATES)
    if column != "speedup":
        return leads
    # A speed-up over a scan has its interval in the rows, from the rounds of both methods.
    for stored, scan in BASELINES.items():
        if f"{stored}_high" in leads:
            error = np.log(leads[f"{stored}_high"] / leads[stored]).where(leads.rival == scan)
            leads["error"] = error.fillna(leads.error)
    return leads


def advantage(
    rows: pd.DataFrame, rivals: Sequence[str], methods: Sequence[str] = ELB
) -> pd.DataFrame:
    """Return how many times faster each method is than the fastest rival, cell by cell."""
    return _leads(measured(rows, methods), measured(rows, rivals), "speedup")


def lead_over_strongest(
    rows: pd.DataFrame,
    methods: Sequence[str] = ELB,
    rivals: Sequence[str] = RIVALS,
    column: str = "speedup",
) -> pd.DataFrame:
    """Do as `advantage` does with those rivals that each cell has."""
    present = [name for name in rivals if rows[column][rows.method == name].notna().any()]
    if not present:
        raise NothingToCheckError
    of_rivals = pd.concat([measured(rows, [name], column) for name in present], ignore_index=True)
    return _leads(measured(rows, methods, column), of_rivals, column)


def doubts(ratios: pd.DataFrame, widening: float = 1) -> pd.Series:
    """Return each ratio's error, but no less than what the control shows by chance."""
    return np.maximum(widening * ratios.error, np.log(ratios.control))


def ahead(leads: pd.DataFrame) -> pd.Series:
    """Tell which leads are clearly above 1."""
    return np.log(leads.value) >= doubts(leads)


def behind(leads: pd.DataFrame) -> pd.Series:
    return -np.log(leads.value) >= doubts(leads)


def ends(curves: pd.DataFrame, key: str, first: float, last: float) -> pd.DataFrame:
    """Return where each curve ends, over where it starts."""
    return over(curves[curves[key] == last], curves[curves[key] == first], CURVE)


def steps(curves: pd.DataFrame, key: str, ascending: bool = True) -> pd.DataFrame:
    """Return each point of each curve over the one before it."""
    ordered = curves.sort_values(key, ascending=ascending)
    ordered = ordered.assign(place=ordered.groupby(CURVE).cumcount())
    return over(ordered, ordered.assign(place=ordered.place + 1), [*CURVE, "place"])
