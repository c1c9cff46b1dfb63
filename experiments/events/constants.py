"""Choosing the constants of `find`'s threshold rule, also while leaving one field out at a time."""

from collections.abc import Iterable

import pandas as pd
from tqdm import tqdm

from elb.learning import marks
from elb.learning.acceptance import ThresholdRule
from elb.learning.shapes import Recipe
from elb.learning.survey import take_survey
from elb.learning.viewed_series import ViewedSeries
from experiments.events.trials import Trial, TrialLabels

RULES = [
    ThresholdRule(reach, growth, weight)
    for reach in (0.3, 0.4, 0.5)
    for growth in (0.15, 0.3)
    for weight in (0, 0.1, 0.2)
]
# Rare events count for less, since no rule finds them well.
WEIGHTS = {"one": 1.0, "five": 1.0, "three left, one": 0.15, "three left, five": 0.15}


def f1_under(rule: ThresholdRule, trial: Trial) -> float:
    series = ViewedSeries([trial.task.series], trial.task.length)
    examples = marks.aligned(series, trial.marks.tolist())
    survey = take_survey(series, examples, [], Recipe("zscore", weighs_size=True), rule)
    return trial.score(survey.candidates.starts[survey.distances <= survey.limit]).f1


def measure(trials: Iterable[tuple[TrialLabels, Trial]]) -> pd.DataFrame:
    """Return the mean F1 of each rule, task and setting."""
    rows = [
        {**about, **rule._asdict(), "f1": f1_under(rule, trial)}
        for about, trial in tqdm(trials, desc="constants", unit="trial")
        for rule in RULES
    ]
    keys = [*ThresholdRule._fields, "tasks", "field", "task", "setting"]
    return pd.DataFrame(rows).groupby(keys, sort=False).f1.mean().reset_index()


def _best(table: pd.DataFrame) -> tuple[float, ...]:
    merit = table.f1 * table.setting.map(WEIGHTS)
    return tuple(merit.groupby([table[key] for key in ThresholdRule._fields]).sum().idxmax())


def left_out(table: pd.DataFrame) -> pd.DataFrame:
    """Return all rows under the best rule, and each field's under the others' best."""
    rules = table[list(ThresholdRule._fields)].apply(tuple, axis=1)
    chosen = [table[rules == _best(table)].assign(chosen_on="all fields")]
    for field in table.field.unique():
        own = table.field == field
        chosen.append(
            table[own & (rules == _best(table[~own]))].assign(chosen_on="the other fields")
        )
    return pd.concat(chosen)
