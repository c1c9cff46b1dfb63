"""Columns by their names."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from elb.support.decoding import plain_name
from elb.support.wording import first_few

_INDEX_NAME = re.compile(r"unnamed: 0|__index_level_\d+__|__null_dask_index__")


def quoted_names(names: Sequence[str], places: Sequence[int]) -> str:
    """List some columns for a message. One without a name is called by its number."""
    return first_few([repr(names[i]) if names[i] else str(i + 1) for i in places], most=40)


def is_index_name(name: str) -> bool:
    return _INDEX_NAME.fullmatch(plain_name(name)) is not None


def column_named(names: Sequence[str], wanted: str, file: str) -> int:
    """Look a name up exactly, then in any case and spacing, then as a number from 1."""
    places = [i for i, name in enumerate(names) if name == wanted]
    if not places:
        places = [i for i, name in enumerate(names) if plain_name(name) == plain_name(wanted)]
    if len(places) > 1:
        numbers = " or ".join(str(i + 1) for i in places)
        raise ValueError(f"{file}: several columns are called {wanted!r}; give {numbers}")
    if places:
        return places[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    offered = quoted_names(names, range(len(names)))
    raise ValueError(f"{file}: there is no column {wanted!r}; the columns are {offered}")


def is_glob(wanted: str, names: Sequence[str]) -> bool:
    """A column's very name, such as "speed [m/s]", is never taken for one."""
    has_wildcard = any(sign in wanted for sign in "*?[")
    return has_wildcard and plain_name(wanted) not in map(plain_name, names)


def fits_glob(name: str, glob: str) -> bool:
    """Brackets may hold a choice of characters, or else be part of the name, as a unit's are."""
    name, glob = plain_name(name), plain_name(glob)
    return fnmatchcase(name, glob) or fnmatchcase(name, glob.replace("[", "[[]"))
