"""What the table of methods says about each one. Other code asks this, and lists no names."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from elb.kernels.runs import Filter
from elb.kernels.target import Target
from elb.methods.live.live_elb import LiveElb
from elb.methods.live.live_msm import LiveMsm
from elb.methods.verifier.windows import AFTER_A_PART, AT_ONCE, NEVER
from elb.pattern import Pattern
from elb.support.arrays import Integers

Planner = Callable[[Target, int], Filter]  # takes the pattern and the block size
LiveFilter = LiveElb | LiveMsm | None  # None for a scan
LivePlanner = Callable[[Target, int], LiveFilter]
TimedShare = Callable[[int], float]  # takes the pattern's length


class Family(StrEnum):
    SCAN = "scan"  # tests every window by its samples, with no bound in front
    MSM = "msm"
    ELB = "elb"
    AUTO = "auto"
    OWN = "own"  # a user's method


class Look(NamedTuple):
    """How a method appears in every figure and table."""

    label: str
    colour: str
    marker: str  # as matplotlib names it
    stands_out: bool = False  # whether its line is dashed and its marker large


def every_window(length: int) -> float:
    return 1.0


class Twin(NamedTuple):
    """The same method as plain scalar loops, which count their work."""

    plan: Callable[[Pattern, int, Integers], Filter]  # takes pattern, block size and counters
    timed_share: TimedShare = every_window
    reads_whole_parts: bool = False  # of every window, so it is counted on fewer windows


class Method(NamedTuple):
    """A filter in front of the shared verifier. Only `plan` is needed."""

    # How it matches.
    plan: Planner
    stops_early: bool = True  # whether the verifier gives up a window that has failed
    whole_parts: bool = False  # whether it first finishes the subpattern that it is in
    plan_normalized: Planner | None = None  # None if it cannot take a pattern that normalises
    plan_live: LivePlanner | None = None  # None if it has no form that takes one point at a time

    # What it is.
    family: Family = Family.OWN
    in_paper: bool = False  # whether the paper itself measures it
    prunes_like: str | None = None  # another method that leaves the very same windows
    twin: Twin | None = None
    is_control: bool = False  # it ignores the block size, so the block sweep shows how steady it is
    look: Look | None = None

    # How the harness times it.
    is_slow: bool = False  # if so, it takes several short turns for a slice of the stream
    # The share of the windows that it is timed on. A subset is only fair to a method that does
    # about the same work on every window.
    timed_share: TimedShare = every_window

    @property
    def gives_up(self) -> int:
        """When the verifier gives up a window that has failed."""
        if not self.stops_early:
            return NEVER
        if self.whole_parts:
            return AFTER_A_PART
        return AT_ONCE
