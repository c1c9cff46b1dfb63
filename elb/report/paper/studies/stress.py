"""The stress study: how far the paper's walk drifts from its patterns."""

import math

import pandas as pd

from elb.report.paper.study import Study

_STEP_DEVIATION = 1 / math.sqrt(12)  # of a step that is uniform in [-0.5, 0.5)
_RANGE = 6  # of the patterns, from about -3 to 3


def expected_share_in_range(points: int) -> float:
    """Return the share of its points that a long walk from 0 spends within the patterns' range."""
    return _RANGE * math.sqrt(2 / (math.pi * points)) / _STEP_DEVIATION


def shares_in_range(study: Study) -> pd.Series:
    """Return the measured share of each drifting walk that lies within its pattern's range."""
    rows = study.sweeps("norm", "stress")
    walks = rows[rows.stream == "walk"].drop_duplicates(["dataset", "seed"])
    return walks.share_in_range.dropna()
