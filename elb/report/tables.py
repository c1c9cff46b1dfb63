"""A released path. The code is in `elb.report.paper.summaries`."""

from elb.report.paper.summaries import interval, stress_summary, table_1

__all__ = ["interval", "stress_summary", "table_1"]
