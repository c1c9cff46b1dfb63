"""A released path. The code is in `elb.report.paper.studies.paper_figures`."""

from elb.report.paper.studies.paper_figures import (
    block_figure,
    norm_figure,
    probability_figure,
    threshold_figure,
)

__all__ = ["block_figure", "norm_figure", "probability_figure", "threshold_figure"]
