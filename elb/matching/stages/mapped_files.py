"""Arrays that are memory-mapped files.

The system maps a page of such a file only when it is first read. Kernels ask for samples ahead of
time, but the processor drops that request if the page is not mapped yet. The filter then waits
for every sample, and `auto` takes three times as long. So the pages are mapped before the search.
"""

import mmap

import numpy as np

from elb.support.arrays import Numbers, is_native

_MAPPED_AT_ONCE = 2**16  # bytes. Linux maps at least so many around a page that is read.


def is_mapped(series: object) -> bool:
    """Tell whether the kernels would read this series straight from a mapped file."""
    if not isinstance(series, np.ndarray) or not is_native(series):
        return False
    owner: object = series
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, mmap.mmap)


def map_pages(series: Numbers) -> None:
    """Read just enough samples to have all pages mapped."""
    series[:: _MAPPED_AT_ONCE // series.itemsize].copy()
