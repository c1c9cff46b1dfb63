"""What the file of one cell holds, in today's format."""

from typing import TypedDict

from elb.bench.config import settings
from elb.bench.results.provenance import Machine
from elb.bench.results.stream_facts import StreamFacts
from elb.bench.timing.measurements import MatchCounts, Measurements


class Race(TypedDict):
    """Methods that were timed side by side. Only within a race can times be divided."""

    methods: Measurements
    versions: dict[str, str]  # for each of a user's own methods, a hash of its source
    code_version: str
    finished: str  # when its latest round ended


class StoredCell(Race):
    """A cell, with its latest race."""

    config: settings.PlainConfig
    data_checksum: str  # of the data and the pattern
    data_difference: str  # from the pinned data, or empty
    experiment: str | None  # that asked for the cell
    machine: Machine
    shared_machine: bool  # whether other jobs ran on it meanwhile
    slurm_nodes: str  # the nodes that Slurm was asked for; empty without Slurm
    libraries: dict[str, str]
    pattern_length: int
    block_size: int
    windows: int
    embedded: int  # series that were put into the walk
    recording_length: int | None
    event_offset: int | None  # where in the recording the pattern was cut
    found: MatchCounts
    facts: StreamFacts
    # Races that are kept for a user's methods which the latest one lacks. Their `versions` name
    # only those methods.
    earlier: list[Race]


def name_of(cell: StoredCell) -> str:
    return settings.cell_name(cell["config"], cell["machine"])


def rounds_left(cell: StoredCell, race: Race | None = None) -> int:
    """Return the rounds that a race still lacks: by default, the latest."""
    scale = cell["config"]["scale"]
    if scale["protocol"] != "steady":
        return 0
    methods = (race or cell)["methods"]
    return scale["min_repetitions"] - len(methods["ss"]["slices_us"])
