"""The facts that the templates speak of. A fact that a run lacks is None, or empty."""

import math
from collections import Counter
from collections.abc import Collection

import pandas as pd

from elb.bench.config.grids import expand, experiment_cells
from elb.bench.results.estimates import DRIFT
from elb.bench.results.rows import BASELINES
from elb.bench.timing.counting import MOST_WINDOWS
from elb.methods import METHODS, Family, names_in
from elb.report.paper.judging.verdicts import Verdict, verdict_text
from elb.report.paper.questions import advice, baseline_steps, leads, stated_result
from elb.report.paper.ratios import MSM, RIVALS, if_measured
from elb.report.paper.studies import archive_study, stress, summaries, wind
from elb.report.paper.study import PAPER_STREAM, Study, along
from elb.report.render.templates import render
from elb.report.shared.dataset_rows import defaults, has_stand_in
from elb.report.shared.setups import cell_count, describe_setup

_Facts = dict[str, object]


def fill_in(template: str, facts: _Facts) -> str:
    return render("elb.report.paper.pages", template, **facts)


def _settings_to_repeat(study: Study) -> _Facts:
    first = study.rows.iloc[0]
    scale = first.scale if first.scale in ("smoke", "quick", "paper") else "quick"
    (usual,) = expand([f"scale={scale}"]).cells
    changes = ""
    if first.stream_length != usual.scale.length:
        changes += f" scale.length={first.stream_length}"
    if first.protocol == "paper":
        changes += " protocol=paper"
    return {"scale": scale, "changed_settings": changes}


def _lacking_rivals(study: Study) -> list[str]:
    """Name the rivals that are often the fastest, but that this run has not timed."""
    timed = set(study.sweep("norm").method)
    rivals = {"SS-vector": ["ss-vector"], "MSM": MSM}
    return [name for name, methods in rivals.items() if timed.isdisjoint(methods)]


def answer_facts(
    study: Study, verdicts: list[Verdict], by_papers_protocol: pd.DataFrame | None = None
) -> _Facts:
    """Return what the answers to the three questions need."""
    return {
        "study": study,
        "verdicts": verdicts,
        "papers_lead": summaries.papers_lead,
        "has_stand_in": has_stand_in,
        "stated": stated_result.as_stated(study, by_papers_protocol),
        "steps": if_measured(baseline_steps.steps, study),
        "leads": leads.leads_by_stream(study),
        "streams": advice.by_kind_of_stream(study),
        "overall": if_measured(advice.over_all_searches, study),
        "tie": advice.TIE,
        "lacking_rivals": _lacking_rivals(study),
    }


def page_facts(
    study: Study,
    verdicts: list[Verdict],
    tables: dict[str, pd.DataFrame],
    figures: Collection[str],
) -> _Facts:
    """Return what the rest of the report needs, and its appendix."""
    missing = study.missing()
    at_defaults = along(study.rows, "p").query(f"p == {defaults()['p']} and method == 'ss'")
    return {
        "tables": tables,
        "figures": figures,
        "missing": missing,
        "verdict_texts": [verdict_text(verdict, missing) for verdict in verdicts],
        "tally": Counter(verdict.verdict for verdict in verdicts),
        "auto": if_measured(advice.lead_of_auto, study) if study.is_timed else None,
        "table_1_leads": summaries.table_1_leads(study),
        "wind_wins": if_measured(wind.wins_by_threshold, study),
        "shares_in_range": stress.shares_in_range(study),
        "predictions": list(archive_study.predictions(study)),
        "scans_at_defaults": at_defaults,
        "cells": cell_count(study.rows),
        "setup": describe_setup(study.rows),
        **_settings_to_repeat(study),
        # What is the same for every run.
        "baselines": BASELINES,
        "close": baseline_steps.CLOSE,
        "counted_windows": MOST_WINDOWS,
        "defaults": defaults(),
        "drift": DRIFT,
        "expected_share_in_range": stress.expected_share_in_range(PAPER_STREAM),
        "experiment_cells": experiment_cells,
        "filters": names_in(Family.MSM, Family.ELB, Family.AUTO),
        "inf": math.inf,
        "methods": METHODS,
        "norms": advice.NORMS,
        "paper_stream": PAPER_STREAM,
        "rivals": RIVALS,
        "win_counts": archive_study.win_counts,
    }
