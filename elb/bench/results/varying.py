"""Which settings vary among some rows.

A setting may only *follow* from another, as each dataset has its own cuts. Then it does not count.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from elb.bench.config.settings import DETAILS, OPTION, PARAMETERS

_DATASET = ("dataset", "dataset.archive")  # a dataset of the archive is named after that key
_PATTERN = (*_DATASET, "dataset.pattern")
# Each setting, and those that it may follow from.
_FOLLOWS_FROM: dict[str, tuple[str, ...]] = {
    "dataset": ("dataset.archive",),
    **dict.fromkeys(DETAILS["dataset"], _DATASET),
    **dict.fromkeys(["dataset.cuts", "dataset.thresholds", "dataset.normalize"], _PATTERN),
    "stream": (),
    **dict.fromkeys(DETAILS["stream"], ("stream",)),
    "parts": (*_PATTERN, "dataset.cuts", "threshold_ratio", "part_ratios"),
    "pattern_length": (*_PATTERN, "dataset.length"),
    **dict.fromkeys(PARAMETERS, ()),
    "part_ratios": (*_DATASET, "dataset.cuts", "parts", "threshold_ratio"),
    **dict.fromkeys(["seed", "mode", "scale", "protocol"], ()),
    **dict.fromkeys(DETAILS["scale"], ("scale", "protocol")),
    "machine": (),
}
_TYPED = {
    "source": "dataset.source",
    "stream_length": "scale.length",
    "min_seconds": "scale.min_seconds",
    "part_ratios": "threshold_ratio",
}


def typed(column: str) -> str:
    """Return a column's name as a key of the command line."""
    return _TYPED.get(column, column)


def setting_text(value: object) -> str:
    """Write a setting as it would be typed. One that does not apply is empty."""
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.15g}"


def settings_of(rows: pd.DataFrame) -> list[str]:
    """Return the columns that are settings. An old results.csv lacks some."""
    options = sorted(column for column in rows if str(column).startswith(OPTION))
    return [*(key for key in _FOLLOWS_FROM if key in rows), *options]


def with_ratios_merged(rows: pd.DataFrame) -> pd.DataFrame:
    """Let `threshold_ratio` hold what was typed: a number, or the text of a list."""
    if "part_ratios" not in rows or rows.part_ratios.isna().all():
        return rows
    merged = rows.threshold_ratio.astype(object).where(rows.part_ratios.isna(), rows.part_ratios)
    return rows.assign(threshold_ratio=merged)


def _values_beside(texts: pd.DataFrame, key: str, fixed: Sequence[str]) -> list[str]:
    """Return the values that `key` takes where the `fixed` columns agree, if it takes several."""
    distinct = texts[list(dict.fromkeys([*fixed, key]))].drop_duplicates()
    if fixed:
        distinct = distinct[distinct.duplicated(list(fixed), keep=False)]
    return list(distinct[key].unique()) if len(distinct) > 1 else []


def varying_settings(rows: pd.DataFrame) -> list[str]:
    """Return the settings that together tell all cells apart."""
    keys = [key for key in settings_of(rows) if key != "part_ratios"]
    texts = with_ratios_merged(rows)[keys].drop_duplicates().map(setting_text)
    varying: list[str] = []
    for key in keys:
        causes = [each for each in varying if each in _FOLLOWS_FROM.get(key, ())]
        if _values_beside(texts, key, causes):
            varying.append(key)
    return varying


def mixed_settings(rows: pd.DataFrame, shown: Collection[str]) -> dict[str, list[str]]:
    """Return each setting that varies without being among the `shown` columns, with its values.

    A shown column that is no setting, such as one that a user has added, may stand for any.
    """
    keys = settings_of(rows)
    texts = rows[list(dict.fromkeys([*keys, *shown]))].drop_duplicates().map(setting_text)
    if "part_ratios" in texts:
        texts.loc[texts.part_ratios != "", "threshold_ratio"] = "one for each part"
        if "threshold_ratio" in shown or "part_ratios" in shown:
            shown = {*shown, "threshold_ratio", "part_ratios"}
    mixed: dict[str, list[str]] = {}
    with_several_values = [key for key in keys if texts[key].nunique() > 1]
    for key in with_several_values:
        possible_causes = _FOLLOWS_FROM.get(key, ())
        if key in shown or any(cause in mixed for cause in possible_causes):
            continue
        causes = [each for each in shown if each in possible_causes or each not in keys]
        # From one line of a table to the next, a setting may cease to apply.
        applies = ~texts[key].isin(["", "replay"] if key == "stream" else [""])
        within_a_line = _values_beside(texts, key, list(shown))
        if within_a_line or _values_beside(texts[applies], key, causes):
            mixed[key] = list(texts[key].unique())
    return mixed
