"""`Review`, on simulated beats among lookalikes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import BEAT, answer_truly, assert_same, beats_and_lookalikes, bump, recording
from cases import BEAT_LENGTH as N

import elb
from experiments.events import review as study
from experiments.events.tasks import Task
from experiments.events.trials import Trial

pytestmark = pytest.mark.filterwarnings("ignore::elb.DoubtWarning")


def mistakes(found, beats):
    is_near = np.abs(found.starts[:, None] - beats) < 10
    return (~is_near.any(axis=1)).sum() + (~is_near.any(axis=0)).sum()


@pytest.mark.parametrize("seed", range(3))
def test_answers_tell_beats_from_lookalikes(seed):
    series, beats, _ = beats_and_lookalikes(seed)
    review = elb.Review(series, beats[:1], N)
    assert_same(review.found, elb.find(series, beats[:1], N))
    assert (mistakes(review.found, beats) > 30, review.is_settled) == (True, False)
    assert "may still change" in answer_truly(review, beats, 2).doubts[0]
    found = answer_truly(review, beats, 18)
    assert mistakes(found, beats) <= 1
    assert (review.is_settled, found.doubts) == (True, ())


@pytest.mark.parametrize("slip", [0, 3, 7])
def test_a_wrong_answer_holds_for_its_own_window_and_is_otherwise_borne(slip):
    series, beats, _ = beats_and_lookalikes()
    review = elb.Review(series, beats[:1], N)
    answer_truly(review, beats, slip)
    review.answer(review.ask(), np.abs(beats - review.ask()).min() >= 10)
    found = answer_truly(review, beats, 24 - slip)
    assert mistakes(found, beats) <= 3
    assert {start: start in found.starts for start in review.answers} == review.answers


def test_a_yes_beyond_the_limit_mends_a_poor_example():
    series, starts = recording([BEAT + 2 * bump(0.55, 0.08)] * 5 + [BEAT] * 6)
    review = elb.Review(series, starts[:1], N)
    assert mistakes(review.found, starts) == 6
    first_pattern, surprise = review.found.pattern, review.ask()
    found = answer_truly(review, starts, 1)
    assert (mistakes(found, starts), "2 examples" in found.summary) == (0, True)
    review.answer(surprise, False)  # the user thinks again
    np.testing.assert_array_equal(review.found.pattern.values, first_pattern.values)


def test_undo_takes_back_answers_and_skips_one_at_a_time():
    series, beats, _ = beats_and_lookalikes()
    review = elb.Review(series, beats[:1], N)
    review.undo()
    states = []
    for step in range(4):
        states.append((review.ask(), review.found.pattern, review.answers))
        review.skip() if step == 1 else review.answer(review.ask(), step == 2)
    assert len({question for question, _, _ in states}) == 4
    review = pickle.loads(pickle.dumps(review))
    for state in reversed(states):
        review.undo()
        assert (review.ask(), review.found.pattern, review.answers) == state


def test_volunteered_marks_move_no_boundary():
    series, beats, _ = beats_and_lookalikes()
    review = elb.Review(series, beats[:1], N)
    before = answer_truly(review, beats, 10)
    for start in before.starts[before.scores.argsort()][:10]:
        review.answer(start, np.abs(beats - start).min() < 10)
    assert mistakes(review.found, beats) <= mistakes(before, beats)
    assert review.found.pattern.learnt.lessons == before.pattern.learnt.lessons


def test_a_no_to_a_copy_of_the_example_loses_nothing_and_is_doubted():
    series = np.tile(np.r_[BEAT, np.zeros(50)], 6)
    review = elb.Review(series, [0], N)
    review.answer(N + 50, False)
    assert (len(review.found), "still found" in review.found.doubts[-1]) == (6, True)


def test_the_example_is_found_however_many_like_it_are_denied():
    series, starts = recording([BEAT] * 9)
    review = elb.Review(series, starts[:1], N)
    for _ in range(14):
        review.answer(review.ask(), False)
    assert review.found.starts.tolist() == [starts[0]]


def test_the_questions_run_out():
    series, starts = recording([BEAT] * 3)
    review = elb.Review(series, starts[:1], N)
    asked = []
    while review.ask() is not None:
        asked.append(review.ask())
        answer_truly(review, starts, 1)
    assert len(asked) == len(set(asked)) > 2
    assert (mistakes(review.found, starts), review.is_settled) == (0, True)


def test_times_and_bad_answers():
    values, starts = recording([BEAT] * 5)
    values[900:1030] = np.nan
    series = pd.Series(values, pd.date_range("2026-01-01", periods=len(values), freq="s"))
    review = elb.Review(series, series.index[starts[0]], f"{N}s")
    review.answer(series.index[starts[1] + 3], False)
    assert (review.answers, review.found.pattern.step) == ({starts[1]: False}, 1)
    for start, answer, cause in [
        (starts[2], "no", "True or False"),
        (len(values), True, "does not lie within"),
        (starts[0], False, "is an example"),
        (900, True, "make it an example"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            review.answer(start, answer)
    assert len(review.answers) == 1


def test_the_study_counts_answered_windows_neither_way():
    trial = Trial(Task("", "", "", np.zeros(999), 40, np.array([100, 200, 300, 400])), [100], [100])
    starts = np.array([100, 203, 300, 500, 600])
    found = elb.Matches(starts, np.zeros((5, 1)), 0, elb.Pattern([0, 1], [], [1]))
    assert study.judged(trial, found, [203, 500]) == {"f1": 0.5, "false_finds": 1}
