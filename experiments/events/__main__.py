"""F1 of `find` and `Review` on labelled recordings, beside STUMPY. It needs the `peers` extra."""

import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from tqdm import tqdm

import elb
from elb.cli.errors import run_command
from elb.learning.shapes import Recipe
from elb.plots import canvas
from elb.support.arrays import Integers
from experiments import common
from experiments.events import constants, parts, review, tasks
from experiments.events.trials import Trial, TrialLabels, draw, with_three_left

SEEDS = range(5)
TUNING_SEEDS = range(100, 110)  # other examples than those that are reported
MARKS = 5


def trials(
    groups: dict[str, list[tasks.Task]], seeds: range
) -> Iterator[tuple[TrialLabels, Trial]]:
    for group, loaded in groups.items():
        for task, seed in itertools.product(loaded, seeds):
            about: TrialLabels = {
                "tasks": group,
                "field": task.field,
                "task": task.name,
                "class": task.kind,
                "seed": seed,
            }
            for name, count in (("one", 1), ("five", 5)):
                trial = draw(task, count, seed)
                yield about | {"setting": name}, trial
                yield about | {"setting": f"three left, {name}"}, with_three_left(trial, seed)


def _with_stumpy(trial: Trial) -> Integers:
    """It takes one query, so several examples are given as the mean that `find` starts from."""
    import stumpy

    query = Recipe("zscore").mean(trial.aligned_windows())
    return stumpy.match(query, trial.task.series)[:, 1].astype(np.int64)


def _measure(trial: Trial, seed: int, rare: bool) -> dict[str, object]:
    given = trial.task.series, trial.marks, trial.task.length
    found = elb.find(*given)
    ours, theirs = trial.score(found.starts), trial.score(_with_stumpy(trial))
    best_first = found.starts[found.scores.argsort(kind="stable")]
    wrong = best_first[np.isin(best_first, ours.false_starts)]
    row: dict[str, object] = {
        "f1": ours.f1,
        "false_finds": ours.false,
        "unsure": any("no clear gap" in doubt for doubt in found.doubts),
        "background": any("background" in doubt for doubt in found.doubts),
        "stumpy_f1": theirs.f1,
        "stumpy_false_finds": theirs.false,
    }
    if rare:
        return row
    row["hindsight_f1"] = parts.best_f1(trial, found.pattern)
    for name, order in (
        ("best", wrong),
        ("random", np.random.default_rng(seed).permutation(wrong)),
    ):
        again = elb.find(*given, unlike=order[:MARKS])
        row[f"unlike_{name}_f1"] = trial.score(again.starts).f1
    return row


def _save(table: pd.DataFrame, name: str, by: list[str], options: common.Options) -> None:
    """Also print means, taken within each task first, so that one with two classes counts once."""
    common.save_table(table, name, options)
    means = table.groupby(["tasks", *by, "task"], sort=False).mean(numeric_only=True)
    means = means.groupby(["tasks", *by], sort=False).mean()
    print(means.drop(columns="seed", errors="ignore").round(3).to_string(), flush=True)


def main() -> None:
    options = common.parse_options(__doc__)
    warnings.simplefilter("ignore")
    groups = {"six": tasks.load(), "further": tasks.further()}
    seeds, tuning = SEEDS, TUNING_SEEDS
    if options.smoke:
        groups = {"six": groups["six"][-3:]}
        seeds = seeds[:1]
        tuning = tuning[:1]
    rows, by_parts, by_answers = [], [], []
    for about, trial in tqdm(trials(groups, seeds), desc="events", unit="trial"):
        is_rare = "left" in str(about["setting"])
        rows.append(about | _measure(trial, int(about["seed"]), is_rare))
        by_answers += [about | row for row in review.curves(trial, int(about["seed"]), is_rare)]
        if about["setting"] == "five":
            by_parts += [about | row for row in parts.compare(trial)]
    _save(pd.DataFrame(rows), "events", ["setting"], options)
    _save(pd.DataFrame(by_answers), "events_review", ["setting", "help", "count"], options)
    curves = review.curve_figure(pd.DataFrame(by_answers), pd.DataFrame(rows))
    canvas.save(curves, options.out / "events_review.png")
    _save(pd.DataFrame(by_parts), "events_parts", ["thresholds", "parts"], options)
    chosen = constants.left_out(constants.measure(trials(groups, tuning)))
    _save(chosen, "events_constants", ["chosen_on", "setting"], options)


if __name__ == "__main__":
    raise SystemExit(run_command(main))
