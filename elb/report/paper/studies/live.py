"""The live study: the paper's methods, handed one point at a time."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from elb.bench.config.settings import LIVE_MODE
from elb.report import style
from elb.report.paper.ratios import lead_over_strongest
from elb.report.paper.studies.paper_figures import norm_panels, rows_of_figure
from elb.report.paper.study import Study
from elb.report.render.markup import escape, number_text, table
from elb.report.shared.dataset_rows import datasets_text
from elb.support.wording import listed

_STREAMS = {"walk": "walks", "replay": "wind"}
_FLOOR = "only storing the point"


def live_figure(rows: pd.DataFrame) -> Figure | None:
    """Each method's time for a point, above the cost of only storing it."""
    rows, _ = rows_of_figure(Study(rows).sweep("live"), "p", LIVE_MODE)
    if rows.empty:
        return None
    scans = rows[rows.method == "ss"]
    floors = scans.assign(
        method=_FLOOR, total_ns=scans.floor_ns, total_ns_low=None, total_ns_high=None
    )
    figure = norm_panels(pd.concat([rows, floors]), "total_ns")
    for axis in figure.axes:
        if axis.get_ylabel():
            axis.set_ylabel("time per point (ns)")
    return figure


def live_headline(study: Study) -> Iterator[str]:
    rows = study.sweep("live")
    leads = lead_over_strongest(rows)
    yield (
        "**Handed one point at a time,** a method takes a median "
        f"{number_text(rows.floor_ns.median())} ns only to store it. That is part of every time "
        "below, and narrows each lead over the strongest rival."
    )
    for stream, name in _STREAMS.items():
        own = leads[leads.stream == stream]
        if len(own):
            texts = [
                f"{style.label(method)}'s median lead is {number_text(lead.median())} "
                f"(at worst {number_text(lead.min())})"
                for method, lead in own.groupby("method", sort=False).value
            ]
            data = datasets_text(own)
            yield f"On {name} ({data}), {listed(texts)}."


def _time_text(rows: pd.DataFrame, stream: str, column: str = "total_ns") -> str:
    times = rows[column][rows.stream == stream]
    if times.empty:
        return "-"
    return f"{number_text(times.median())} ({number_text(times.max())})"


def _method_line(method: str, rows: pd.DataFrame) -> list[str]:
    delay = rows.worst_delay.max()
    return [
        escape(style.label(method)),
        *(_time_text(rows, stream) for stream in _STREAMS),
        f"{(rows.worst_operations / rows.pattern_length).max():.2f} n",
        "-" if pd.isna(delay) else f"{delay:.0f}",
        f"{rows.filter_bytes.max():,.0f}",
        f"{rows.state_bytes.max():,.0f}",
    ]


def live_section(study: Study) -> Iterator[str]:
    yield "## One point at a time"
    rows = study.sweep("live")
    if rows.empty:
        yield "Not measured. `elb-bench experiment=live` would add it."
        return
    yield (
        "The paper is about streams, but it times whole arrays, as the rest of this report does. "
        "Here compiled code hands each method one point, which it must deal with before it sees "
        "the next. All methods have the same buffer, call and verifier. SS-vector has no place "
        "here, since its windows would have to wait for each other."
    )
    yield (
        "A time is the median over the datasets and norms, with the worst in brackets. The other "
        "columns give the worst of all cells. An operation is a sample read or a bound compared, "
        "and n is the pattern's length. The delay counts the points from a match's last sample to "
        "its report. The state is the filter, the pattern and the buffer."
    )
    floor = [_time_text(rows, stream, "floor_ns") for stream in _STREAMS]
    lines = [["Only storing the point", *floor, "-", "-", "-", "-"]]
    lines += [_method_line(str(method), own) for method, own in rows.groupby("method", sort=False)]
    times = [f"ns a point, {name}" for name in _STREAMS.values()]
    worst = ["Most operations on a point", "Longest delay", "Filter, bytes", "State, bytes"]
    yield table(["Method", *times, *worst], lines)
