"""Summing up a lead over many searches, for each variant of ELB."""

from typing import NamedTuple

import pandas as pd

from elb.report.paper.ratios import best, some


class Spread(NamedTuple):
    """One lead in several searches."""

    searches: int
    typical: float  # the median
    best: float
    worst: float
    worst_case: pd.Series  # its row, which names the `rival`

    @classmethod
    def of(cls, leads: pd.DataFrame) -> "Spread":
        values = some(leads).value
        worst_case = leads.iloc[values.argmin()]
        return cls(len(values), values.median(), values.max(), values.min(), worst_case)


class Variants(NamedTuple):
    ele: Spread
    seq: Spread
    faster: Spread  # of whichever variant is the faster in each search

    @classmethod
    def of(cls, leads: pd.DataFrame) -> "Variants":
        """Take the leads of both variants, in either kind of code."""
        ele, seq = (leads[leads.method.str.endswith(end)] for end in ("-ele", "-seq"))
        return cls(Spread.of(ele), Spread.of(seq), Spread.of(best(leads)))
