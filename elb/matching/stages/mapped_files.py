"""Arrays that are memory-mapped files.

A page of such a file is *loaded* into the process only when it is first read. Our filters prefetch
samples, but the processor ignores a prefetch from a page that is not loaded. A filter then waits
for every sample, and `auto` takes three times as long. So the pages are loaded beforehand.
"""

import mmap

import numpy as np

from elb.support.arrays import Numbers, is_native

_LOADED_AT_ONCE = 2**16  # bytes that Linux loads around a page that is read (its "fault-around")


def is_mapped(series: object) -> bool:
    """Tell whether this series is a mapped file that is searched in place, without a copy."""
    if not isinstance(series, np.ndarray) or not is_native(series):
        return False
    owner: object = series
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, mmap.mmap)


def load_pages(series: Numbers) -> None:
    """Read just enough samples to load all pages. Their values are not needed."""
    series[:: _LOADED_AT_ONCE // series.itemsize].copy()
