"""Two runs side by side: their times, the counts that must be equal, and their verdicts."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from elb.bench.config.method_names import family_of, is_own
from elb.bench.config.settings import DETAILS, OPTION
from elb.bench.results.estimates import DRIFT, TIME_DRIFT
from elb.bench.results.rows import COUNTS
from elb.bench.results.varying import setting_text
from elb.methods import Family
from elb.report.paper.judging.claims import judge_all
from elb.report.paper.judging.verdicts import NOT_MEASURED, Verdict
from elb.report.paper.study import Study
from elb.report.shared.setups import setups

# Cells that agree in these searched the same samples for the same pattern, wherever they ran.
_WORK = [
    *("dataset", "dataset.cuts", "stream.bound", "stream.once", "p", "threshold_ratio"),
    *("occurrence_probability", "block_ratio", "seed", "windows", "data_checksum"),
    *("stream.joined", "mode", "parts", "options"),
]
_MEASURES = {"time": ("total_ns", TIME_DRIFT), "speedup": ("speedup", DRIFT)}
HIGHER, LOWER, NOT_SIGNIFICANT, NO_INTERVAL = "higher", "lower", "not significant", "no interval"


def significance(ratio: float, error: float) -> str:
    """Judge a ratio, given the half-width of the interval of its logarithm."""
    if not error > 0:
        return NO_INTERVAL
    if abs(math.log(ratio)) <= error:
        return NOT_SIGNIFICANT
    return HIGHER if ratio > 1 else LOWER


def _one_cell_a_work(rows: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Where several cells did the same work, keep one.

    Avoid a cell that was copied from the `other` run, and then prefer the set-up with most cells.
    """
    given = rows[sorted(column for column in rows if column.startswith(OPTION))]
    rows = rows.assign(
        options=[str(each.dropna().map(setting_text).to_dict()) for _, each in given.iterrows()]
    )
    ordered = pd.concat(each.assign(place=i) for i, each in enumerate(setups(rows)))
    stamps = set(zip(other.cell, other.finished, strict=True))
    ordered["copy"] = [pair in stamps for pair in zip(ordered.cell, ordered.finished, strict=True)]
    ranked = ordered.sort_values(["copy", "place", "repetitions"], ascending=[True, True, False])
    return ordered[ordered.cell.isin(ranked.drop_duplicates(_WORK).cell)]


class Comparison:
    """Every ratio is B's over A's."""

    def __init__(self, a: pd.DataFrame, b: pd.DataFrame) -> None:
        self.a = _one_cell_a_work(a, b)
        self.b = _one_cell_a_work(b, a)

    def _merged(self, on: list[str]) -> pd.DataFrame:
        a, b = (
            rows.assign(work=rows[on].map(setting_text).agg("|".join, axis=1))
            for rows in (self.a, self.b)
        )
        return a.merge(b, on=["work", "method"], suffixes=("", "_b"))

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """One row for each cell and method that both have. B's columns end in `_b`."""
        pairs = self._merged(_WORK)
        for name, (column, _) in _MEASURES.items():
            errors = (np.log(pairs[f"{column}_high{s}"] / pairs[column + s]) for s in ("", "_b"))
            pairs[f"{name}_ratio"] = pairs[f"{column}_b"] / pairs[column]
            pairs[f"{name}_error"] = np.hypot(*errors)
            pairs[f"{name}_change"] = list(
                map(significance, pairs[f"{name}_ratio"], pairs[f"{name}_error"])
            )
        return pairs

    @property
    def other_data(self) -> list[str]:
        """The datasets of cells that would be the same, were their data or patterns."""
        alike = self._merged([key for key in _WORK if key != "data_checksum"] + DETAILS["dataset"])
        return list(alike.label[~alike.cell.isin(self.pairs.cell)].unique())

    def by_method(self) -> pd.DataFrame:
        """Return geometric means over the cells. A whole run drifts, which no mean reduces."""
        lines = []
        for method, rows in self.pairs.groupby("method", sort=False):
            line = {"method": method, "cells": len(rows)}
            for name, (_, drift) in _MEASURES.items():
                is_always_one = method == "ss" and name == "speedup"
                shared = 0.0 if is_always_one else 2 * drift**2  # the variance that all cells share
                own = np.maximum(rows[f"{name}_error"].to_numpy() ** 2 - shared, 0)
                ratio = math.exp(np.log(rows[f"{name}_ratio"]).mean())
                error = math.sqrt(own.sum() / len(rows) ** 2 + shared)
                line |= {f"{name}_ratio": ratio, f"{name}_error": error}
                line[f"{name}_change"] = significance(ratio, error)
            lines.append(line)
        return pd.DataFrame(lines)

    @cached_property
    def counts(self) -> pd.DataFrame:
        """One row for each count that both have, and that no machine or load may change."""
        pairs = self.pairs
        # What auto or a scan leaves to the verifier is its own affair, and so is what a user's
        # method does once it is edited.
        edited = pairs.method.map(is_own) & (pairs.method_version != pairs.method_version_b)
        adapts = pairs.method.map(family_of).isin([Family.AUTO, Family.SCAN])
        alike = pairs.timed_windows == pairs.timed_windows_b
        alike &= pairs.protocol == pairs.protocol_b
        owed = {
            **dict.fromkeys(["matches", "events"], pairs.method == "ss"),
            "pruning_power": alike & ~edited & ~adapts,
            **dict.fromkeys(
                [*COUNTS, "worst_operations", "worst_delay"],
                pairs.counted_windows == pairs.counted_windows_b,
            ),
        }
        tables = [
            pairs.loc[rows, ["cell", "method"]].assign(
                count=name,
                a=pairs[name][rows].astype(float),
                b=pairs[f"{name}_b"][rows].astype(float),
            )
            for name, rows in owed.items()
        ]
        return pd.concat(tables, ignore_index=True).dropna()

    @property
    def unequal_counts(self) -> pd.DataFrame:
        return self.counts[self.counts.a != self.counts.b]

    @cached_property
    def studies(self) -> list[Study]:
        """Each side's set-up with the paper's sweeps, if both have one."""
        studies = []
        for rows in (self.a, self.b):
            with_sweeps = [study for study in map(Study, setups(rows)) if study.papers_cells]
            if not with_sweeps:
                return []
            studies.append(with_sweeps[0])
        return studies

    @cached_property
    def verdicts(self) -> list[tuple[Verdict, Verdict]]:
        """The claims that both judged, on whole sweeps of the same data."""
        if not self.studies:
            return []
        incomplete = {name for study in self.studies for name in study.missing()}

        def comparable(first: Verdict, second: Verdict) -> bool:
            a, b = (set(study.sweeps(*first.sweeps).dataset) for study in self.studies)
            measured = NOT_MEASURED not in (first.verdict, second.verdict)
            return measured and a == b and not first.sweeps & incomplete

        judged = zip(*map(judge_all, self.studies), strict=True)
        return [(first, second) for first, second in judged if comparable(first, second)]

    @property
    def has_common_ground(self) -> bool:
        return bool(len(self.pairs) or self.verdicts)
