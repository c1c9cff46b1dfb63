"""A released path, for users' own methods. The code is in `elb.kernels.runs`."""

from elb.kernels.runs import (
    BATCH,
    Filter,
    Runs,
    add_lanes,
    add_run,
    batched,
    first_disorder,
    run_buffer,
)
from elb.support.arrays import Series

__all__ = [
    "BATCH",
    "Filter",
    "Runs",
    "Series",
    "add_lanes",
    "add_run",
    "batched",
    "first_disorder",
    "run_buffer",
]
