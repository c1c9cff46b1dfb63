"""The table of matching methods. Each is a filter in front of the shared verifier."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from elb.kernels.runs import Filter
from elb.kernels.tolerance import Target
from elb.methods import auto, elb, msm, msm_eager, ss, verifier


class Method(NamedTuple):
    plan: Callable[[Target, int], Filter]  # takes the pattern and the block size
    stops_early: bool = True  # whether the verifier gives up a window that has failed
    whole_parts: bool = False  # whether it first finishes the subpattern that it is in
    plan_normalized: Callable[[Target, int], Filter] | None = None

    @property
    def gives_up(self) -> int:
        if not self.stops_early:
            return verifier.NEVER
        return verifier.AFTER_A_PART if self.whole_parts else verifier.AT_ONCE


METHODS = {
    "ss": Method(ss.plan, stops_early=False, plan_normalized=ss.plan),
    "ss-parts": Method(ss.plan, whole_parts=True, plan_normalized=ss.plan),
    "ss-early": Method(ss.plan, plan_normalized=ss.plan),
    "msm-1": Method(partial(msm.plan, levels=1)),
    "msm-2": Method(partial(msm.plan, levels=2)),
    "msm-max": Method(partial(msm.plan, levels=msm.ALL_LEVELS)),
    "msm-eager": Method(msm_eager.plan),
    "elb-ele": Method(elb.plan_ele),
    "elb-seq": Method(elb.plan_seq),
    "auto": Method(auto.plan, plan_normalized=auto.plan_normalized),
}
NORMALIZING = [name for name, method in METHODS.items() if method.plan_normalized]


def check_support(name: str, normalize: str | None) -> None:
    if normalize and name not in NORMALIZING:
        raise ValueError(
            f"{name} cannot match with normalize={normalize!r}: its bounds hold raw samples "
            "against the pattern, and normalising moves each window by another amount; "
            f"use {', '.join(NORMALIZING)}"
        )
