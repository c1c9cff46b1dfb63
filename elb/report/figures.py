"""A released path. The code is in `elb.report.paper.studies` and `elb.report.shared`."""

from elb.report.paper.studies.paper_figures import (
    block_figure,
    norm_figure,
    probability_figure,
    threshold_figure,
)
from elb.report.shared.sweep_figure import sweep_figure

__all__ = ["block_figure", "norm_figure", "probability_figure", "sweep_figure", "threshold_figure"]
