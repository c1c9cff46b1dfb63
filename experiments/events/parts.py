"""Do thresholds for each part find real events better than one threshold?

Every kind of thresholds gets the same values, and its best common factor in hindsight.
"""

from collections.abc import Iterator

import numpy as np

import elb
from elb.learning.scoring.measuring import Scorer
from elb.learning.shapes import Recipe, distances
from elb.pattern import with_thresholds
from experiments.events.trials import Trial

PARTS = (3, 6)


def best_f1(trial: Trial, pattern: elb.Pattern) -> float:
    ranked = elb.nearest(trial.task.series, pattern, 3 * len(trial.task.events) + 20)
    task = trial.task
    scorer = Scorer(ranked.starts, task.events, task.tolerance, trial.examples)
    ranks = np.arange(
        len(ranked), dtype=np.float64
    )  # which follow the learnt rule, if there is one
    return float(scorer.curve(ranks).f1.max(initial=0))


def compare(trial: Trial) -> Iterator[dict[str, object]]:
    windows = trial.aligned_windows()
    yield {"thresholds": "one", "parts": 1, "f1": best_f1(trial, Recipe("zscore").pattern(windows))}
    for parts in PARTS:
        even = Recipe("zscore", parts=parts).pattern(windows)
        ranges = [
            np.ptp(even.values[part]) * (part.stop - part.start) ** 0.5 for part in even.slices
        ]
        patterns = {
            "equal a sample": even,
            "the paper's, by range": with_thresholds(even, ranges),
            "learnt from the examples": with_thresholds(even, distances(windows, even).max(axis=0)),
        }
        for name, pattern in patterns.items():
            yield {"thresholds": name, "parts": parts, "f1": best_f1(trial, pattern)}
