"""The paper's algorithms as plain scalar loops, to read beside its equations and to count work.

They take one sample at a time, and use the paper's names: the stream S, the pattern P of n points,
thresholds eps, the norm p, and N blocks of w points. Positions count from 0. Like the paper, they
allow nothing for rounding, gaps or overflow, so `elb.match` does not offer them.
"""

from collections.abc import Callable
from functools import partial

from elb.arrays import Integers
from elb.kernels.runs import Filter
from elb.methods.scalar import elb, msm, ss
from elb.pattern import Pattern

# The filter of each method that has a scalar twin. The twin's verifier stops as the method's does.
TWINS: dict[str, Callable[[Pattern, int, Integers], Filter]] = {
    "ss": ss.plan,
    "ss-parts": ss.plan,
    "ss-early": ss.plan,
    "msm-1": partial(msm.plan, levels=1),
    "msm-2": partial(msm.plan, levels=2),
    "msm-max": msm.plan,
    "msm-eager": partial(msm.plan, eager=True),
    "elb-ele": elb.plan_ele,
    "elb-seq": elb.plan_seq,
}
