"""The power in up to eight bands of one channel, with one band in each lane of a vector.

A band's filter is two second-order *sections*, one after the other, in transposed direct form II.
Its squared output is averaged over a step, and then over the latest few steps.
"""

import math

from elb.kernels.jit import inline, kernel
from elb.kernels.simd import LANES, lane_sum, load, multiply_add, splat, store
from elb.kernels.vector_type import Vector
from elb.pattern.view_settings import LONGEST_SPAN
from elb.support.arrays import Floats, Series

# A *bank* is one vector for each of these: five coefficients a section, and then the share that
# each of the latest steps has in the average.
SHARES = 10
BANK_SIZE = (SHARES + LONGEST_SPAN) * LANES
# Its memory is one vector for each of these. The origin is the first sample after a gap.
_ORIGIN, _HAS_ORIGIN, _STEP_SUM, _DELAYED = range(4)
_EARLIER_STEPS = _DELAYED + 4
MEMORY_SIZE = (_EARLIER_STEPS + LONGEST_SPAN) * LANES
_HUM = 1e-120  # keeps a filter from dying away into denormal numbers, which are very slow


@inline
def _section(bank: Floats, first: int, x: Vector, a: Vector, b: Vector) -> tuple[Vector, ...]:
    """Return the output, and the two delayed values that follow `a` and `b`."""
    at = first * LANES
    y = multiply_add(load(bank, at), x, a)
    a = multiply_add(load(bank, at + 3 * LANES), y, multiply_add(load(bank, at + LANES), x, b))
    b = multiply_add(load(bank, at + 4 * LANES), y, load(bank, at + 2 * LANES) * x)
    return y, a, b


@inline
def _averaged(bank: Floats, memory: Floats, steps: int, newest: Vector) -> Vector:
    """Add a step's power to the latest ones, and return their average."""
    total = splat(0.0)
    for age in range(steps):
        total = multiply_add(load(bank, (SHARES + age) * LANES), newest, total)
        older = load(memory, (_EARLIER_STEPS + age) * LANES)
        store(memory, (_EARLIER_STEPS + age) * LANES, newest)
        newest = older
    return total


@kernel
def band_powers(
    samples: Series, phase: int, stride: int, steps: int, bank: Floats, memory: Floats, out: Floats
) -> None:
    """Write one vector for each step that these samples complete. It is NaN if that has a gap.

    `phase` counts the samples of the first step that came earlier, and `steps` is the longest span.
    """
    origin, has_origin = memory[_ORIGIN * LANES], memory[_HAS_ORIGIN * LANES]
    total = load(memory, _STEP_SUM * LANES)
    a, b = load(memory, _DELAYED * LANES), load(memory, (_DELAYED + 1) * LANES)
    c, d = load(memory, (_DELAYED + 2) * LANES), load(memory, (_DELAYED + 3) * LANES)
    written = 0
    for i in range(len(samples)):
        sample = float(samples[i])
        if abs(sample) < math.inf:
            if not has_origin:  # as if the channel had always been at this level
                origin, has_origin = sample, 1.0
                a = b = c = d = splat(0.0)
            y, a, b = _section(bank, 0, splat(sample - origin + _HUM), a, b)
            y, c, d = _section(bank, 5, y + splat(_HUM), c, d)
            total = multiply_add(y, y, total)
        else:
            has_origin = 0.0
            total = splat(math.nan)
        phase += 1
        if phase == stride:
            if lane_sum(total) < math.inf:
                store(out, written, _averaged(bank, memory, steps, total))
            else:
                store(out, written, splat(math.nan))
                for age in range(steps):
                    store(memory, (_EARLIER_STEPS + age) * LANES, splat(0.0))
                if not abs(lane_sum(a + b + c + d)) < 1e150:  # a huge sample would ring for ages
                    has_origin = 0.0
            written += LANES
            total = splat(0.0)
            phase = 0
    memory[_ORIGIN * LANES], memory[_HAS_ORIGIN * LANES] = origin, has_origin
    store(memory, _STEP_SUM * LANES, total)
    store(memory, _DELAYED * LANES, a)
    store(memory, (_DELAYED + 1) * LANES, b)
    store(memory, (_DELAYED + 2) * LANES, c)
    store(memory, (_DELAYED + 3) * LANES, d)
