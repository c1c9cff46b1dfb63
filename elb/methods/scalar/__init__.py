"""The paper's algorithms as plain scalar loops, to read beside its equations and to count work.

They take one sample at a time, and use the paper's names: the stream S, the pattern P of n points,
thresholds eps, the norm p, and N blocks of w points. Positions count from 0. Like the paper, they
allow nothing for rounding, gaps or overflow, so `elb.match` does not offer them.
"""
