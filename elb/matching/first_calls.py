"""Sparing a small job the wait for `auto` to compile. A plain scan compiles far sooner."""

from collections.abc import Sequence

from elb.kernels.jit import is_ready
from elb.kernels.norms import screening_norm
from elb.methods import auto
from elb.methods.verifier import sample_cost
from elb.pattern import Pattern

_MOST_WINDOWS = 2**17  # of a small job


def scanning_cost(template: Pattern) -> int:
    """Return what a scan costs for one window at worst, in units of about half a nanosecond."""
    return sample_cost(template.p) * template.values.size + 64


class ScanningBudget:
    """How much more this process may scan, in those units."""

    def __init__(self) -> None:
        self.left = 2**30
        self._ready: set[tuple[object, float]] = set()

    def allows_scan(
        self, templates: Sequence[Pattern], rows: int, spares_loading: bool = False
    ) -> bool:
        """Tell whether to scan, and count that. A small job does, while `auto` is not compiled.

        With `spares_loading`, any job does until the budget is spent.
        """
        cost = rows * sum(map(scanning_cost, templates))
        if cost > self.left:
            return False
        if templates[0].values.ndim > 1:  # its filter needs no compiling
            return False
        is_small = rows * len(templates) <= _MOST_WINDOWS
        if not spares_loading and (not is_small or self._is_compiled(templates[0])):
            return False
        self.left -= cost
        return True

    def method_for(self, template: Pattern, windows: int) -> str:
        return "ss-early" if self.allows_scan([template], windows) else "auto"

    def _is_compiled(self, template: Pattern) -> bool:
        kernel = auto.kernel_for(len(template.values), template.normalize is not None)
        if (kernel, template.p) not in self._ready and is_ready(kernel, screening_norm(template.p)):
            self._ready.add((kernel, template.p))
        return (kernel, template.p) in self._ready


BUDGET = ScanningBudget()
