"""What is measured in a cell, in the form in which it is stored."""

from typing import TypedDict


class WorkCounts(TypedDict):
    """The work of a method's scalar twin or, in a live cell, of its live form."""

    windows: int  # that it was counted on
    samples_read: int  # by the filter
    bounds_compared: int
    samples_verified: int
    same: bool  # whether it found the same starts as the fast code


class LiveCounts(TypedDict):
    """What a method needs at worst, when it is handed one point at a time."""

    worst_operations: int  # samples read, bounds compared and samples verified, on any one point
    worst_delay: int | None  # points from a match's last sample to its report; None if no match
    state_bytes: int  # all that it keeps between two points
    filter_bytes: int  # its filter's share of those


class Measurement(TypedDict, total=False):
    """One method in one cell."""

    answer: str  # a hash of the matches in the whole stream
    timed_windows: int  # fewer than the stream has, if it is timed on a subset
    verified: int  # how many of those reached the verifier
    counts: WorkCounts
    live: LiveCounts

    # Under the steady protocol. Each list has one item a round.
    timed_answer: str  # a hash of the matches among the timed windows
    slices_us: list[list[float]]  # the time of each of its turns
    filter_shares: list[float]  # the share of the time that its filter took
    planning_ns: list[int]

    # Under the paper's protocol. Each list has one item a pass.
    passes_ns: list[int]
    filter_passes_ns: list[int]


Measurements = dict[str, Measurement]  # by the method's name


class MatchCounts(TypedDict):
    """What a cell's stream holds. An event is a chain of matches that overlap."""

    matches: int
    embedded_matched: int  # embedded series that match where they were put
    events: int | None  # None in cells of format 1
    other_events: int | None  # those apart from the stretch that the pattern was cut from
