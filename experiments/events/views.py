"""F1 of `find` and `Review` on recordings as they are, beside the waveform alone and STUMPY.

STUMPY gets the channels that `find` has chosen. It needs the `peers` extra.
"""

import itertools
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.cli.errors import run_command
from elb.learning.shapes import Recipe
from elb.support.arrays import Flags, Floats, Integers
from experiments import common
from experiments.events import raw_tasks, review, tasks
from experiments.events.trials import Trial, draw

SEEDS = range(5)
ANSWERS = 10
HELD_OUT = ("muscle", "tennis")  # no constant of the views was chosen on these


@cache
def _groups() -> dict[str, list[tasks.Task]]:
    return {"wave": raw_tasks.waves(), "raw": raw_tasks.raw(), "joint": tasks.joint()}


@lru_cache(maxsize=16)
def _statistics(name: str, channel: int, length: int) -> tuple[Floats, Floats, Flags]:
    """STUMPY would work these out anew for each query, which takes minutes on sound."""
    from stumpy import core

    series = next(task.series for task in itertools.chain(*_groups().values()) if task.name == name)
    return core.preprocess(series.reshape(len(series), -1)[:, channel], length)[1:]


def _with_stumpy(trial: Trial, channels: list[int]) -> Integers:
    """Its query is the mean of the examples, lined up in the first of the channels."""
    import stumpy

    series, n = trial.task.series, trial.task.length
    columns = series.reshape(len(series), -1).T[channels]
    starts = trial.aligned_starts(columns[0])
    windows = np.stack([columns[:, start : start + n] for start in starts], axis=1)
    queries = np.array([Recipe("zscore").mean(each) for each in windows])
    statistics = [_statistics(trial.task.name, channel, n) for channel in channels]
    means, deviations, is_flat = map(np.array, zip(*statistics, strict=True))
    found = stumpy.match(queries, columns, means, deviations, T_subseq_isconstant=is_flat)
    return found[:, 1].astype(np.int64)


def _measure(trial: Trial) -> dict[str, object]:
    given = trial.task.series, trial.marks, trial.task.length
    asking = elb.Review(*given)
    found = asking.found
    for _ in range(ANSWERS):
        start = asking.ask()
        if start is not None:
            asking.answer(start, trial.is_event(start))
    channels = [int(channel) for channel in found.pattern.channels] or [0]
    return {
        "view": found.pattern.view,
        "channels": len(channels),
        "f1": trial.score(found.starts).f1,
        "answered_f1": review.judged(trial, asking.found, list(asking.answers))["f1"],
        "wave_f1": trial.score(elb.find(*given, view="wave").starts).f1,
        "stumpy_f1": trial.score(_with_stumpy(trial, channels)).f1,
    }


def _rows(groups: dict[str, list[tasks.Task]], seeds: range) -> Iterator[dict[str, object]]:
    for group, loaded in groups.items():
        for task, seed, count in itertools.product(loaded, seeds, (1, 5)):
            about = {"tasks": group, "task": task.name, "held_out": task.name in HELD_OUT}
            run = {"class": task.kind, "seed": seed, "examples": count}
            yield about | run | _measure(draw(task, count, seed))


def main() -> None:
    options = common.parse_options(__doc__)
    warnings.simplefilter("ignore")
    if options.smoke:
        rows = _rows({"joint": tasks.joint()[-2:]}, SEEDS[:1])
    else:
        rows = _rows(_groups(), SEEDS)
    table = pd.DataFrame(tqdm(rows, desc="views", unit="trial"))
    common.save_table(table, "events_views", options)
    scores = table.filter(like="f1").columns.tolist()
    by_task = table.groupby(["tasks", "examples", "task"], sort=False)[scores].mean()
    by_group = by_task.groupby(["tasks", "examples"], sort=False).mean()
    print(by_task.round(3).to_string(), by_group.round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    raise SystemExit(run_command(main))
