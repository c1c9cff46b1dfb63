"""A released path. The code is in `elb.report.paper.studies.summaries`."""

from elb.report.paper.studies.summaries import interval, stress_summary, table_1

__all__ = ["interval", "stress_summary", "table_1"]
