"""Sparing a small job the wait for `auto` to compile. A plain scan compiles far sooner."""

from elb.kernels.jit import is_ready
from elb.kernels.norms import screening_norm
from elb.methods import auto
from elb.pattern import Pattern

_MOST_WINDOWS = 2**17  # of a small job


class ScanningBudget:
    """How much more this process may scan, counted as (pattern length + 64) for each window."""

    def __init__(self) -> None:
        self.left = 2**30  # about half a second, at worst
        self._ready: set[tuple[object, float]] = set()

    def method_for(self, pattern: Pattern, samples: int) -> str:
        """Return `auto`, or a scan while `auto` is not compiled and the jobs so far are small."""
        cost = samples * (len(pattern) + 64)
        kernel = auto.kernel_for(len(pattern), pattern.normalize is not None)
        kind = kernel, pattern.p
        if kind in self._ready or samples > _MOST_WINDOWS or cost > self.left:
            return "auto"
        if is_ready(kernel, screening_norm(pattern.p)):
            self._ready.add(kind)
            return "auto"
        self.left -= cost
        return "ss-early"


BUDGET = ScanningBudget()
