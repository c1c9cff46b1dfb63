"""The user's labels on the page, and how well the finds agree with them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.learning.scoring.label_windows import Spans
from elb.learning.scoring.measuring import Score, Scorer, counts_text, offset_text
from elb.matching.matches import Matches
from elb.support.arrays import Flags, Numbers, SeriesLike
from elb.support.wording import counted


class LabelScore(NamedTuple):
    result: Score
    texts: dict[str, str]  # by the names of their elements


class PageLabels:
    def __init__(self, table: SeriesLike, within: int | None) -> None:
        """`table` is in the order of its starts. `within` is the user's, if they gave one."""
        self._table = table
        self._within = within
        spans = Spans.of_table(table)
        self.firsts: Numbers = spans.starts
        self.lasts: Numbers = spans.starts + np.fmax(spans.lengths - 1, 0)

    def are_missed(self, score: LabelScore | None) -> Flags:
        return np.isin(self.firsts, score.result.missed_starts if score else [])

    def score(self, found: Matches, known: list[int]) -> LabelScore:
        """`known` are the examples and the answered windows, which it is no feat to get right."""
        within = len(found.pattern) // 4 if self._within is None else self._within
        # With their ends, since a bare start that lies near an instant would be taken for that.
        windows = pd.DataFrame({"start": known, "end": np.add(known, len(found.pattern))})
        scorer = Scorer(found, self._table, within, windows)
        ignored = counted(scorer.ignored_labels, "label")
        note = f"Not counted: your examples and answers ({ignored})."
        if scorer.ignored_labels == len(self._table):
            scorer = Scorer(found, self._table, within)
            note = "Every label is an example or answered, which flatters elb. See --first."
        result = scorer.result
        if result.offset is not None:
            offset = offset_text(result.offset, counted(round(abs(result.offset)), "sample"))
            note += f" Note that {offset}."
        texts = {
            "f1": f"F1 {result.f1:.2f}",
            "tally": f"{counts_text(result)}, within {counted(within, 'sample')}.",
            "score-note": note,
        }
        return LabelScore(result, texts)
