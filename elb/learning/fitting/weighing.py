"""Which of several channels count, and how much.

A channel counts if it *agrees* on the events: its windows there are more alike than chance makes
them. With few examples, one channel must *lead*. Its best windows then stand in for the events.
"""

import math
from collections.abc import Sequence

import numpy as np

from elb.learning.fitting.likeness import Likeness
from elb.support.arrays import Flags, Floats

ENOUGH_EXAMPLES = 3  # to tell by themselves what is alike
FEWEST_WINDOWS = 12  # that must fit end to end, for anything to be told from chance
_STAND_INS = 5
_LEADS_TRIED = 3
_SPREADS = 3  # how many standard deviations above chance an agreement must be
_TRUE_SHAPE = 0.5  # a mirror gain
_SIZE_MERIT = 0.5  # of the logarithm of the example's size, against its mirror gain
_SUPPORT_WEIGHT = 0.15  # of the others' agreement, against a lead's own merit
_LEAD_AGREEMENT = 3.5  # is granted to a lead, since it cannot be measured
_STANDS_OUT = 3  # times the typical deviation


def _beyond_chance(agreements: Floats, windows: int, gains: Floats) -> Floats:
    """A channel whose example repeats, by its mirror gain, is no noise, and needs less proof."""
    spreads = np.where(gains > _TRUE_SHAPE, _SPREADS / 2, _SPREADS)
    return np.maximum(agreements - 1 - spreads / math.sqrt(windows), 0)


def _best_windows(distances: Floats, length: int) -> list[int]:
    distances = distances.copy()
    starts: list[int] = []
    while len(starts) < _STAND_INS and np.isfinite(distances.min()):
        starts.append(int(distances.argmin()))
        distances[max(starts[-1] - length + 1, 0) : starts[-1] + length] = np.inf
    return starts


def _by_examples(signals: Sequence[Likeness], examples: list[int], is_switch: Flags) -> Floats:
    agreements, gains = np.zeros((2, len(signals)))
    for number in range(ENOUGH_EXAMPLES):
        others = examples[:number] + examples[number + 1 :]
        for channel, signal in enumerate(signals):
            profile = signal.profile(examples[number])
            agreements[channel] += signal.agreement(profile, others) / ENOUGH_EXAMPLES
            if profile and not is_switch[channel]:
                gains[channel] += profile.mirror_gain / ENOUGH_EXAMPLES
    votes = np.where(_beyond_chance(agreements, len(examples) - 1, gains) > 0, agreements - 1, 0)
    votes[agreements.argmax()] = max(agreements.max() - 1, 0.1)
    return votes


def _by_a_lead(signals: Sequence[Likeness], examples: list[int], is_switch: Flags) -> Floats:
    """A good lead has an example that repeats, that is large, and that others agree with."""
    first, *others = examples
    merits = np.full(len(signals), -np.inf)
    gains = np.zeros(len(signals))
    stands_out = np.zeros(len(signals), dtype=bool)
    stand_ins = {}
    for channel, signal in enumerate(signals):
        profile = signal.profile(first)
        if profile:
            deviations = signal.deviations[signal.is_whole]
            size = signal.deviations[first] / math.sqrt(np.mean(deviations**2))
            gains[channel] = profile.mirror_gain
            # A channel that always drifts one way has a mirror gain too, in any window.
            merit = gains[channel] * (1 - signal.share_of_trend(first)) ** 2
            merits[channel] = merit + _SIZE_MERIT * max(math.log(size), 0)
            stands_out[channel] = signal.deviations[first] > _STANDS_OUT * np.median(deviations)
            stand_ins[channel] = others + _best_windows(profile.with_size, signal.length)
    # A switch always repeats its one shape, so that says nothing of the events.
    merits[is_switch] = np.minimum(merits[is_switch], 0)
    gains[is_switch] = 0
    leads = [lead for lead in (-merits).argsort()[:_LEADS_TRIED].tolist() if lead in stand_ins]

    agreements = np.zeros((len(leads), len(signals)))
    for channel, signal in enumerate(signals):
        profile = signal.profile(first)
        for row, lead in enumerate(leads):
            if lead != channel:
                agreements[row, channel] = signal.agreement(profile, stand_ins[lead])
    support = _beyond_chance(agreements, _STAND_INS, gains)
    best = int((merits[leads] + _SUPPORT_WEIGHT * support.sum(axis=1)).argmax())
    lead = leads[best]
    votes = np.where(support[best] > 0, agreements[best] - 1, 0)
    lead_vote = max(agreements[best].max(), _LEAD_AGREEMENT) - 1
    if gains[lead] > 0:  # a channel that repeats less well than the lead would only blur it
        votes *= np.clip(gains / gains[lead], 0.1, 1)
    votes[stands_out & ~is_switch & (votes == 0)] = lead_vote / 2
    votes[lead] = lead_vote
    return votes


def votes_of(signals: Sequence[Likeness], examples: list[int], is_switch: Flags) -> Floats:
    """Return how much each channel counts, from 0 to 1. The first example must show in one."""
    votes = np.array([float(signal.deviations[examples].any()) for signal in signals])
    if len(signals) > 1 and len(signals[0].is_whole) >= FEWEST_WINDOWS * signals[0].length:
        if len(examples) >= ENOUGH_EXAMPLES:
            votes *= _by_examples(signals, examples, is_switch)
        else:
            votes *= _by_a_lead(signals, examples, is_switch)
    return votes / (votes.max() or 1)


def scale_of(signal: Likeness, examples: list[int]) -> float:
    """Return what brings a channel to the size of the others.

    It lies between its deviation in the examples and that in all windows. The first alone would
    blow up a channel that is quiet during events, and the second one that is quiet in between.
    """
    own, every = signal.deviations[examples], signal.deviations[signal.is_whole]
    largest = every.max()
    mean_squares = np.mean((own / largest) ** 2) * np.mean((every / largest) ** 2)
    return float(largest * mean_squares**0.25)
