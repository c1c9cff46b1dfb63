"""Does the paper's result come out as stated: against its own rivals, by its own protocol?"""

import math
from typing import NamedTuple

import pandas as pd

from elb.bench.results.rows import PLACE
from elb.report.paper.control import with_control
from elb.report.paper.judging.bars import judge_the_mean
from elb.report.paper.judging.claims import ORDER_OF_MAGNITUDE
from elb.report.paper.questions.spread import Variants
from elb.report.paper.ratios import MSM, advantage, if_measured, some
from elb.report.paper.studies.summaries import table_1_dataset
from elb.report.paper.study import Study

FOLDER = "stated"  # within a results folder; conf/experiment/stated.yaml names it too
_RIVALS = {"ss": ("ss",), "msm": MSM}  # of MSM's schemes, the paper takes the fastest
_SAME_CONDITIONS = ["machine", "stream_length", "scale"]


class AgainstRival(NamedTuple):
    """ELB against one of the paper's rivals."""

    leads: Variants
    verdicts: set[str]  # of the two variants, on leading by an order of magnitude


class AsStated(NamedTuple):
    """What a run lacks is None."""

    is_papers_protocol: bool
    rows: pd.DataFrame
    walks: dict[str, AgainstRival | None]  # by rival
    table_1: dict[float, dict[str, AgainstRival | None]]  # by norm, and then by rival
    gap: float | None  # the median speed-up by the paper's protocol, over that by ours


def _against(rows: pd.DataFrame, rivals: tuple[str, ...]) -> AgainstRival:
    leads = advantage(rows, rivals)
    verdicts = {
        judge_the_mean(own, ORDER_OF_MAGNITUDE).verdict for _, own in leads.groupby("method")
    }
    return AgainstRival(Variants.of(leads), verdicts)


def _against_each_rival(rows: pd.DataFrame) -> dict[str, AgainstRival | None]:
    return {name: if_measured(_against, rows, rivals) for name, rivals in _RIVALS.items()}


def _gap(ours: pd.DataFrame, papers: pd.DataFrame) -> float:
    both = papers[papers.method != "ss"].merge(ours, on=[*PLACE, "method"], suffixes=("", "_ours"))
    return some(both.speedup / both.speedup_ours).median()


def rows_that_repeat(study: Study, others: pd.DataFrame) -> pd.DataFrame | None:
    """Return those of `others` that repeat the study's sweep `stated` by the paper's protocol."""
    conditions = study.rows[_SAME_CONDITIONS].iloc[0]
    others = others[(others[_SAME_CONDITIONS] == conditions).all(axis=1)]
    for _, setup in others[others.protocol == "paper"].groupby("min_seconds"):
        repeated = Study(setup).sweep("stated")
        if set(study.sweep("stated").dataset) == set(repeated.dataset) and len(repeated):
            return with_control(repeated, study.control)
    return None


def as_stated(study: Study, by_papers_protocol: pd.DataFrame | None = None) -> AsStated:
    """Without rows by the paper's protocol, the study's own times of those searches count."""
    ours = study.sweep("stated")
    rows = ours if by_papers_protocol is None else by_papers_protocol
    if not study.is_timed:
        rows = rows[:0]
    walks = rows[rows.stream == "walk"]
    wind = rows[rows.dataset == table_1_dataset(rows)]
    return AsStated(
        is_papers_protocol=bool((rows.protocol == "paper").all()),
        rows=rows,
        walks=_against_each_rival(walks),
        table_1={p: _against_each_rival(wind[wind.p == p]) for p in (1, math.inf)},
        gap=None if by_papers_protocol is None else if_measured(_gap, ours, rows),
    )
