"""A released path. The code is in `elb.report.paper.studies` and `elb.report.shared`."""

from elb.bench.results.summary import interval
from elb.report.paper.studies.summaries import stress_summary, table_1
from elb.report.shared.summary_latex import latex

__all__ = ["interval", "latex", "stress_summary", "table_1"]
