"""The columns of results.csv. docs/results.md explains them to its users."""

from typing import TypedDict


class Row(TypedDict):
    """One method in one cell. Times are for one window, and a number that is not known is NaN.

    The settings with a dot in their key, such as `dataset.cuts`, follow, and then `LaterColumns`.
    """

    dataset: str
    stream: str
    stream_length: int
    seed: int
    p: float
    threshold_ratio: float
    occurrence_probability: float
    block_ratio: float
    block_size: int
    method: str
    total_ns: float
    pruning_ns: float
    pruning_power: float
    matches: int
    speedup: float
    speedup_early: float
    total_ns_q1: float
    total_ns_q3: float
    repetitions: int
    noisy: bool
    same_as_ss: bool
    embedded: int
    embedded_matched: int
    pattern_length: int
    label: str
    source: str
    scale: str
    min_seconds: float
    machine: str
    shared_machine: bool
    code_version: str
    finished: str
    protocol: str
    rounds_left: int
    speedup_low: float
    speedup_high: float
    speedup_parts: float
    speedup_parts_low: float
    speedup_parts_high: float
    speedup_early_low: float
    speedup_early_high: float
    fastest_ns: float
    planning_us: float
    windows: int
    timed_windows: int
    samples_read: float
    bounds_compared: float
    samples_verified: float
    counted_speedup: float
    counted_windows: int
    scalar_agrees: bool | float
    events: int | None
    other_events: int | None
    recording_length: int | None
    event_offset: int | None
    total_ns_low: float
    total_ns_high: float
    cell: str
    experiment: str | None
    data_checksum: str
    data_difference: str
    method_version: str | None


class LaterColumns(TypedDict):
    """Some more settings with a dot follow, and then `LatestColumns`."""

    mode: str
    speedup_vector: float
    speedup_vector_low: float
    speedup_vector_high: float
    floor_ns: float
    worst_operations: float
    worst_delay: float
    state_bytes: float
    filter_bytes: float
    share_in_range: float
    bound_width: float


class LatestColumns(TypedDict):
    """New columns go at the end of these, since people's scripts may count the others.

    A column for each option of a user's method follows, such as `method_options.k`.
    """

    searched_length: int
    parts: int
    part_ratios: str | None
    resampled: bool
