"""The plan of the cascade, as its kernels read it.

A *level* reads one block of eight samples every `stride` samples, and judges groups of
`stride` windows. A *term* is one block of a group with the interval that its sum should lie in.
A *test* combines the amounts by which its terms miss, and compares that with a limit.
"""

from typing import NamedTuple

from elb.kernels.norms import Norm
from elb.kernels.references import by_reference
from elb.methods.auto.sliding import Tile
from elb.support.arrays import Floats, Integers

# The columns of Cascade.stages.
STRIDE, FIRST_TEST, STOP_TEST, NEXT_TEST, CREDIT = range(5)
# The entries of Means.state.
SEGMENTS, MEANS_CREDIT = range(2)

GLANCED = 4  # samples of a window that the glance looks at
SHORTEST_BLOCKED = 15  # the windows of a group share a whole line from this length on
UNROLL = 4  # a test's terms are padded to a multiple of this
SEGMENT_UNROLL = 3
TILE = 2**19  # windows that go through one level before the next level starts


@by_reference
class Means(NamedTuple):
    """For the level that tests the means of *segments*, which are stretches of lines."""

    length: int
    tile: Tile
    freedom: float  # how far the means may be shifted
    unit: float  # under zscore, the root of the pattern's sum of squared deviations, or else 1
    margin: float  # what rounding can do to a mean, while prefix sums are within `loudest`
    loudest: float
    doubt: float  # under zscore, what it can do to two means, as a share of the hull's deviation
    places: Integers  # four a segment: its first line and stop, and where its `deviations` are
    shapes: Floats  # three a segment: -1 / length, and the interval of its mean
    deviations: Floats  # the least that eight groups' windows can have, and the greatest
    state: Integers


@by_reference
class Glance(NamedTuple):
    positions: Integers  # in a window
    lows: Floats
    highs: Floats
    credit: Integers  # one number, counted in windows


@by_reference
class Cascade(NamedTuple):
    norm: Norm
    length: int
    stages: Integers  # the levels, then the stage for single windows, then the one for samples
    tests: Integers  # first term and stop
    limits: Floats  # for each test
    positions: Integers  # for each term: which block of its group, or which sample of its window
    lows: Floats  # for each term: its interval
    highs: Floats
    features: Floats  # scratch: the sums of the blocks that have been read
    survivors: Integers  # two buffers of runs, which the levels read and write in turn
    means: Means
    glance: Glance
    work: Integers  # one number: the terms used in this call of the kernel, or left to the verifier
