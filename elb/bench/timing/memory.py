"""Whether a stream fits into the memory that this process may use."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from elb.bench.timing.stopwatch import eviction_bytes

COPY_BYTES = 2**28  # a shorter stream is copied within this much
_WORKING_BYTES = 2**27


def _room_in(group: Path, limit_file: str, held_key: str) -> int:
    """Return a control group's limit, less what it holds that the system cannot take back."""
    room = int((group / limit_file).read_text())
    with suppress(OSError, KeyError):
        lines = (group / "memory.stat").read_text().splitlines()
        statistics = dict(line.split() for line in lines)
        room -= int(statistics[held_key])
    return room


def rooms(root: Path = Path("/")) -> Iterator[int]:
    """Yield the room in every control group above this process: a container's, or a Slurm job's."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers:  # version 2 of control groups
            limit_file, held_key = "memory.max", "anon"
        elif "memory" in controllers.split(","):
            limit_file, held_key = "memory.limit_in_bytes", "total_rss"
        else:
            continue
        own_group = Path(name.lstrip("/"))
        for group in (own_group, *own_group.parents):
            with suppress(OSError, ValueError):  # not visible from here, or without a limit
                yield _room_in(root / "sys/fs/cgroup" / controllers / group, limit_file, held_key)


def check_memory(length: int) -> None:
    """Refuse a stream that does not fit."""
    needed = max(8 * length, COPY_BYTES) + eviction_bytes() + _WORKING_BYTES
    free = min([psutil.virtual_memory().available, *rooms()])
    if needed > free:
        raise ValueError(
            f"a stream of {length:,} points needs {needed / 1e9:,.1f} GB of memory, "
            f"but {free / 1e9:,.1f} GB is available; lower scale.length"
        )
