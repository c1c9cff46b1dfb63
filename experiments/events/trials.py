"""Drawing examples from a task, and scoring finds by its labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import elb
from elb.learning.marks import aligned
from elb.learning.scoring.measuring import Score
from elb.learning.viewed_series import ViewedSeries, raw_windows
from elb.support.arrays import Floats, Integers
from experiments.events.tasks import Task

TrialLabels = dict[str, str | int]  # the columns that say which trial a row is about


class Trial(NamedTuple):
    task: Task
    examples: Integers  # events that are given, and count neither way
    marks: Integers  # where the user says that they are

    def score(self, starts: Integers, answered: Sequence[int] = ()) -> Score:
        """Answered windows count neither way, whether they are events or not."""
        ignored = [*self.examples, *answered]
        return elb.score(starts, self.task.events, self.task.tolerance, ignored)

    def is_event(self, start: int) -> bool:
        """Answer as a user would who knows the labels."""
        return elb.score([start], self.task.events, self.task.tolerance).hits == 1

    def aligned_starts(self, channel: Floats) -> list[int]:
        """Line the examples up as `find` does, by their waveforms in one channel."""
        return aligned(ViewedSeries([channel], self.task.length), self.marks.tolist())

    def aligned_windows(self) -> Floats:
        series = self.task.series
        return raw_windows(series, self.aligned_starts(series), self.task.length)


def draw(task: Task, count: int, seed: int) -> Trial:
    """Draw examples at random. Several are each marked up to 5% of a length off."""
    rng = np.random.default_rng(seed)
    last = len(task.series) - task.length
    error = task.length // 20 if count > 1 else 0
    while True:  # a user would not mark a stretch with a gap
        examples = rng.choice(task.events[task.events <= last], count, replace=False)
        marks = np.clip(examples + rng.integers(-error, error + 1, count), 0, last)
        if all(np.isfinite(task.series[mark : mark + task.length]).all() for mark in marks):
            return Trial(task, examples, marks)


def with_three_left(trial: Trial, seed: int) -> Trial:
    """Put a gap into the middle of every event but the examples and three others."""
    task = trial.task
    n = trial.task.length
    others = np.setdiff1d(task.events[task.events <= len(task.series) - n], trial.examples)
    kept = np.sort([*trial.examples, *np.random.default_rng(seed).choice(others, 3, replace=False)])
    series = task.series.copy()
    for start in np.setdiff1d(task.events, kept):
        series[start + n // 4 : start + 3 * n // 4 + 1] = np.nan
    for start in [*kept, *trial.marks]:
        series[start : start + n] = task.series[start : start + n]
    return trial._replace(task=task._replace(series=series, events=kept))
