"""Fitting a pattern to data of another rate."""

import math
import numbers
from collections.abc import Sequence

import numpy as np

from elb.support.arrays import Floats

STEP_TOLERANCE = 0.03  # a clock that runs this far off is not another rate
_BEYOND_ANY_LENGTH = 2**62


def checked_step(step: object) -> float | None:
    if step is None:
        return None
    if isinstance(step, bool) or not isinstance(step, numbers.Real):
        raise TypeError(f"step must be a number of seconds, not {step!r}")
    if not 0 < float(step) < math.inf:
        raise ValueError(f"step must be a finite number of seconds above 0, not {step}")
    return float(step)


def length_at_step(length: int, own_step: float, data_step: float) -> int:
    """Return how many samples of the data last as long as a pattern does."""
    if math.isclose(own_step, data_step, rel_tol=STEP_TOLERANCE):
        return length
    samples = length * own_step / data_step
    if samples > _BEYOND_ANY_LENGTH:
        raise ValueError(
            f"the pattern's step of {own_step:g} s makes it longer than any series, "
            f"at the data's step of {data_step:g} s; correct it, or take it out"
        )
    return max(round(samples), 1)


RESAMPLE_THE_DATA = "resample the data, or make the pattern from data of this rate"


def other_rate_warning(own_step: float, data_step: float, way_out: str) -> str:
    return (
        f"the pattern has a sample every {own_step:g} s and the data one every {data_step:g} s, "
        f"so the same event will not match; {way_out}"
    )


def resampled_values(values: Floats, length: int) -> Floats:
    """Both begin at the same time and last equally long. Beyond the last value, it is held."""
    places = np.arange(length) * len(values) / length
    return np.interp(places, np.arange(len(values)), values)


def resampled_cuts(cuts: Sequence[int], old_length: int, length: int) -> list[int]:
    """Move each cut to the nearest place that leaves every subpattern a point."""
    moved: list[int] = []
    for number, cut in enumerate(cuts):
        earliest = moved[-1] + 1 if moved else 1
        latest = length - (len(cuts) - number)
        moved.append(min(max(round(cut * length / old_length), earliest), latest))
    return moved
