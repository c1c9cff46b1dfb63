"""The reproduction harness: it times methods on the cells of a sweep, and stores the results.

A *cell* is one stream and one pattern, with every method timed on it.
"""

from elb.support.packages import naming_missing_package

with naming_missing_package("the harness"):
    from elb.bench.exactness import check_method
    from elb.bench.results.rows import load_results
    from elb.bench.results.summary import summary
    from elb.bench.sweep import run_sweep, workload

__all__ = ["check_method", "load_results", "run_sweep", "summary", "workload"]
