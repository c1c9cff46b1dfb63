"""How often a review settles, and how often it is then wrong, from rough marks and lengths."""

import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.cli.errors import run_command
from experiments import common
from experiments.events import raw_tasks, tasks
from experiments.events.trials import Trial

SEEDS = range(5)
MOST_ANSWERS = 30
HELD_OUT = ("tennis",)  # no constant of the reviews or the views was chosen on it
_MOST_WRONG, _MOST_MISSED = 0.3, 0.5


def rough_trial(task: tasks.Task, count: int, seed: int) -> tuple[Trial, int]:
    """Return examples that are marked up to 10% off, and a length that is up to 25% off."""
    rng = np.random.default_rng([seed, count, len(task.events)])
    length = round(task.length * rng.uniform(0.75, 1.25))
    centred = task._replace(events=task.events + (task.length - length) // 2)
    error = task.length // 10
    marks = centred.events + rng.integers(-error, error + 1, len(task.events))
    windows = (task.series[mark : mark + length] for mark in marks)
    is_whole = [len(each) == length and bool(np.ptp(each) > 0) for each in windows]
    chosen = rng.choice(np.flatnonzero(is_whole), count, replace=False)
    return Trial(centred, centred.events[chosen], marks[chosen]), length


def outcome(trial: Trial, found: elb.Matches) -> dict[str, float]:
    result = trial.score(found.starts)
    return {
        "finds": len(found),
        "wrong_share": result.false / max(len(found), 1),
        "missed_share": 1 - result.recall,
    }


def until_settled(trial: Trial, length: int) -> dict[str, object]:
    review = elb.Review(trial.task.series, trial.marks, length)
    while not review.is_settled and len(review.answers) < MOST_ANSWERS:
        start = review.ask()
        assert start is not None
        review.answer(start, trial.is_event(start))
    row = {"settled": review.is_settled, "answers": len(review.answers)}
    return {**row, **outcome(trial, review.found)}


def _rows(groups: dict[str, list[tasks.Task]], seeds: range) -> Iterator[dict[str, object]]:
    for group, loaded in groups.items():
        for task, seed, count in itertools.product(loaded, seeds, (1, 5)):
            about = {
                "tasks": "raw, held out" if task.name in HELD_OUT else group,
                "task": task.name,
            }
            run = {"class": task.kind, "seed": seed, "examples": count}
            yield about | run | until_settled(*rough_trial(task, count, seed))


def shares(runs: pd.DataFrame) -> pd.Series:
    settled = runs[runs.settled]
    return pd.Series(
        {
            "reviews": len(runs),
            "settled": len(settled),
            "with many wrong": (settled.wrong_share > _MOST_WRONG).sum(),
            "with half missed": (settled.missed_share >= _MOST_MISSED).sum(),
            "median answers": settled.answers.median(),
        }
    )


def main() -> None:
    options = common.parse_options(__doc__)
    warnings.simplefilter("ignore")
    if options.smoke:
        rows = _rows({"six": tasks.load()[-3:]}, SEEDS[:1])
    else:
        rows = _rows(
            {
                "six": tasks.load(),
                "further": tasks.further(),
                "raw": raw_tasks.waves() + raw_tasks.raw(),
            },
            SEEDS,
        )
    table = pd.DataFrame(tqdm(rows, desc="settling", unit="review"))
    common.save_table(table, "events_settling", options)
    by_group = {name: shares(runs) for name, runs in table.groupby("tasks", sort=False)}
    print(pd.DataFrame(by_group | {"all": shares(table)}).T.to_string())


if __name__ == "__main__":
    raise SystemExit(run_command(main))
