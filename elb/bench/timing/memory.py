"""Whether a stream fits into the memory that this process may use."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from elb.bench.timing.stopwatch import eviction_bytes

COPY_BYTES = 2**28  # a shorter stream is copied within this much
_WORKING_BYTES = 2**27


def _room_in(group: Path, limit: str, held: str) -> int:
    """Return a control group's limit, less what it holds that the system cannot take back."""
    room = int((group / limit).read_text())
    with suppress(OSError, KeyError):
        room -= int(dict(map(str.split, (group / "memory.stat").read_text().splitlines()))[held])
    return room


def rooms(root: Path = Path("/")) -> Iterator[int]:
    """Yield the room in every control group above this process: a container's, or a Slurm job's."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        files = ("memory.limit_in_bytes", "total_rss") if controllers else ("memory.max", "anon")
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # not visible from here, or without a limit
                yield _room_in(root / "sys/fs/cgroup" / controllers / group, *files)


def check_memory(length: int) -> None:
    """Refuse a stream that does not fit."""
    needed = max(8 * length, COPY_BYTES) + eviction_bytes() + _WORKING_BYTES
    free = min([psutil.virtual_memory().available, *rooms()])
    if needed > free:
        raise ValueError(
            f"a stream of {length:,} points needs {needed / 1e9:,.1f} GB of memory, "
            f"but {free / 1e9:,.1f} GB is available; lower scale.length"
        )
