"""The report's section on the paper's Table 1, and on what would explain its speed-ups."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from elb.bench.config.method_names import SCALAR
from elb.bench.results.rows import BASELINES
from elb.methods import METHODS
from elb.report import style
from elb.report.paper.ratios import ELB, NothingToCheckError, advantage
from elb.report.paper.study import Study
from elb.report.render.markup import escape, interval_text, number_text, percent_text, table

_SCANS = [name for name in BASELINES.values() if METHODS[name].twin]  # those in both codes
_CODES = {"vector": "", "scalar": SCALAR}
# Each of our methods, and the paper's that it is set against.
_COMPARED = {"elb-seq": "elb-seq", "elb-ele": "elb-ele", "msm-eager": "msm-max"}
_CLOSE = 1.5


def _times(rows: pd.DataFrame) -> str:
    rows = rows.set_index("method")

    def both(name: str) -> str:
        if name not in rows.index:
            return "-"
        total = number_text(rows.total_ns[name])
        filtering = rows.pruning_ns[name]
        return f"{total} ({number_text(filtering)})" if filtering > 0 else total

    def pruned(name: str) -> str:
        same_as = METHODS[name].prunes_like if name in METHODS else None
        if same_as:  # it is timed on a sample, so its own figure would differ by chance
            return f"as {style.label(same_as)}"
        return percent_text(rows.pruning_power[name])

    lines = [
        (escape(style.label(name)), both(name), both(SCALAR + name), pruned(name))
        for name in rows.index
        if not name.startswith(SCALAR)
    ]
    return table(["Method", "Vector ns", "Scalar ns", "Pruned %"], lines)


def explanations(study: Study, table_1: pd.DataFrame) -> pd.DataFrame:
    """Return our speed-ups over each scan, in both kinds of code, beside the paper's."""
    rows = study.sweep("table1")
    found = []
    papers = table_1.set_index(["p", "method"]).paper_speedup
    for code, prefix in _CODES.items():
        for scan in _SCANS:
            for method, counterpart in _COMPARED.items():
                try:
                    gain = advantage(rows, [prefix + scan], [prefix + method])
                except NothingToCheckError:
                    continue
                paper = [papers.get((p, counterpart), math.nan) for p in gain.p]
                found.append(gain.assign(code=code, scan=scan, method=method, paper=paper))
    return pd.concat(found) if found else pd.DataFrame()


def _speedups(under_one_norm: pd.DataFrame) -> str:
    def line(rows: pd.DataFrame) -> list[str]:
        texts = {row.method: interval_text(row.value, row.error) for row in rows.itertuples()}
        return [texts.get(method, "-") for method in _COMPARED]

    papers = under_one_norm.groupby("method").paper.first()
    lines = [["The paper, over its SS", *(number_text(papers.get(m, math.nan)) for m in _COMPARED)]]
    for (code, scan), rows in under_one_norm.groupby(["code", "scan"], sort=False):
        lines.append([f"{code.capitalize()} code, over {style.label(scan)}", *line(rows)])
    return table(["Speed-up", "ELB-SEQ", "ELB-ELE", "MSM-eager (paper: MSM-MAX)"], lines)


def _answer(found: pd.DataFrame) -> Iterator[str]:
    """Say which kind of code and which scan come nearest to the paper's speed-ups under L1."""
    under_l1 = found[found.p == 1]
    under_l1 = under_l1.assign(misfit=np.abs(np.log(under_l1.value / under_l1.paper)))
    values = under_l1.pivot(index=["code", "scan"], columns="method", values="value")
    misfits = under_l1.pivot(index=["code", "scan"], columns="method", values="misfit")
    combinations = len(_CODES) * len(_SCANS) * len(_COMPARED)
    if misfits.count().sum() != combinations:
        return
    elb_misfits = misfits[list(ELB)].max(axis=1)
    code, scan = elb_misfits.idxmin()
    elb_fits = elb_misfits.min() <= math.log(_CLOSE)
    msm_fits = misfits["msm-eager"][code, scan] <= math.log(_CLOSE)

    paper = under_l1.groupby("method").paper.first().map(number_text)
    ours = values.loc[code, scan].map(number_text)
    early = values.loc[code, "ss-early"].map(number_text)
    answer = "It can" if elb_fits else "Not fully"
    within = "within" if elb_fits else "not within"
    fits = "fits" if msm_fits else "does not fit"
    yield (
        f"**Does a baseline explain the paper's {paper['elb-seq']} times?** "
        f"{answer}. Under L1 the nearest of the six is {code} code "
        f"over {style.label(scan)}: ELB-SEQ gains {ours['elb-seq']} times and ELB-ELE "
        f"{ours['elb-ele']}, against the paper's {paper['elb-seq']} and {paper['elb-ele']}. That "
        f"is {within} a factor of {_CLOSE} on both. Over SS-early, which "
        f"shares their verifier, they gain {early['elb-seq']} and {early['elb-ele']}. Over "
        f"{style.label(scan)}, MSM-eager's speed-up is {ours['msm-eager']} against the paper's "
        f"{paper['msm-eager']}, so our way of rebuilding every level {fits} the cost of its MSM. "
        "The data and the pattern differ, so a fit shows what is possible, not what was done."
    )


def _papers_lines(rows: pd.DataFrame) -> Iterator[list[str]]:
    for row in rows[rows.paper_total_ns.notna()].itertuples():
        filters = row.method != "ss"
        yield [
            style.norm_label(row.p),
            style.label(row.method),
            number_text(row.paper_total_ns),
            number_text(row.total_ns),
            number_text(row.paper_pruning_ns),
            number_text(row.pruning_ns) if filters else "-",
            f"{row.paper_pruning_power:.2f}" if filters else "-",
            percent_text(row.pruning_power) if filters else "-",
        ]


def _side_by_side(table_1: pd.DataFrame) -> Iterator[str]:
    yield (
        f"**The data differs**: ours is {escape(table_1.label.iloc[0]).lower()}, and the paper's "
        "is the generator speed of a private turbine, with another pattern and on another machine. "
        "Times are ns a window."
    )
    measures = ("Total time", "Filter time", "Pruned %")
    header = [f"{measure}, {whose}" for measure in measures for whose in ("paper", "ours")]
    yield table(["Norm", "Method", *header], _papers_lines(table_1))


def table_1_section(study: Study, table_1: pd.DataFrame) -> Iterator[str]:
    yield "## Table 1"
    if table_1.empty:
        yield "Not measured."
    else:
        yield from _side_by_side(table_1)
        yield (
            "Below are the same cells with all methods. Times are ns a window, with the "
            "filter's part in brackets. Vector code is what every other figure uses. Scalar code "
            "is the paper's algorithms, one sample at a time."
        )
    found = explanations(study, table_1)
    for p, rows in table_1.groupby("p"):
        yield f"### {style.norm_label(p)}"
        yield _times(rows)
        if len(found) and (found.p == p).any():
            yield _speedups(found[found.p == p])
    yield "### What did the paper's baselines do?"
    yield (
        "We do not know. Its text has SS sum one subpattern after another. Yet its ELB-ELE prunes "
        "6.48% and is 3.9 times faster than SS, which pruning alone cannot give. The authors' "
        "surviving Java (`NTolsPattern` in the GitHub repository `zjx1230/iotdb`, commit dcbafdd) "
        "has one routine that stops after the first subpattern that fails, as SS-parts does, and "
        "one that stops within it, as SS-early does. Its MSM filter costs the same at every "
        "level, as MSM-eager's would."
    )
    if study.is_timed and len(found):
        yield from _answer(found)
