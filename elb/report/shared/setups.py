"""Set-ups: the machine, scale and protocol that cells were measured with. They are never mixed."""

from typing import TypeVar

import pandas as pd

from elb.bench.results.rows import COORDINATES, SETUP

_SHORTEST_TIMED_STREAM = 2_000_000
_PROTOCOLS = {
    "steady": "slices timed in rounds",
    "paper": "the mean of whole passes",
    "passes": "the median of whole passes",
}
_Setup = TypeVar("_Setup")


def cell_count(rows: pd.DataFrame) -> int:
    keys = ["cell"] if "cell" in rows else COORDINATES  # an old results.csv has no such column
    return len(rows[keys].drop_duplicates())


def setups(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Split rows by machine and scale: the one with most cells first, then the latest."""
    groups = [group for _, group in rows.groupby([key for key in SETUP if key in rows])]
    return sorted(groups, key=lambda group: (cell_count(group), group.finished.max()), reverse=True)


def nth_setup(choices: list[_Setup], number: int, folder: object) -> _Setup:
    if not 1 <= number <= len(choices):
        raise ValueError(f"there is no set-up {number}: {folder} holds {len(choices)}")
    return choices[number - 1]


def describe_setup(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    timing = _PROTOCOLS[first.protocol]
    if first.min_seconds:
        timing += f", at least {first.min_seconds:g} s a measurement"
    if first.scale != "smoke" and not first["scale.cold_caches"]:
        timing += ", caches left warm"
    return f"scale {first.scale}, {first.stream_length:,} points, {timing}, on {first.machine}"


def long_enough(rows: pd.DataFrame) -> pd.Series:
    """Tell for each row whether its stream is long enough for a verdict on time."""
    return (rows.scale != "smoke") & (rows.stream_length >= _SHORTEST_TIMED_STREAM)
