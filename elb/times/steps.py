"""The steps between timestamps, judged alike for files and for pandas indexes."""

import numpy as np

from elb.support.arrays import Numbers
from elb.times.calendar import HOUR, MINUTE

LONGEST_STEP = 1.5  # times the usual step; a longer one is a jump
STEPS_TO_LEARN_FROM = 10_000
JUMP_ADVICE = "windows count samples, not time"
_LEAST_STEADY_SHARE = 0.8  # of the steps, which must be near the usual one


def usual_step(steps: Numbers) -> float | None:
    """Return the median of the first steps. It is negative if the times run newest first."""
    moving = steps[:STEPS_TO_LEARN_FROM]
    moving = moving[moving != 0]
    if len(moving) == 0:
        return None
    mostly_backwards = 2 * np.count_nonzero(moving < 0) > len(moving)
    return float(np.median(moving[(moving < 0) == mostly_backwards]))


def steady_step(steps: Numbers) -> float | None:
    """Return the time from one sample to the next, or None if too many steps are unlike it.

    It is a mean, since timestamps are rounded: at 360 Hz, steps of 2 and 3 ms take turns.
    """
    steps = steps[:STEPS_TO_LEARN_FROM]
    steps = steps[np.isfinite(steps)]
    usual = usual_step(steps)
    if usual is None:
        return None
    is_near = np.abs(steps / usual - 1) <= LONGEST_STEP - 1
    if is_near.mean() < _LEAST_STEADY_SHARE:
        return None
    return abs(float(steps[is_near].mean()))


def is_clock_put_back(step: float, usual: float) -> bool:
    """Tell whether a step backwards, in nanoseconds, is an ordinary one less an hour."""
    return step < 0 < step + HOUR <= max(LONGEST_STEP * usual, 5 * MINUTE)


def step_as_sound(step: float) -> float:
    """A sound file has a whole rate. A step that is measured from rounded times just misses it."""
    rate = round(1 / step)
    return 1 / rate if abs(rate * step - 1) < 1e-4 else step
