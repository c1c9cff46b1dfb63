"""Columns by their names."""

import re
import unicodedata
from collections.abc import Sequence

from elb.decoding import decode
from elb.wording import first_few

_TIME_NAME = re.compile(
    r"_?(t|ts|time|times|timestamp|time[ _]stamp|date|datetime|date[ _/]time|epoch|unix[ _]?time"
    r"|seconds|elapsed|elapsed[ _]time|x_value|zeit|datum|mess_datum)"
    r"([ _](s|ms|us|ns|sec|utc|start)|\s*[(\[].*[)\]])?"
)
_TIME_WORD = re.compile(r"time(s|stamps?)?|(up|run)time|zeit|millis|micros|epoch|elapsed")
_TIME_UNIT = re.compile(r"[mnuµμ]?s|(milli|micro|nano|m|u)?sec(ond)?s?")
_INDEX_NAME = re.compile(r"unnamed: 0|__index_level_\d+__|__null_dask_index__")


def plain_name(name: str) -> str:
    name = decode(name.encode(errors="surrogateescape"))  # as typed under an ASCII locale
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def is_time_name(name: str) -> bool:
    return _TIME_NAME.fullmatch(plain_name(name)) is not None


def speaks_of_time(name: str, unit: str) -> bool:
    """Tell whether a word of a name, as in TimeUS or Relative Time, or else the unit is time's."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)
    has_the_word = any(_TIME_WORD.fullmatch(word.lower()) for word in words)
    in_brackets = re.findall(r"[(\[](\w+)[)\]]", name)
    units = [each.strip("()[]") for each in (unit, *in_brackets)]
    return has_the_word or any(_TIME_UNIT.fullmatch(each) for each in units)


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
