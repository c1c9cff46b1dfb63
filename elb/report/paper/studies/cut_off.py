"""Telling winners from losers by one number, and testing that on cases that did not choose it."""

from typing import NamedTuple

import numpy as np

from elb.support.arrays import Flags, Floats


class CutOff(NamedTuple):
    value: float  # chosen on all cases; a win is predicted below it
    right: float  # the share of cases that a cut-off chosen on the other groups predicts
    right_by_majority: float  # the same for always predicting the other groups' commoner outcome


def best_cut_off(numbers: Floats, wins: Flags) -> float:
    """Return the cut-off that predicts most cases: 0 if none should win, and inf if all should."""
    distinct = np.unique(numbers)
    candidates = np.concatenate([[0], np.sqrt(distinct[:-1] * distinct[1:]), [np.inf]])
    right = ((numbers < candidates[:, None]) == wins).sum(axis=1)
    return float(candidates[right.argmax()])


def held_out_cut_off(numbers: Floats, wins: Flags, groups: np.ndarray) -> CutOff:
    """Leave out one group at a time. The numbers are positive, and there are several groups."""
    right = 0
    right_by_majority = 0
    for group in np.unique(groups):
        left_out = groups == group
        cut_off = best_cut_off(numbers[~left_out], wins[~left_out])
        right += int(((numbers[left_out] < cut_off) == wins[left_out]).sum())
        mostly_wins = wins[~left_out].mean() > 0.5
        right_by_majority += int((wins[left_out] == mostly_wins).sum())
    return CutOff(best_cut_off(numbers, wins), right / len(wins), right_by_majority / len(wins))
