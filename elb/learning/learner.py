"""Learning from a user's yes and no.

An answer to our own question is about a candidate near the boundary, and so says where that lies.
Such answers train a Gaussian-process classifier, one step for each. It starts from the survey: a
candidate's *evidence* is how far it lies within the limit. docs/review.md has the formula.

A mark that the user volunteers was picked for being right or wrong, and says nothing of how common
that is. Trained on, a few such marks would move the whole boundary. So a mark settles only its own
candidate and those that are much like it.

The classifier's prior mean is the first term of the evidence, so it starts out with the finds of
`find`. Its covariance is a constant plus a Gaussian of the distance between two windows' features.
The Gaussian's width follows the spread of the finds. Each answer updates it by one step of
assumed-density filtering, which allows for a small chance that the answer is wrong.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elb.kernels.learnt_rule import SOFTNESS
from elb.learning.survey import Survey
from elb.learning.viewed_series import ViewedSeries
from elb.matching.stages.judge import Judge
from elb.pattern import changed
from elb.pattern.learnt import MOST_BINS, MOST_JOINT_BINS, Learnt, Lesson, Override
from elb.support.arrays import Flags, Floats, Integers, evenly_spread

# The prior variances of the evidence: what all candidates share, and what like ones share.
_SHARED, _LOCAL = 4.0, 36.0
_SLIP = 0.05  # the chance that an answer is wrong
# Evidence that every candidate gets under a view. There, events and others often overlap widely,
# and a boundary at even odds would leave most events out.
_LEAN = 1.0
_FEWEST_FOR_WIDTH = 30  # best candidates, whose spread says how far a lesson reaches
_MOST_EXAMPLES = 20  # that become lessons

# A mark settles what lies within this share of its distance from the right finds...
_NEAR_SHARE = 0.35
# ...or within the second share, if they form a group: the next candidate is this much further.
_GROUP_SHARE, _GROUP_CLEARING = 0.75, 1.5
_ANSWERED_SHARE = 0.6  # of a "no"'s distance from the nearest window that is known to be right
_SMALLEST_RADIUS = 1e-9  # so that rounding cannot put a mark outside itself


class Answer(NamedTuple):
    row: int  # of the candidate
    is_event: bool
    was_asked: bool


class _Posterior(NamedTuple):
    """With k the prior covariances to `rows`: the evidence gains k @ weights, and its variance
    loses k @ shrinkage @ k."""

    rows: list[int]
    weights: Floats
    shrinkage: Floats


class Learner:
    def __init__(self, series: ViewedSeries, survey: Survey) -> None:
        self._survey = survey
        self._lean = _LEAN if series.view else 0
        # Each column gets equally many bins, if it can have any.
        most = MOST_BINS if series.columns == 1 else MOST_JOINT_BINS
        bins = min(series.window_length, most // series.columns) * series.columns or most
        self._descriptions = series.describe(survey.candidates, bins)
        sizes = self._descriptions[:, -1] - math.log(survey.typical_size)
        self.features = np.column_stack(
            [self._descriptions[:, :-1], math.sqrt(survey.size_weight) * sizes]
        )
        self._squares = (self.features**2).sum(axis=1)
        self._prior = (survey.limit - survey.distances) / SOFTNESS
        self._is_found = self._prior >= 0

        count = max(np.count_nonzero(self._is_found), _FEWEST_FOR_WIDTH)
        best = self.features[survey.distances.argsort()[:count]]
        spread = np.median(((best - best.mean(axis=0)) ** 2).sum(axis=1)) if len(best) else 0
        self._width = max(math.sqrt(2 * spread), 1e-3)  # exact copies have no spread
        examples = np.flatnonzero(survey.is_example)
        self._examples: Integers = examples[evenly_spread(len(examples), _MOST_EXAMPLES)]

    def _covariances(self, rows: Sequence[int] | slice, others: Sequence[int]) -> Floats:
        products = self.features[rows] @ self.features[others].T
        apart = np.maximum(self._squares[rows, None] + self._squares[others] - 2 * products, 0)
        return _SHARED + _LOCAL * np.exp(-apart / (2 * self._width**2))

    def _posterior(self, answers: Sequence[Answer]) -> _Posterior:
        """Take the examples and then the answers, each by one step of assumed-density filtering."""
        steps = [(int(row), 1.0, 0.0) for row in self._examples]
        steps += [
            (each.row, 1.0 if each.is_event else -1.0, _SLIP) for each in answers if each.was_asked
        ]
        rows = [row for row, _, _ in steps]
        covariances = self._covariances(rows, rows)
        weights = np.zeros(len(rows))
        shrinkage = np.zeros((len(rows), len(rows)))
        for number, (row, sign, slip) in enumerate(steps):
            own = covariances[number]
            direction = -shrinkage @ own
            direction[number] += 1
            deviation = math.sqrt(1 + max(own @ direction, 0))
            agreement = max(sign * (self._prior[row] + own @ weights) / deviation, -30)
            chance = slip + (1 - 2 * slip) * math.erfc(-agreement / math.sqrt(2)) / 2
            density = (1 - 2 * slip) * math.exp(-(agreement**2) / 2) / math.sqrt(2 * math.pi)
            surprise = density / chance
            weights += direction * (sign * surprise / deviation)
            shrinkage += np.outer(direction, direction) * (
                surprise * (agreement + surprise) / deviation**2
            )
        return _Posterior(rows, weights, shrinkage)

    def evidence(self, answers: Sequence[Answer]) -> tuple[Floats, Floats]:
        """Return each candidate's evidence, and the standard deviation of that."""
        posterior = self._posterior(answers)
        covariances = self._covariances(slice(None), posterior.rows)
        means = self._prior + covariances @ posterior.weights
        explained = ((covariances @ posterior.shrinkage) * covariances).sum(axis=1)
        return means, np.sqrt(np.maximum(_SHARED + _LOCAL - explained, 0))

    def _distance_to_right(self, row: int, right_rows: Sequence[int] | Integers) -> np.floating:
        """How far a candidate lies from the nearest of these right ones, or from their mean."""
        features = self.features
        right = features[right_rows] if len(right_rows) else np.zeros_like(features[:1])
        with_mean = np.vstack([right, right.mean(axis=0)])
        return np.linalg.norm(with_mean - features[row], axis=1).min()

    def _radius(self, row: int) -> float:
        features = self.features
        apart = np.linalg.norm(features - features[row], axis=1)
        to_right = self._distance_to_right(row, self._examples)
        to_finds = to_right
        if self._is_found.any():
            to_finds = np.linalg.norm(features[self._is_found].mean(axis=0) - features[row])
        radius = _NEAR_SHARE * min(to_right, to_finds)

        others = np.sort(apart[apart > _SMALLEST_RADIUS])
        near = others[: others.searchsorted(_GROUP_SHARE * to_right) + 1]
        clearings = near[1:] / near[:-1]
        if clearings.max(initial=0) > _GROUP_CLEARING:
            last = clearings.argmax()
            radius = max(radius, min(near[last : last + 2].mean(), _GROUP_SHARE * to_right))
        return max(float(radius), _SMALLEST_RADIUS)

    def _radius_of_a_no(self, row: int, answers: Sequence[Answer]) -> float:
        """Once questions have shown where the events lie, a "no" may reach well towards them."""
        confirmed = [each.row for each in answers if each.is_event]
        return _ANSWERED_SHARE * float(self._distance_to_right(row, [*self._examples, *confirmed]))

    def _is_copy_of_an_example(self, row: int) -> bool:
        """No rule can reject such a candidate and keep the example."""
        starts = self._survey.candidates.starts
        own_rows = [np.abs(starts - example).argmin() for example in self._survey.examples]
        others = [own for own in own_rows if own != row and self._survey.is_example[own]]
        apart = self.features[others] - self.features[row]
        return bool((np.linalg.norm(apart, axis=1) <= 2 * _SMALLEST_RADIUS).any())

    def overrides(self, answers: Sequence[Answer]) -> tuple[Override, ...]:
        """A mark that only confirms the classifier settles nothing but itself."""
        is_found = self._is_found
        has_asked = any(each.was_asked for each in answers)
        if has_asked and not all(each.was_asked for each in answers):
            is_found = self.evidence(answers)[0] >= 0
        overrides = []
        for row, is_event, was_asked in answers:
            if not was_asked and not self._is_copy_of_an_example(row):
                radius = _SMALLEST_RADIUS
                if is_event != is_found[row]:
                    radius = self._radius(row)
                    if has_asked and not is_event:
                        radius = max(radius, self._radius_of_a_no(row, answers))
                overrides.append(Override(is_event, radius, tuple(self.features[row].tolist())))
        return tuple(overrides)

    def is_ruled_out(self, overrides: Sequence[Override]) -> Flags:
        """Tell which candidates the marks reject."""
        flags = np.zeros(len(self.features), dtype=bool)
        for is_event, radius, features in overrides:
            flags[np.linalg.norm(self.features - features, axis=1) <= radius] = not is_event
        return flags

    def learnt(self, answers: Sequence[Answer]) -> Learnt:
        """Return the rule for the candidates' own pattern."""
        learnt = self._survey.rule._replace(overrides=self.overrides(answers))
        given = {answer.row: answer.is_event for answer in answers}
        if any(answer.was_asked for answer in answers):
            rows, weights, _ = self._posterior(answers)
            lessons = [
                Lesson(_LOCAL * weight, tuple(self.features[row].tolist()))
                for row, weight in zip(rows, weights.tolist(), strict=True)
            ]
            learnt = learnt._replace(
                bias=_SHARED * float(weights.sum()) + self._lean,
                width=self._width,
                lessons=tuple(lessons),
            )
            given = dict.fromkeys(np.flatnonzero(self._survey.is_example).tolist(), True) | given
        # The classifier or a wide mark may overrule an answer or an example.
        # On its own window, the user is still right.
        is_accepted = self.accepted(learnt, list(given))
        insisted = [
            Override(is_event, _SMALLEST_RADIUS, tuple(self.features[row].tolist()))
            for (row, is_event), accepted in zip(given.items(), is_accepted, strict=True)
            if is_event != accepted and (is_event or not self._is_copy_of_an_example(row))
        ]
        return learnt._replace(overrides=(*learnt.overrides, *insisted))

    def accepted(self, learnt: Learnt, rows: list[int] | slice = slice(None)) -> Flags:
        """Tell which candidates a rule for their own pattern accepts."""
        candidates = self._survey.candidates
        judge = Judge(changed(candidates.pattern, learnt=learnt).template)
        return judge.accepts(candidates.scores[rows], self._descriptions[rows])
