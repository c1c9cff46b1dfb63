"""What a pattern says about its view and its channels. It is plain data; `elb.views` acts on it."""

from collections.abc import Iterable
from typing import NamedTuple

WAVE, ENVELOPE, BANDS, SPEED = VIEW_NAMES = ("wave", "envelope", "bands", "speed")
LONGEST_SPAN = 16  # steps


class Track(NamedTuple):
    """One column of a viewed signal: a channel, or the power in one band of a channel."""

    channel: int  # its place among the pattern's channels
    weight: float = 1.0
    low: float = 0.0  # the band's edges, in cycles a sample
    high: float = 0.5
    span: int = 1  # how many steps the power is averaged over
    floor: float = 0.0  # added to the power, so that what is far quieter does not count


class View(NamedTuple):
    name: str
    stride: int  # how many raw samples make one *step* of the viewed signal
    tracks: tuple[Track, ...]

    @property
    def columns(self) -> int:
        """Of the viewed signal. `speed` adds its tracks up to one."""
        return 1 if self.name == SPEED else len(self.tracks)


class OwnChannels(NamedTuple):
    """The channels of a *joint* pattern, which was made from data with several."""

    names: tuple[str, ...] | None  # None if the data had none
    positions: tuple[int, ...]  # from 0, among the channels of that data
    among: int  # how many channels it had

    @property
    def labels(self) -> tuple[str, ...] | tuple[int, ...]:
        return self.names or self.positions


def steps_to(cuts: Iterable[int], stride: int) -> tuple[int, ...]:
    """Return the step that lies nearest to each raw position."""
    return tuple((cut + stride // 2) // stride for cut in cuts)
