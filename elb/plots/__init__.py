"""Pictures of a pattern, its matches and finds."""

from elb.plots.finds import plot_finds
from elb.plots.matches import plot_matches
from elb.plots.patterns import plot_pattern

__all__ = ["plot_finds", "plot_matches", "plot_pattern"]
