"""Which column holds the values."""

import logging
from collections.abc import Sequence

from elb.files.account import Account, Column
from elb.files.columns import column_names, fields
from elb.files.columns.fields import EMPTY, NUMBER, TEXT
from elb.support.decoding import plain_name
from elb.times.time_names import is_time_name


def named_value_column(account: Account, wanted: str) -> int:
    names = [column.name for column in account.columns]
    place = column_names.column_named(names, wanted, account.file)
    could_be_a_number = wanted.isdecimal() and 1 <= int(wanted) <= len(names)
    if could_be_a_number and place != int(wanted) - 1:
        option = account.options.spelt("column", wanted)
        account.note(f"{option} is taken as the name of column {place + 1}", logging.INFO)
    return place


def _may_hold_values(column: Column) -> bool:
    """A sensor that is mostly out of order must be refused or given gaps, and not passed over."""
    if column_names.is_index_name(column.name) or column.kind == fields.TIME:
        return False
    if column.kind == EMPTY:
        return bool(column.name)
    return column.kind == NUMBER or any(map(fields.is_number, column.head))


def globbed_value_columns(account: Account, glob: str, taken: Sequence[int]) -> list[int]:
    """Return the columns of numbers that fit a glob, and that are not `taken`."""
    table = account.columns
    names = [column.name for column in table]
    fitting = [
        place
        for place, column in enumerate(table)
        if place not in taken and column.head and column_names.fits_glob(column.name, glob)
    ]
    places = [place for place in fitting if _may_hold_values(table[place])]
    if not places:
        raise ValueError(
            f"{account.file}: there is no column {glob!r}, and no column of numbers fits it as a "
            f"glob; the columns are {column_names.quoted_names(names, range(len(names)))}"
        )
    of_text = [place for place in fitting if place not in places and table[place].kind == TEXT]
    if of_text:
        account.note(
            f"of the columns that fit {glob!r}, these begin with text and are left out: "
            f"{column_names.quoted_names(names, of_text)}. If that text marks gaps, "
            f"name it with {account.options.spelt('gap')}"
        )
    return places


def _candidates(table: Sequence[Column], taken: Sequence[int]) -> list[int]:
    names = [column.name for column in table]
    free = [
        i for i, name in enumerate(names) if i not in taken and not column_names.is_index_name(name)
    ]
    candidates = [i for i in free if table[i].kind == NUMBER]
    # What has a unit or a name beside it, such as 1A, may as well be a label.
    bare = [i for i in candidates if not table[i].decoration]
    if not all(fields.is_monotonic(table[i].head) for i in bare):
        candidates = bare
    if all(is_time_name(names[i]) for i in candidates):
        # The values may begin with a long gap.
        empty = [i for i in free if table[i].kind == EMPTY and table[i].head]
        named_and_empty = [i for i in empty if names[i]]
        candidates = named_and_empty or candidates or empty[:1]
    begins_with_pandas_index = any(names) and not plain_name(names[0])
    if begins_with_pandas_index and len(candidates) > 1:
        candidates = [i for i in candidates if i != 0]
    return candidates


def _gap_advice(account: Account) -> str:
    """Suggest a marker, if some column holds nothing but numbers and one word."""
    for column in account.columns:
        words = {field for field in column.head if fields.kind(field) == TEXT}
        if len(words) == 1 and any(map(fields.is_number, column.head)):
            (word,) = words
            return f". If {word!r} marks a gap, give {account.options.spelt('gap', word)}"
    return ""


def guess_value_column(account: Account, taken: Sequence[int]) -> int:
    """Return the one column of numbers that is not `taken`."""
    table = account.columns
    names = [column.name for column in table]
    candidates = _candidates(table, taken)
    if not candidates:
        offered = column_names.quoted_names(names, range(len(names)))
        raise ValueError(
            f"{account.file}: no column holds mostly numbers; the columns are {offered}"
            f"{_gap_advice(account)}"
        )
    if len(candidates) == 1:
        return candidates[0]

    offered = column_names.quoted_names(names, candidates)
    several = (
        f"several columns hold numbers; give {account.options.spelt('column')} one of {offered}"
    )
    if not account.options.any_column:
        raise ValueError(f"{account.file}: {several}")
    account.note(several, logging.DEBUG if account.options.only_times else logging.WARNING)
    not_counters = [i for i in candidates if not fields.is_monotonic(table[i].head)]
    return (not_counters or candidates)[0]
