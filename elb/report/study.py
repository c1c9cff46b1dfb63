"""A released path. The code is in `elb.report.paper.study`."""

from elb.report.paper.study import setups

__all__ = ["setups"]
