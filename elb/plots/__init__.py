"""Pictures of a pattern and of its matches."""

from elb.plots.matches import plot_matches
from elb.plots.patterns import plot_pattern

__all__ = ["plot_matches", "plot_pattern"]
