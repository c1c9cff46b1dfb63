"""Drawing examples from a task, and judging finds by its labels."""

from typing import NamedTuple

import numpy as np

from elb import Matches
from elb.learning.marks import aligned
from elb.learning.viewed_series import ViewedSeries, raw_windows
from elb.support.arrays import Floats, Integers
from experiments.events.tasks import Task

HIT, FALSE, EXAMPLE = 1, 0, -1

TrialLabels = dict[str, str | int]  # the columns that say which trial a row is about


class Trial(NamedTuple):
    task: Task
    examples: Integers  # events that are given, and count neither way
    marks: Integers  # where the user says that they are

    def judge(self, starts: Integers) -> Integers:
        """Judge each find. An event's first find is its one hit, so give the best first."""
        events = self.task.events
        after = np.clip(events.searchsorted(starts), 1, len(events) - 1)
        nearer = np.abs(events[after - 1] - starts) <= np.abs(events[after] - starts)
        event = events[after - nearer]
        close = np.flatnonzero(np.abs(event - starts) <= self.task.tolerance)
        verdicts = np.full(len(starts), FALSE)
        verdicts[close[np.unique(event[close], return_index=True)[1]]] = HIT
        verdicts[close[np.isin(event[close], self.examples)]] = EXAMPLE
        return verdicts

    def aligned_starts(self, channel: Floats) -> list[int]:
        """Line the examples up as `find` does, by their waveforms in one channel."""
        return aligned(ViewedSeries([channel], self.task.length), self.marks.tolist())

    def aligned_windows(self) -> Floats:
        series = self.task.series
        return raw_windows(series, self.aligned_starts(series), self.task.length)

    def event_at(self, start: int) -> int | None:
        """Return the event that a find at `start` would hit."""
        apart = np.abs(self.task.events - start)
        return int(self.task.events[apart.argmin()]) if apart.min() <= self.task.tolerance else None

    def f1_curve(self, ranked: Integers) -> Floats:
        """Return the F1 of the best 0, 1, 2... finds."""
        verdicts = self.judge(ranked)
        wanted = len(self.task.events) - len(self.examples)
        return np.r_[0, 2 * np.cumsum(verdicts == HIT) / (np.cumsum(verdicts != EXAMPLE) + wanted)]

    def f1(self, starts: Integers) -> float:
        return float(self.f1_curve(starts)[-1])

    def false_finds(self, found: Matches) -> Integers:
        """Return them best first."""
        ranked = found.starts[found.scores.argsort(kind="stable")]
        return ranked[self.judge(ranked) == FALSE]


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
