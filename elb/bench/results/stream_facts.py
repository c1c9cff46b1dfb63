"""How a cell's stream lies to its pattern. This tells where ELB does well, and is not timed."""

import math
from typing import TypedDict

import numpy as np

from elb.bench.data.streams import Workload
from elb.kernels.target import widen
from elb.methods import elb
from elb.pattern import Pattern
from elb.support.arrays import Floats, divide_up

_MOST_POINTS = 200_000  # that are looked at, evenly spread


class StreamFacts(TypedDict):
    # Of the points that belong to no embedded series, the share within the pattern's range.
    share_in_range: float | None
    # For each ELB, the median width of a block's bounds, over the stream's standard deviation.
    bound_widths: dict[str, float]


def _median_width(envelope: tuple[Floats, Floats], w: int) -> float:
    lower, upper = elb.block_bounds(envelope, w)
    widths = (upper - lower)[np.isfinite(upper - lower)]
    return float(np.median(widths)) if len(widths) else math.inf


def _bound_widths(points: Floats, pattern: Pattern, w: int) -> dict[str, float]:
    target = widen(pattern)
    envelopes = {
        "elb-ele": elb.element_envelope(target),
        "elb-seq": elb.sequence_envelope(target, w),
    }
    with np.errstate(all="ignore"):
        widths = {name: _median_width(each, w) / points.std() for name, each in envelopes.items()}
    return {name: float(width) for name, width in widths.items() if math.isfinite(width)}


def facts_of(workload: Workload, pattern: Pattern, block_size: int) -> StreamFacts:
    series = workload.series
    positions = np.arange(0, len(series), divide_up(len(series), _MOST_POINTS))
    positions = positions[np.isfinite(series[positions])]
    if pattern.normalize or len(positions) == 0:  # then raw values say nothing
        return StreamFacts(share_in_range=None, bound_widths={})

    begun = workload.embedded.searchsorted(positions, "right")
    ended = (workload.embedded + len(pattern)).searchsorted(positions, "right")
    between = series[positions[begun == ended]]
    in_range = (pattern.values.min() <= between) & (between <= pattern.values.max())
    return StreamFacts(
        share_in_range=float(in_range.mean()) if len(between) else None,
        bound_widths=_bound_widths(series[positions], pattern, block_size),
    )
