"""The table of any sweep, as LaTeX for a paper."""

import math
import numbers

import pandas as pd

from elb.bench.results.varying import setting_text
from elb.report import style
from elb.report.render.latex import tabulars
from elb.report.render.markup import number_text, percent_text
from elb.report.shared.column_words import column_words

_HEADS = {"low": "95% low", "high": "95% high", "p": "Norm p"}


def _head(column: str, baseline: str | None) -> str:
    words = _HEADS.get(column) or column_words(column, baseline)
    return words[:1].upper() + words[1:]


def _text(value: object, measure: str | None) -> str:
    as_given = setting_text(value) or "-"
    if not isinstance(value, numbers.Real) or isinstance(value, bool | int):
        return as_given
    if math.isinf(value):
        return "∞"
    if measure is None and len(as_given) <= 7:  # a setting, such as 0.025
        return as_given
    if measure == "pruning_power":
        return percent_text(float(value))
    return "0" if value == 0 else number_text(float(value)).replace(",", "")


def _texts(table: pd.DataFrame, column: str, measure: str | None) -> pd.Series:
    values = table[column].astype(object)
    if column == "method":
        return values.map(style.label)
    if column == "dataset":
        return values.map(lambda name: table.attrs.get("labels", {}).get(name, name))
    return values.map(lambda value: _text(value, measure))


def latex(table: pd.DataFrame) -> str:
    """Write what `elb.bench.summary` returns, or any other table, as a LaTeX `tabular`.

    Numbers stand bare, with three digits, and their units are in the header. It needs no package.
    A long table comes as several, which each fit a page.
    """
    if any(table.index.names):  # as after a pivot
        table = table.reset_index()
    table = table.rename(columns=setting_text)
    columns = list(table.columns)
    measures = {}
    if "low" in columns:
        y = columns[columns.index("low") - 1]
        measures = dict.fromkeys([y, "low", "high"], y)
    heads = [
        style.label(name) if name in style.LOOKS else _head(name, table.attrs.get("baseline"))
        for name in columns
    ]
    texts = pd.concat([_texts(table, name, measures.get(name)) for name in columns], axis=1)
    return "\n\n".join(tabulars([heads, *texts.to_numpy().tolist()])) + "\n"
