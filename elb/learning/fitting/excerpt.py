"""The part of a recording from which a view is fitted: what lies around the first few examples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.matching.pieces import piece_of
from elb.support.arrays import Floats, Sliceable, as_floats, divide_up

_MOST_EXAMPLES = 8
_WINDOWS, _FEWEST_ROWS = 1000, 2**17  # that an excerpt should have
_MOST_ROWS, _MOST_SAMPLES = 2**22, 2**23  # of one channel, and of all together


class Excerpt(NamedTuple):
    channels: list[Floats]  # its stretches are joined by gaps, and each begins on a whole step
    examples: list[int]  # where they start in the excerpt
    length: int  # of an event
    stride: int  # of every view but `wave`


def _spans(rows: int, examples: Sequence[int], reach: int, stride: int) -> list[list[int]]:
    """Return the first row and the stop of each stretch. Those that touch become one."""
    spans: list[list[int]] = []
    for example in sorted(examples):
        first = max(min(example - reach, rows - 2 * reach), 0) // stride * stride
        stop = min(divide_up(max(example + reach, 2 * reach), stride) * stride, rows)
        if spans and first <= spans[-1][1]:
            spans[-1][1] = stop
        else:
            spans.append([first, stop])
    return spans


def excerpt_of(
    channels: Sequence[Sliceable], examples: Sequence[int], length: int, stride: int
) -> Excerpt:
    examples = examples[:_MOST_EXAMPLES]
    size = min(max(_WINDOWS * length, _FEWEST_ROWS), _MOST_ROWS, _MOST_SAMPLES // len(channels))
    rows = len(channels[0])
    reach = rows if rows <= size else max(size // (2 * len(examples)), 2 * length)
    spans = _spans(rows, examples, reach, stride)
    gap = np.full(stride, np.nan)
    joined = []
    for channel in channels:
        pieces = [as_floats(piece_of(channel, first, stop)) for first, stop in spans]
        joined.append(np.concatenate([each for piece in pieces for each in (piece, gap)]))
    offsets = np.cumsum([0, *(stop - first + stride for first, stop in spans)]).tolist()
    starts = [
        example - first + offset
        for example in examples
        for (first, stop), offset in zip(spans, offsets, strict=False)
        if first <= example < stop
    ]
    return Excerpt(joined, starts, length, stride)
