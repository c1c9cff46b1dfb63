"""F1 after some answers to `elb.Review`, given from the labels, and after as many more examples."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import elb
from elb.learning.finding import Finds
from elb.plots import canvas
from elb.support import palette
from experiments import timing
from experiments.events.trials import Trial

COUNTS = (0, 5, 10, 20)
WRONG_SHARE = 0.1
ANSWERS, SLIPPING, EXAMPLES = "answers", "answers, one in ten wrong", "more examples"
Row = dict[str, object]


def judged(trial: Trial, found: elb.Matches, answered: list[int]) -> Row:
    result = trial.score(found.starts, answered)
    is_any_left = result.hits + result.missed > 0
    return {"f1": result.f1 if is_any_left else np.nan, "false_finds": result.false}


def _answer(review: elb.Review, start: int, is_event: bool) -> tuple[Finds, int | None]:
    """Do all that a user waits for. Return the new finds, and the next question."""
    review.answer(start, is_event)
    return review.found, review.ask()


def with_answers(trial: Trial, wrong_share: float, seed: int) -> Iterator[Row]:
    """Each answer is wrong with the given chance."""
    review = elb.Review(trial.task.series, trial.marks, trial.task.length)
    is_wrong = (
        np.random.default_rng([seed, len(trial.task.events)]).random(max(COUNTS)) < wrong_share
    )
    found = review.found
    start = review.ask()
    slowest = 0.0
    for count in range(max(COUNTS) + 1):
        if count in COUNTS:
            row = judged(trial, found, list(review.answers))
            yield {"count": count, **row, "settled": review.is_settled, "slowest_s": slowest}
        if start is None or count == max(COUNTS):
            continue
        answer = bool(trial.is_event(start) != is_wrong[count])
        seconds, (found, start) = timing.one_call(partial(_answer, review, start, answer))
        slowest = max(slowest, seconds)


def with_more_examples(trial: Trial, seed: int) -> Iterator[Row]:
    """They are drawn and marked as the first ones were. At least one event is left to find."""
    task = trial.task
    last = len(task.series) - task.length
    rng = np.random.default_rng([seed, 1])
    others = rng.permutation(np.setdiff1d(task.events[task.events <= last], trial.examples))[:-1]
    error = task.length // 20
    marks = np.clip(others + rng.integers(-error, error + 1, len(others)), 0, last)
    for count in COUNTS:
        found = elb.find(task.series, [*trial.marks, *marks[:count]], task.length)
        given = trial._replace(examples=np.r_[trial.examples, others[:count]])
        yield {"count": count, **judged(given, found, [])}


def curves(trial: Trial, seed: int, is_rare: bool) -> Iterator[Row]:
    helps = {
        ANSWERS: with_answers(trial, 0, seed),
        SLIPPING: with_answers(trial, WRONG_SHARE, seed),
    }
    if not is_rare:
        helps[EXAMPLES] = with_more_examples(trial, seed)
    for name, rows in helps.items():
        for row in rows:
            yield {"help": name, **row}


def curve_figure(table: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    """`runs` has STUMPY's F1. Means are taken within each task first."""
    looks = {
        ANSWERS: {"color": palette.BLUE},
        SLIPPING: {"color": palette.BLUE, "linestyle": "--", "markerfacecolor": "white"},
        EXAMPLES: {"color": palette.ORANGE},
    }
    groups = {"six": "The six tasks", "further": "The three further tasks"}
    starts = {"one": "one example", "five": "five examples"}
    with canvas.figure(2, 2, (8, 5.6), sharex=True, sharey=True) as (figure, axes):
        panels = itertools.product(groups, starts)
        for axis, (group, setting) in zip(axes.flat, panels, strict=True):
            rows = table[(table.tasks == group) & (table.setting == setting)]
            for name, own in rows.groupby("help", sort=False):
                means = own.groupby(["count", "task"]).f1.mean().groupby("count").mean()
                axis.plot(means, marker="o", label=name, **looks[name])
            theirs = runs[(runs.tasks == group) & (runs.setting == setting)]
            level = theirs.groupby("task").stumpy_f1.mean().mean()
            axis.plot([0, max(COUNTS)], [level] * 2, color=palette.GREY, label="STUMPY, unaided")
            axis.set(title=f"{groups[group]}, from {starts[setting]}", xticks=COUNTS, ylim=(0.5, 1))
            axis.set(xlabel="answers, or more examples", ylabel="mean F1")
            axis.label_outer()
        canvas.legend(figure)
    return figure
