"""A released path. The code is in `elb.report.shared.setups`."""

from elb.report.shared.setups import setups

__all__ = ["setups"]
