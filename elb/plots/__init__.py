"""Pictures of a pattern, its matches and finds."""

from elb.plots.find_plots import plot_finds
from elb.plots.match_plots import plot_matches
from elb.plots.pattern_plots import plot_pattern

__all__ = ["plot_finds", "plot_matches", "plot_pattern"]
