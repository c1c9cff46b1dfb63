"""Sequential scanning, whose test of a window is also every filter's verifier (section 3)."""

from elb.kernels.jit import kernel
from elb.kernels.runs import Filter, Runs
from elb.methods.scalar.common import VERIFIED, add_power, tiled
from elb.methods.verifier.windows import AT_ONCE, NEVER
from elb.pattern import Pattern
from elb.support.arrays import Floats, Integers, Series


def plan(pattern: Pattern, w: int, counts: Integers) -> Filter:
    def everything(S: Series, candidates: Runs) -> int:
        candidates[0] = 0, len(S) - pattern.window_length + 1
        return 1

    return tiled(everything, pattern.window_length)


@kernel
def verify(
    S: Series,
    P: Floats,
    edges: Integers,
    limits: Floats,
    p: float,
    gives_up: int,
    candidates: Runs,
    starts: Integers,
    counts: Integers,
) -> int:
    """Write each t for which Lp(P_k, W_t,k) <= eps_k for all k (equation 1). Return how many."""
    found = read = 0
    for run in range(len(candidates)):
        for t in range(candidates[run, 0], candidates[run, 1]):
            matches = True
            for k in range(len(limits)):
                window = S[t + edges[k] : t + edges[k + 1]]
                subpattern = P[edges[k] : edges[k + 1]]
                total = 0.0
                for i in range(len(subpattern)):
                    total = add_power(total, window[i] - subpattern[i], p)
                    read += 1
                    if gives_up == AT_ONCE and total > limits[k]:
                        break
                matches &= total <= limits[k]
                if gives_up != NEVER and not matches:
                    break
            if matches:
                starts[found] = t
                found += 1
    counts[VERIFIED] += read
    return found
