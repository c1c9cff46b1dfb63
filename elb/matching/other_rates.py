"""Warning of a series whose rate is not the pattern's."""

import warnings
from typing import TYPE_CHECKING

from elb.exceptions import DataWarning
from elb.pattern import Pattern
from elb.pattern.resampling import RESAMPLE_THE_DATA, length_at_step, other_rate_warning
from elb.times.indexes import step_of

if TYPE_CHECKING:
    import pandas as pd


def warn_of_other_rate(pattern: Pattern, index: "pd.Index | None") -> None:
    if pattern.step is None:
        return
    step = step_of(index)
    if step is None:
        return
    length = length_at_step(len(pattern), pattern.step, step)
    if length != len(pattern):
        advice = RESAMPLE_THE_DATA if pattern.view_settings else f"use pattern.resampled({length})"
        text = other_rate_warning(pattern.step, step, advice)
        warnings.warn(text, DataWarning, stacklevel=3)
