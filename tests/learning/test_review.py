"""`Review`, on simulated beats among lookalikes."""

import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import BEAT, answer_truly, assert_same, beats_and_lookalikes, bump, recording
from cases import BEAT_LENGTH as N

import elb
from elb.files.chunk import Chunk
from elb.learning.asking.answered import Reply
from elb.learning.asking.dialogue import Dialogue
from elb.page.drafts import Draft
from elb.page.progress import EXAMPLE, Deed, Progress
from elb.page.trace import Trace
from elb.page.workbench import Outputs, Workbench
from elb.pipeline.label_output import FindsOutput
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


def assert_word_stands(dialogue, series):
    found = dialogue.found
    for start, is_event, *_ in dialogue.answered:
        nearest = np.abs(found.starts - start).min(initial=N)
        assert nearest <= N // 4 if is_event else nearest >= N // 2, (start, is_event)
    assert_same(found, elb.match(series, found.pattern, overlap="peaks"))


@pytest.mark.parametrize("seed", [*range(25), 76, 103, 482])
def test_the_users_word_stands_whatever_comes_later(seed):
    rng = np.random.default_rng(seed)
    series, beats, _ = beats_and_lookalikes(seed % 3)
    series = series[: 6000 if seed % 2 else 900]  # in the short one, answers lie close together
    trace = Trace([Chunk([series], None, None)], "", "")
    first = Progress(N).after(Deed(int(rng.choice(beats[:3])), EXAMPLE))
    bench = Workbench(trace, Outputs(None, "", FindsOutput(), Draft("")), first, None)
    for deed in rng.choice(["answer", "click", "example", "undo"], 25, p=[0.4, 0.4, 0.1, 0.1]):
        place = int(rng.integers(len(series) - N))
        with suppress(ValueError):  # on an example
            if deed == "example":
                bench.add_example(place, place + N)
            elif deed == "undo" and len(bench.progress.deeds) > 1:
                bench.undo()
            else:
                bench.click(place) if deed == "click" else None
                bench.reply(bench.question, str(rng.choice(["yes", "no", "skip"])))
        assert_word_stands(bench.dialogue, series)


def test_any_window_can_be_confirmed_and_every_way_of_matching_finds_it(command):
    series, beats, _ = beats_and_lookalikes()
    series = series[:6000]
    review = elb.Review(series, beats[:1], N)
    for start in range(beats[0] + N, 5800, 331):
        review.answer(start, True)
        assert_word_stands(review._dialogue, series)
    found = review.found
    assert len(found.pattern.learnt.pins) > 2
    found.pattern.save("p.toml")
    pattern = pickle.loads(pickle.dumps(elb.Pattern.load("p.toml")))
    assert "format_version = 5" in Path("p.toml").read_text()
    for size in (1, 700, 6000):
        matcher = elb.StreamMatcher(pattern, overlap="peaks")
        starts = []
        for first in range(0, len(series), size):
            starts += matcher.push(series[first : first + size]).starts.tolist()
            matcher = pickle.loads(pickle.dumps(matcher)) if first % 100 == 0 else matcher
        assert starts + matcher.finish().starts.tolist() == found.starts.tolist()
    assert sorted(elb.nearest(series, pattern, len(found)).starts) == found.starts.tolist()


def test_a_clicked_no_reaches_finds_that_the_answers_let_in():
    """The survey rejects two further kinds, but a yes to one of them lets both in."""
    kinds = [BEAT + height * bump(0.55, 0.08) for height in (0, 1.6, 1.3)]
    series, starts = recording([kinds[0]] * 30 + [kinds[1]] * 4 + [kinds[2]] * 26)
    inquiry = elb.Review(series, starts[:5], N)._inquiry
    dialogue = Dialogue(inquiry, [Reply(start, True) for start in starts[30:34]])
    assert (len(Dialogue(inquiry).found), len(dialogue.found)) == (30, 60)
    clicked = dialogue.after(dialogue.reply_about(dialogue.window_for(starts[45], False), False))
    assert len(clicked.found) == 34


def test_it_settles_only_after_its_checks_and_a_surprise_opens_it_again():
    series, beats, _ = beats_and_lookalikes()
    review = elb.Review(series, beats[:1], N)
    while not review.is_settled:
        assert review.ask() not in review.answers
        answer_truly(review, beats, 1)
    believed = [reply.believed for reply in review._dialogue.replies]
    assert (believed.count("find"), believed.count("rejected")) == (7, 4)
    assert pickle.loads(pickle.dumps(review)).is_settled

    review.answer(max(set(review.found.starts) - set(review.answers)), False)
    assert not review.is_settled
    review.undo()
    while review._dialogue.question.believed != "find":
        review.undo()
    review.answer(review.ask(), False)
    assert (review.is_settled, review._dialogue.checks.finds) == (False, 0)


def test_a_pattern_that_tells_nothing_apart_does_not_settle():
    review = elb.Review(np.random.default_rng(0).normal(size=50_000), [500], 400)
    for _ in range(30):
        review.answer(review.ask(), False)
    assert (review.is_settled, "hardly better" in review.found.doubts[0]) == (False, True)


def test_finds_that_came_and_went_are_all_counted():
    series, beats, _ = beats_and_lookalikes()
    review = elb.Review(series, beats[:5], N)
    first, moves = set(review.found.starts), 0
    for is_event in (False, False, False, True, True):
        before = set(review.found.starts)
        review.answer(review.ask(), is_event)
        moves += len((before ^ set(review.found.starts)) - set(review.answers))
    assert review._dialogue.recent_changes == moves > len(first ^ set(review.found.starts))
