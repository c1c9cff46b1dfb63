"""Which pattern is searched in which columns of a file.

A pattern of one channel goes with each column that the user chooses. A joint pattern picks its own.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from elb.files.account import Account
from elb.files.options import ReadOptions
from elb.matching.channels import places_of
from elb.pattern.view_settings import OwnChannels
from elb.pipeline.watch_list import NamedPattern, WatchList

_EVERY_COLUMN = "*"
ChosenNames = Mapping[str, list[str]]  # the channels that each wanted column stands for


class Assignment(NamedTuple):
    channel: str  # what its events are labelled with
    named: NamedPattern
    columns: tuple[int, ...]  # their places in a chunk


def _wanted_by(own: OwnChannels) -> list[str]:
    """A column that had no name was called "column 3", and is asked for by that number."""
    return [re.sub(r"^column (\d+)$", r"\1", name) for name in own.names or [_EVERY_COLUMN]]


class Pairing:
    """`reading` is how to read a file, so that it has the columns that all patterns need."""

    def __init__(self, watch_list: WatchList, reading: ReadOptions, path: str) -> None:
        if watch_list.by_column and reading.wanted_columns:
            raise ValueError(f"{path} names the columns, so --column does not apply")
        # The key None stands for the one column of a file, if the user names none.
        keys: list[str | None] = [*reading.wanted_columns] or [None]
        by_key = dict(watch_list.by_column.items() or ((key, watch_list.patterns) for key in keys))
        self._single = {
            key: [each for each in patterns if not each.pattern.channels]
            for key, patterns in by_key.items()
            if not all(each.pattern.channels for each in patterns)
        }
        self._joint = [
            (key, each, each.pattern.own_channels)
            for key, patterns in (watch_list.by_column or {"": watch_list.patterns}).items()
            for each in patterns
            if each.pattern.own_channels
        ]
        if self._joint and None in self._single:
            raise ValueError(
                f"only some patterns in {path} pick their channels; give --column for the others"
            )
        wanted = [key for key in self._single if key is not None]
        if self._single or not reading.wanted_columns:
            wanted += [column for _, _, own in self._joint for column in _wanted_by(own)]
            by_name_alone = (
                bool(self._joint) and not self._single and not any(map(str.isdecimal, wanted))
            )
            reading = replace(
                reading.with_columns(list(dict.fromkeys(wanted))), or_all_columns=by_name_alone
            )
        self.reading = reading

    def has_several_channels(self, account: Account) -> bool:
        """Tell whether the events of this file need a label for their channel."""
        chosen = account.choice.names
        channels = {name for key in self._single if key for name in chosen[key]}
        return len(channels) + len({key or own.labels for key, _, own in self._joint}) > 1

    def _joint_columns(self, own: OwnChannels, account: Account, chosen: ChosenNames) -> list[int]:
        """Return none if they have another rate, and are read in another pass."""
        names = account.value_names
        if own.names and all(any(name in each for each in chosen.values()) for name in own.names):
            is_here = [name in names for name in own.names]
            if not any(is_here):
                return []
            if not all(is_here):
                account.check_one_rate()
        else:
            account.check_one_rate()
        if not own.names:
            names = chosen.get(_EVERY_COLUMN, names)
        has_names = any(column.name for column in account.columns) or set(own.labels) <= set(names)
        try:
            places = places_of(own, names if has_names else None, len(names))
        except ValueError as error:
            raise ValueError(f"{account.file}: {error}") from None
        return [account.value_names.index(names[place]) for place in places]

    def assignments(self, account: Account, chosen: ChosenNames) -> Iterator[Assignment]:
        for place, name in enumerate(account.value_names):
            keys = [key for key in self._single if key is None or name in chosen[key]]
            for each in {each.file: each for key in keys for each in self._single[key]}.values():
                yield Assignment(name, each, (place,))
        for key, each, own in self._joint:
            columns = self._joint_columns(own, account, chosen)
            if columns:
                label = key or "+".join(account.value_names[place] for place in columns)
                yield Assignment(label, each, tuple(columns))
