"""`elb.read`: the commands' reader, for Python."""

import os
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from elb.exceptions import DataWarning
from elb.files.options import USER_OPTIONS, OptionValue, ReadOptions, user_options

if TYPE_CHECKING:
    import pandas as pd


def as_keyword(key: str, value: OptionValue) -> str:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    return f"{key}=" if value is None else f"{key}={value!r}"


def _read_options(keywords: dict[str, Any]) -> ReadOptions:
    for key in keywords:
        if key not in USER_OPTIONS:
            raise TypeError(
                f"read has no option {key!r}; it takes columns, {', '.join(USER_OPTIONS)}"
            )
    if isinstance(keywords.get("time_column"), list | tuple):
        keywords["time_column"] = ",".join(map(str, keywords["time_column"]))
    return ReadOptions(**user_options(keywords), quiet=True, speller=as_keyword)


def read(
    path: str | os.PathLike[str], column: str | int | None = None, **options: Any
) -> "pd.Series | pd.DataFrame":
    """Read one series, or several, from a file of any format that the commands read.

    Gaps are NaN. What the commands would warn of is given as a `DataWarning`.

    Parameters
    ----------
    path : str or path
        A file, or a folder whose files are joined in the natural order of their names.
    column : str or int, optional
        A column or channel, by its name or by its number from 1. It may be left out where the
        file has only one series.
    **options
        `columns=["gyr_*", "acc_x"]` reads several, by names, numbers or globs. The others are
        the commands' options for reading, such as `time_column="none"`, `gap=[-9999]`,
        `where={"turbine": "T01"}`, `sort=True` or `rate=250`.

    Returns
    -------
    pandas.Series, or with `columns` a pandas.DataFrame
        Physical values as float64. The index has the file's times, or else positions from 0.
    """
    from elb.files.as_pandas import whole_series, whole_table
    from elb.files.source import open_source

    columns = options.pop("columns", None)
    if isinstance(column, list | tuple):
        raise ValueError(f"column takes one name; for several, give columns={list(column)!r}")
    chosen = _read_options({"column": column, **options})
    if columns is not None:
        wanted = [columns] if isinstance(columns, str | int) else list(columns)
        if column is not None or not wanted:
            raise ValueError("give either column, or one or more columns")
        chosen = replace(chosen.with_columns(list(map(str, wanted))), many_columns=True)
    with open_source(os.path.expanduser(os.fsdecode(path)), chosen) as source:
        series = whole_series(source) if columns is None else whole_table(source)
    for text in source.account.notes.warnings:
        warnings.warn(f"{source.name}: {text}", DataWarning, stacklevel=2)
    return series
