"""The result of matching."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from elb.pattern import Pattern
from elb.support.arrays import Flags, Floats, Integers
from elb.support.saving import savable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Matches:
    """Windows that match a pattern, in order.

    Attributes
    ----------
    starts : ndarray of int64
        The 0-based position of each window's first sample.
    distances : ndarray of float64
        One row for each match, and one column for each part.
    pruning_power : float
        The percentage of windows that were ruled out without being measured.
    pattern : Pattern
        What was looked for.
    """

    starts: Integers
    distances: Floats
    pruning_power: float
    pattern: Pattern
    _index: "pd.Index | None" = field(default=None, repr=False)

    @property
    def ends(self) -> Integers:
        """One past each window's last sample, as in a slice of the series."""
        return self.starts + len(self.pattern)

    @property
    def scores(self) -> Floats:
        """Each window's largest distance as a fraction of its threshold. 0 is a perfect fit."""
        return window_scores(self.distances, self.pattern.thresholds)

    def __len__(self) -> int:
        return len(self.starts)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each match: `start`, `end`, `score` and each part's `distance_<name>`.

        For a pandas series, the frame's index holds the label of each window's first sample, and
        `start_time` and `end_time` those of its first and last.
        """
        import pandas as pd

        columns: dict[str, object] = {"start": self.starts, "end": self.ends}
        index = None
        if self._index is not None:
            index = self._index[self.starts]
            columns["start_time"] = index.to_flat_index().array
            columns["end_time"] = self._index[self.ends - 1].to_flat_index().array
        columns["score"] = self.scores
        columns.update(zip(distance_columns(self.pattern), self.distances.T, strict=True))
        return pd.DataFrame(columns, index=index)


def distance_columns(pattern: Pattern) -> list[str]:
    """Name a column for each subpattern. If names repeat, all are told apart by their numbers."""
    names = pattern.names
    if len(set(names)) == len(names):
        return [f"distance_{name}" for name in names]
    return [f"distance_{name}_{number}" for number, name in enumerate(names, start=1)]


def pruning_power(verified: int, windows: int) -> float:
    return 100 * (1 - verified / windows) if windows > 0 else 0.0


def window_scores(distances: Floats, thresholds: Floats) -> Floats:
    """Return each window's largest distance as a fraction of its threshold; 0 / 0 counts as 0."""
    with np.errstate(divide="ignore", over="ignore"):
        shares = np.divide(distances, thresholds, out=np.zeros_like(distances), where=distances > 0)
    return shares[:, 0] if shares.shape[1] == 1 else shares.max(axis=1)


def no_matches(pattern: Pattern) -> Matches:
    return Matches(np.empty(0, np.int64), np.empty((0, len(pattern.thresholds))), 0.0, pattern)


def select(found: Matches, rows: Integers | Flags | slice | list[int]) -> Matches:
    """Return some rows, as a copy, so that keeping a few does not keep all."""
    return replace(found, starts=found.starts[rows].copy(), distances=found.distances[rows].copy())


@savable
class KeptMatches(NamedTuple):
    """Events of several pairs, with one entry for each."""

    pairs: Integers
    starts: Integers
    certain_at: Integers  # the count of samples that made it certain
    scores: Floats
    distances: Floats  # a row is as long as the most parts need; the rest of it means nothing

    @classmethod
    def none(cls, parts: int) -> "KeptMatches":
        places = np.empty(0, np.int64)
        return cls(places, places, places, np.empty(0), np.empty((0, parts)))

    @classmethod
    def joined(cls, pieces: Sequence["KeptMatches"]) -> "KeptMatches":
        if len(pieces) == 1:
            return pieces[0]
        return cls(*map(np.concatenate, zip(*pieces, strict=True)))

    def rows(self, rows: Integers | Flags) -> "KeptMatches":
        return KeptMatches._make(column[rows] for column in self)
