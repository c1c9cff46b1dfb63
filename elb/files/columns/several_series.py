"""Noticing that a table holds several series, such as one for each turbine.

A *label* column names the series that each row belongs to. It gives itself away by telling rows of
equal times apart or, where there are no times, by taking turns.
"""

from collections.abc import Sequence
from itertools import combinations

from elb.files.account import Account, Column
from elb.files.columns.fields import TEXT

_MOST_SERIES = 200
_MOST_LABEL_COLUMNS = 8  # that are tried

_Label = tuple[str, ...]  # of one row, in one or two columns


def _could_be_labels(column: Column, rows: Sequence[int]) -> bool:
    if not column.head or not rows:
        return False
    if column.kind != TEXT and not all(field.isdecimal() for field in column.head):
        return False
    distinct = {column.head[row] for row in rows}
    return len(distinct) <= min(_MOST_SERIES, len(rows) / 2)


def _tell_equal_times_apart(labels: list[_Label], stamps: list[str]) -> bool:
    times_repeat = len(set(stamps)) < 0.9 * len(stamps)
    return times_repeat and len(set(zip(stamps, labels, strict=True))) == len(stamps)


def _take_turns(labels: list[_Label]) -> bool:
    period = len(set(labels))
    return labels[period:] == labels[:-period]


def _conditions(table: Sequence[Column], places: Sequence[int], row: int) -> list[str]:
    """Return the conditions that would take the series of this row."""
    return [f"{table[place].name or place + 1}={table[place].head[row]}" for place in places]


def warn_of_several_series(
    account: Account, unused: Sequence[int], rows: Sequence[int], stamps: list[str]
) -> Sequence[str]:
    """Look for labels among the `unused` columns, in these rows of their heads.

    `stamps` are those rows' times, and are empty if there are none.
    Return what `ColumnChoice.one_series` is to be.
    """
    table = account.columns
    suspects = [place for place in unused if _could_be_labels(table[place], rows)]
    suspects.sort(key=lambda place: table[place].kind != TEXT)
    suspects = suspects[:_MOST_LABEL_COLUMNS]

    for places in [*combinations(suspects, 1), *combinations(suspects, 2)]:
        labels = [tuple(table[place].head[row] for place in places) for row in rows]
        if stamps:
            are_labels = _tell_equal_times_apart(labels, stamps)
        else:
            is_one_text_column = len(places) == 1 and table[places[0]].kind == TEXT
            are_labels = is_one_text_column and _take_turns(labels)
        if are_labels and len(set(labels)) > 1:
            named = " and ".join(repr(account.name_of(place)) for place in places)
            option = account.options.spelt("where", _conditions(table, places, rows[0]))
            if account.options.many_columns and len(places) == 1:
                column = table[places[0]].name or str(places[0] + 1)
                option += f" or search each by elb match {account.options.spelt('by', column)}"
            account.note(
                f"it holds several series, told apart by {named}, which are read as one; "
                f"take one with {option}"
            )
            return []
    if suspects and table[suspects[0]].kind == TEXT:
        return _conditions(table, suspects[:1], rows[0])
    return account.choice.one_series
