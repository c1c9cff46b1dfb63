"""`Monitor`: any patterns on any channels, as their rows arrive."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from elb.matching.argument_checks import check_live_overlap
from elb.matching.live.given_rows import JointRows, checked_rows
from elb.matching.matches import KeptMatches
from elb.matching.other_rates import warn_of_other_rate
from elb.matching.running import Pair, RunningSearch, state_of_old_pickle
from elb.matching.stages.overlap import RuleState
from elb.pattern import Pattern
from elb.pattern.view_settings import OwnChannels
from elb.support.arrays import Floats, Integers, SeriesLike
from elb.support.saving import State, resume, saved
from elb.times.index_watch import IndexWatch

if TYPE_CHECKING:
    import pandas as pd

_Names = NDArray[np.object_]
# By channel, and then by the pattern's name. A name is usually text, but may be any key.
_Watches = Mapping[Any, Mapping[Any, Pattern]]


@dataclass(frozen=True, eq=False)
class Events:
    """What a `Monitor` has found, in the order in which it became certain.

    Attributes
    ----------
    channels : ndarray of object
        The name of each event's channel.
    patterns : ndarray of object
        The name of its pattern.
    starts : ndarray of int64
        Its first row, counted from the first ever pushed.
    ends : ndarray of int64
        One past its last row.
    scores : ndarray of float64
        Its largest distance as a fraction of its threshold. 0 is a perfect fit.
    """

    channels: _Names
    patterns: _Names
    starts: Integers
    ends: Integers
    scores: Floats

    def __len__(self) -> int:
        return len(self.starts)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each event: `channel`, `pattern`, `start`, `end` and `score`."""
        import pandas as pd

        names = {"channel": self.channels, "pattern": self.patterns}
        return pd.DataFrame({**names, "start": self.starts, "end": self.ends, "score": self.scores})


def _checked_patterns(patterns: _Watches) -> dict[Hashable, dict[Hashable, Pattern]]:
    form = "give {channel: {name: pattern}}"
    if not isinstance(patterns, Mapping):
        raise TypeError(f"patterns is a {type(patterns).__name__}; {form}")
    for channel, named in patterns.items():
        if not isinstance(named, Mapping):
            raise TypeError(f"channel {channel!r} has a {type(named).__name__}; {form}")
        for name, pattern in named.items():
            if not isinstance(pattern, Pattern):
                raise TypeError(f"{name!r} of channel {channel!r} is no elb.Pattern; {form}")
    if not any(patterns.values()):
        raise ValueError(f"there is no pattern to watch for; {form}")
    return {channel: dict(named) for channel, named in patterns.items()}


def _channels_of(watches: _Watches) -> tuple[list[Hashable], JointRows | None]:
    """Return the channels that rows must have. A key with only joint patterns is none of them."""
    keys = [
        key
        for key, named in watches.items()
        if not named or not all(pattern.channels for pattern in named.values())
    ]
    joint = [
        each.own_channels
        for named in watches.values()
        for each in named.values()
        if each.own_channels
    ]
    position_of = {
        label: at for own in joint for label, at in zip(own.labels, own.positions, strict=True)
    }
    labels = sorted(position_of, key=lambda label: position_of[label])
    positions = tuple(position_of[label] for label in labels)
    kinds_of_data = {(own.among, own.names is None) for own in joint}
    if keys or len(kinds_of_data) > 1 or len(set(positions)) < len(positions):
        return list(dict.fromkeys([*keys, *labels])), None
    names = tuple(map(str, labels)) if joint[0].names else None
    return list(labels), JointRows(OwnChannels(names, positions, joint[0].among))


def _as_names(names: Iterable[Hashable]) -> _Names:
    return np.fromiter(names, dtype=object)


class Monitor:
    """Watch many channels for many patterns, as their rows arrive.

    However the rows are chunked, the events are those of `elb.match` on each channel. A monitor's
    memory does not grow. It can be pickled. Use it from one thread at a time.

    Parameters
    ----------
    patterns : dict
        For each channel's name, its patterns by their names. They may differ in length, norm and
        normalising, and one pattern may serve many channels. A pattern with `channels` picks its
        own, and its key only labels its events.
    overlap : {"all", "peaks", "first"}
        As for `StreamMatcher`.
    spacing : int, optional
        As for `StreamMatcher`.

    Examples
    --------
    >>> spike, dip = Pattern([0, 5, 0], [], [1]), Pattern([9, 2], [], [1])
    >>> monitor = Monitor({"speed": {"spike": spike}, "power": {"dip": dip}})
    >>> len(monitor.push([0, 9]))
    0
    >>> monitor.push({"speed": [5, 0], "power": [2, 2]}).to_frame()
      channel pattern  start  end  score
    0   power     dip      0    2    0.0
    1   speed   spike      0    3    0.0
    """

    def __init__(
        self, patterns: _Watches, *, overlap: str = "all", spacing: int | None = None
    ) -> None:
        check_live_overlap(overlap)
        self._patterns = _checked_patterns(patterns)
        self._channels, self._joint_rows = _channels_of(self._patterns)
        self._overlap = overlap
        self._spacing = spacing
        self._finished = False
        self._index_watch = IndexWatch()
        place_of = {channel: place for place, channel in enumerate(self._channels)}
        searched = [
            Pair(pattern, tuple(place_of[each] for each in pattern.channels or [key]))
            for key, named in self._patterns.items()
            for pattern in named.values()
        ]
        self._search = RunningSearch(searched, overlap, spacing, width=len(self._channels))

        pairs = [(channel, name) for channel, named in self._patterns.items() for name in named]
        self._channel_of_pair = _as_names(channel for channel, _ in pairs)
        self._name_of_pair = _as_names(name for _, name in pairs)
        self._no_events = self._named(self._search.no_events)

    @property
    def samples_seen(self) -> int:
        """How many rows have been pushed."""
        return self._search.seen

    def push(self, rows: SeriesLike) -> Events:
        """Take the next rows, and return the events that they make certain.

        `rows` is one row or a matrix of rows, with the channels in the monitor's order. A DataFrame
        or a dict goes by the channels' names. NaN or None is a gap in that channel alone. Rows that
        are refused change nothing.
        """
        if self._finished:
            raise ValueError("this stream has been finished; make a new Monitor")
        joint = self._joint_rows
        checked = joint.checked(rows) if joint else checked_rows(rows, self._channels)
        if type(rows) is not np.ndarray:
            timed = rows[self._channels[0]] if isinstance(rows, Mapping) and not joint else rows
            times = self._index_watch.check(timed, self._search.seen)
            if times is not None:
                for pattern in {each.step: each for each in self._search.patterns}.values():
                    warn_of_other_rate(pattern, times)
        if isinstance(checked, list):
            kept = self._search.push(checked)
        else:
            kept = self._search.push_rows(checked)
        return self._no_events if kept is self._search.no_events else self._named(kept)

    def finish(self) -> Events:
        """End the stream, and return the peaks that were still waiting for later windows."""
        self._finished = True
        return self._named(self._search.finish())

    def _named(self, kept: KeptMatches) -> Events:
        channels, names = self._channel_of_pair[kept.pairs], self._name_of_pair[kept.pairs]
        ends = kept.starts + self._search.lengths[kept.pairs]
        return Events(channels, names, kept.starts, ends, kept.scores)

    def __getstate__(self) -> State:
        given = {"patterns": self._patterns, "overlap": self._overlap, "spacing": self._spacing}
        return {**given, "finished": self._finished, "search": saved(self._search)}

    def __setstate__(self, state: State) -> None:
        Monitor.__init__(
            self, state["patterns"], overlap=state["overlap"], spacing=state["spacing"]
        )
        self._finished = state["finished"]
        if "search" in state:
            resume(self._search, state["search"])
            return
        rules = [RuleState(*fields) for fields in state["rules"]]
        self._search.restore(state_of_old_pickle(state["seen"], state["held"], rules))
