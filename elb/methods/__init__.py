"""The table of matching methods. Each is a filter in front of the shared verifier."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from elb.kernels.runs import Filter
from elb.kernels.tolerance import Target
from elb.methods import auto, elb, msm, ss


class Method(NamedTuple):
    plan: Callable[[Target, int], Filter]  # takes the pattern and the block size
    stops_early: bool = True


METHODS = {
    "ss": Method(ss.plan, stops_early=False),
    "ss-early": Method(ss.plan),
    "msm-1": Method(partial(msm.plan, levels=1)),
    "msm-2": Method(partial(msm.plan, levels=2)),
    "msm-max": Method(partial(msm.plan, levels=64)),
    "elb-ele": Method(elb.plan_ele),
    "elb-seq": Method(elb.plan_seq),
    "auto": Method(auto.plan),
}
