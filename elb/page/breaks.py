"""Where a recording is interrupted: by missing samples, or by a jump in its times."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from elb.support.arrays import Floats, Integers
from elb.times.steps import LONGEST_STEP, steady_step, usual_step
from elb.times.time_parser import TimeParser

_LONGEST_UNEVEN_STEP = 20  # times the usual one, in times that have no steady step


class Jumps(NamedTuple):
    samples: Integers  # the first after each jump
    sizes: Floats  # in usual steps


def gaps_in(values: Floats) -> tuple[Integers, Integers]:
    """Return the first and the last sample of each run of missing ones."""
    edges = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False))
    return edges[::2], edges[1::2] - 1


def jumps_in(times: list[pa.Array]) -> Jumps:
    """Times that cannot be read have none."""
    none = Jumps(np.empty(0, np.int64), np.empty(0))
    try:
        pieces = [each.drop_null() for each in times if each.null_count < len(each)]
        parsed = TimeParser().parse_pieces(pieces, on_error="")
    except ValueError:
        return none
    if parsed is None:
        return none
    rows = np.flatnonzero(np.concatenate([each.is_valid().to_numpy(False) for each in times]))
    steps = np.diff(parsed.instants) / np.diff(rows)
    usual = usual_step(steps)
    if usual is None:
        return none
    longest = LONGEST_STEP if steady_step(steps) else _LONGEST_UNEVEN_STEP
    sizes = steps / usual
    places = np.flatnonzero((sizes > longest) | (sizes < 0))
    return Jumps(rows[places + 1], np.abs(sizes[places]))
