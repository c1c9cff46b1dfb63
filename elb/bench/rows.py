"""A released path. The code is in `elb.bench.results.rows`."""

from elb.bench.results.rows import load_results

__all__ = ["load_results"]
