"""Keys that a user has set, but that change nothing in a cell. Each gets a warning."""

from collections.abc import Collection, Iterator

from elb.bench.config.cell import Cell
from elb.bench.config.method_names import family_of
from elb.bench.config.settings import SOURCES, PlainConfig
from elb.methods import Family

_Idle = Iterator[tuple[str, str]]  # each key, and why it does not apply
_USE_BLOCKS = (Family.MSM, Family.ELB, Family.OWN)
_WAYS_OUT = {
    "length": "; pattern_length resamples the pattern",
    "class_label": "; source ucr takes a class",
}


def _of_the_dataset(cell: Cell, given: PlainConfig) -> _Idle:
    """These count wherever they are set, since a dataset's file has no key that it does not use."""
    source = cell.dataset.source
    for key in ("archive", "class_label", "channel", "offset", "length"):
        if given.get(key) is not None and key not in SOURCES[source]:
            yield f"dataset.{key}", f"source {source} does not use it{_WAYS_OUT.get(key, '')}"
    if given.get("stand_in") and source in ("bundled", "simulated", "file"):
        yield "dataset.stand_in", "it is never downloaded"


def _of_the_stream(cell: Cell) -> _Idle:
    if cell.stream.joined:
        keys = ["seed", "occurrence_probability", "stream.bound"]
        yield from ((key, "a joined stream has no random walk") for key in keys)
    if cell.dataset.is_ucr:
        return
    keys = ["occurrence_probability", "stream.bound", "stream.joined"]
    yield from ((key, "its stream is a recording") for key in keys)
    if not cell.stream.once:
        yield "stream", "its recording is repeated, unless stream=recording"
    if cell.dataset.is_file:
        yield "seed", "its stream and its pattern come from files"
    elif not cell.stream.once:
        yield "seed", "its recording is repeated; with stream=recording, a seed draws the pattern"
    elif cell.seed:
        yield "dataset.offset", "every seed but 0 draws the pattern's place"


def _of_the_rest(cell: Cell, methods: Collection[str]) -> _Idle:
    if cell.parts:
        yield "dataset.cuts", "parts cuts the pattern into equal parts"
    if not any(family_of(name) in _USE_BLOCKS for name in methods):
        yield "block_ratio", "none of the methods has blocks"
    if cell.scale.points < cell.scale.length:
        yield "scale.length", f"scale.limit holds the stream to {cell.scale.points:,} samples"
    if cell.is_live and cell.scale.protocol == "steady":
        yield "scale.cold_caches", "live methods are timed without emptying the caches"


def idle_keys(
    cell: Cell, config: PlainConfig, methods: Collection[str], set_keys: Collection[str]
) -> _Idle:
    """`set_keys` are those that the user has given a value."""
    yield from _of_the_dataset(cell, config["dataset"])
    for key, reason in (*_of_the_stream(cell), *_of_the_rest(cell, methods)):
        if key in set_keys:
            yield key, reason
