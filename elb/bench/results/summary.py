"""Any rows as one table of means over the seeds, with their 95% intervals."""

import math
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.bench.results.estimates import DRIFT, error_of_quotient, student_factor
from elb.bench.results.rows import BASELINES
from elb.bench.results.varying import (
    mixed_settings,
    setting_text,
    settings_of,
    with_ratios_merged,
)
from elb.exceptions import DataWarning
from elb.support.wording import counted, first_few

Columns = str | Iterable[str] | None  # one name, several or none
_STORED_SPEEDUPS = {method: column for column, method in BASELINES.items()}


class Mean(NamedTuple):
    value: float
    low: float
    high: float


def as_list(columns: Columns) -> list[str]:
    return [columns] if isinstance(columns, str) else list(dict.fromkeys(columns or ()))


def is_geometric(column: str) -> bool:
    """Tell whether a column holds times or speed-ups, which are compared by their ratios."""
    return "speedup" in column or column.endswith(("_ns", "_us"))


def _mean(values: pd.Series) -> Mean:
    mean, count = values.mean(), len(values)
    reach = student_factor(count) * values.sem() if count > 1 else math.nan
    return Mean(mean, mean - reach, mean + reach)


def interval(values: pd.Series) -> Mean:
    """Return the geometric mean with its 95% Student interval, which needs two values."""
    return Mean(*map(math.exp, _mean(np.log(values.astype(float)))))


def label_of(row: pd.Series) -> str:
    """Return the label of one row's dataset."""
    return f"{row.label} (stand-in)" if row.source == "bundled" else str(row.label)


def dataset_label(rows: pd.DataFrame) -> str:
    """Return the label of the first row's dataset."""
    return label_of(rows.iloc[0])


def _with_its_interval(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    columns = [column, f"{column}_low", f"{column}_high"]
    return rows.reindex(columns=columns).set_axis(Mean._fields, axis=1).astype(float)


def _speedups(rows: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Return each row's speed-up over the baseline in the same cell, with its interval."""
    stored = _STORED_SPEEDUPS.get(baseline)
    if stored and stored in rows and rows[stored].notna().all():
        return _with_its_interval(rows, stored)

    # By way of the speed-ups over SS, since a user's method may have been timed on another day.
    over_ss = _with_its_interval(rows, "speedup")
    logs = np.log(pd.DataFrame({"value": over_ss.value, "reach": over_ss.high / over_ss.value}))
    cells = rows.groupby(settings_of(rows), dropna=False, sort=False).ngroup()
    is_baseline = rows.method == baseline
    of_baseline = logs.where(is_baseline).groupby(cells).transform("mean")
    if of_baseline.value.isna().any():
        lacking = cells[of_baseline.value.isna()].nunique()
        raise ValueError(
            f"the baseline {baseline!r} is missing from {lacking} of the "
            f"{counted(cells.nunique(), 'cell')}; the rows have {', '.join(rows.method.unique())}"
        )
    value = np.exp(logs.value - of_baseline.value)
    drift = np.minimum(logs.reach, of_baseline.reach).clip(upper=DRIFT)
    error = error_of_quotient(logs.reach, of_baseline.reach, drift**2)
    factor = np.exp(error).mask(is_baseline, 1)
    return pd.DataFrame({"value": value, "low": value / factor, "high": value * factor})


def _pooled(measured: pd.DataFrame, seeds: pd.Series, y: str) -> Mean:
    if len(measured) == 1:  # its own interval is over the rounds of timing
        return Mean(*measured.iloc[0])
    if is_geometric(y) and (measured.value > 0).all():
        return interval(np.exp(np.log(measured.value).groupby(seeds).mean()))
    value, low, high = _mean(measured.value.groupby(seeds).mean())
    return Mean(value, np.maximum(low, 0), np.minimum(high, 100 if y == "pruning_power" else high))


def _check(rows: pd.DataFrame, by: list[str], y: str, pool: list[str]) -> None:
    if rows.empty:
        raise ValueError("there are no rows")
    for name in (*by, *pool):
        if name not in rows:
            known = ", ".join(settings_of(rows))
            raise ValueError(f"the rows have no column {name!r}; their settings are {known}")
    if y not in rows or not pd.api.types.is_numeric_dtype(rows[y]):
        raise ValueError(
            f"y must be a column of numbers, such as speedup, total_ns or pruning_power, not {y!r}"
        )
    mixed = mixed_settings(rows, [*by, *pool, "seed"])
    if mixed:
        differences = [
            f"{key} ({first_few([value or 'none' for value in values], most=4)})"
            for key, values in mixed.items()
        ]
        raise ValueError(
            f"the rows differ in {' and in '.join(differences)}. Select the rows of one value, "
            "or name the setting among those to show (by, x or panels) or to average over (pool). "
            "If they come from several sweeps, give each sweep a results_dir of its own"
        )
    for column in ("code_version", "method_version"):
        if column in rows and (rows.groupby("method")[column].nunique() > 1).any():
            message = f"the rows differ in {column}; run their sweeps again to measure them alike"
            warnings.warn(message, DataWarning, stacklevel=3)


def _places(values: pd.Series) -> pd.Series:
    """Sort numbers by size. Texts follow, in the order in which they first occur."""
    distinct = values.drop_duplicates()
    numbers = sorted(each for each in distinct.dropna() if not isinstance(each, str))
    order = list(dict.fromkeys(map(setting_text, [*numbers, *distinct])))
    return values.map(setting_text).astype(object).map(order.index)


def summary(
    rows: pd.DataFrame,
    by: Columns = None,
    baseline: str = "ss",
    y: str = "speedup",
    pool: Columns = None,
) -> pd.DataFrame:
    """Return one line for each method and each value of the columns `by`, with the seeds pooled.

    Its columns are those of `by`, and `method`, `y`, `low`, `high` and `seeds`. `low` and `high`
    are the 95% interval over the seeds. With one seed, they are that of the timing itself.

    `y` is any column of numbers, such as `total_ns` or `pruning_power`. `speedup` is taken over
    the method `baseline`. Times and speed-ups get a geometric mean.

    `pool` names further settings to average over, such as `dataset`. If the rows differ in any
    other setting, `ValueError` names it.
    """
    by = [name for name in as_list(by) if name != "method"]
    rows = rows.reset_index(drop=True)
    _check(rows, by, y, as_list(pool))
    if y != "speedup" and baseline != "ss":
        raise ValueError(f"a baseline is for y='speedup', and would have no effect on {y}")
    measured = _speedups(rows, baseline) if y == "speedup" else _with_its_interval(rows, y)
    measured = measured.dropna(subset="value")
    if measured.empty:
        raise ValueError(f"{y} is empty in all of these rows")

    names = with_ratios_merged(rows)[[*by, "method"]]
    places = [_places(names[column]) for column in names]
    lines = []
    for _, group in measured.groupby([each[measured.index] for each in places]):
        seeds = rows.seed[group.index]
        lines.append([*names.loc[group.index[0]], *_pooled(group, seeds, y), seeds.nunique()])
    table = pd.DataFrame(lines, columns=[*by, "method", y, "low", "high", "seeds"])
    # For the words of figures and LaTeX tables.
    labels = {name: dataset_label(group) for name, group in rows.groupby("dataset", sort=False)}
    table.attrs = {"baseline": baseline, "labels": labels}
    return table
