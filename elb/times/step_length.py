"""The step of a column of times, in seconds."""

import re

import numpy as np
import pyarrow as pa

from elb.times.calendar import SECOND
from elb.times.durations import unit_of_numbers
from elb.times.steps import STEPS_TO_LEARN_FROM, steady_step
from elb.times.time_parser import NUMBERS, TimeParser


def seconds_a_step(times: pa.Array, label: str) -> float | None:
    """Return None if the first times have no steady step. `label` may state their unit."""
    times = times[: STEPS_TO_LEARN_FROM + 1]
    rows = np.flatnonzero(times.is_valid())
    if len(rows) < 2:
        return None
    try:
        parsed = TimeParser().parse(times.drop_null())
    except ValueError:
        return None
    step = steady_step(np.diff(parsed.instants) / np.diff(rows))
    has_unknown_unit = re.search(r"(?i)(?<![a-z])(week|month|year)s?(?![a-z])", label)
    if step is None or (parsed.kind == NUMBERS and has_unknown_unit):
        return None
    unit = unit_of_numbers(label, float(parsed.instants[0])) if parsed.kind == NUMBERS else 1
    return float(f"{step * unit / SECOND:.9g}")  # the further digits are rounding
