"""Figures that are not in the paper: the stress study, pruning power and where the time goes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from elb.plots.canvas import BLUE, ORANGE, literal
from elb.report import style
from elb.report.figures import norm_panels, side_by_side
from elb.report.study import Study, dataset_label
from elb.report.tables import stress_summary

_STREAMS = {"walk": "drifting walk", "bounded": "bounded walk"}
_PRUNING = "pruning power"
_FEWEST_VERIFIED = 1e-7


def _draw_pruning(axis: Any, rows: pd.DataFrame) -> None:
    rows = rows[~rows.method.isin(["ss", "ss-early"])]
    place = side_by_side(axis, rows)
    for method, group in rows.groupby("method", sort=False):
        verified = np.maximum(1 - group.pruning_power / 100, _FEWEST_VERIFIED)
        axis.plot(place(group), verified, **style.line(str(method), linestyle=""))
    axis.set_yscale("log")
    axis.set_ylim(2, _FEWEST_VERIFIED / 2)
    axis.set_yticks(10.0 ** -np.arange(8))
    axis.yaxis.set_minor_locator(NullLocator())
    axis.yaxis.set_major_formatter(FuncFormatter(lambda left, _: f"{100 * (1 - left):.8g}%"))


def pruning_figure(rows: pd.DataFrame) -> Figure | None:
    """Pruning power on the datasets of the norm sweep."""
    return norm_panels(Study(rows).rows, _draw_pruning, _PRUNING)


def _stress_panels(rows: pd.DataFrame, draw: Any, measure: str) -> Figure | None:
    stress = Study(rows).sweep("stress")
    if "bounded" not in set(stress.stream):
        return None
    stress, norms = stress[~stress.method.str.match("msm")], sorted(stress.p.unique())
    with style.figure(2, len(norms), (10.8, 5.8), sharey=True) as (figure, axes):
        for line, (stream, name) in zip(axes, _STREAMS.items(), strict=True):
            line[0].set_ylabel(measure)
            for axis, p in zip(line, norms, strict=True):
                axis.set_title(f"{name}, {style.norm_label(p)}")
                panel = stress[(stress.stream == stream) & (stress.p == p)]
                if len(panel):
                    draw(axis, panel)
        style.legend(figure)
    return figure


def stress_pruning_figure(rows: pd.DataFrame) -> Figure | None:
    """Pruning power on both walks, with one mark a seed."""
    return _stress_panels(rows, _draw_pruning, _PRUNING)


def _draw_split(axis: Any, rows: pd.DataFrame) -> None:
    rows = rows[rows.method != "ss"]
    times = rows.groupby("method", sort=False)[["total_ns", "pruning_ns"]].mean()
    filtering = 100 * np.minimum(times.pruning_ns / times.total_ns, 1)
    names = [style.label(method).replace(" (not from ", "\n(not from\n") for method in times.index]
    axis.bar(names, filtering, 0.6, color=BLUE, label="filtering")
    bars = axis.bar(names, 100 - filtering, 0.6, filtering, color=ORANGE, label="verifying")
    axis.bar_label(bars, [f"{total:.2g} ns" for total in times.total_ns], padding=2)
    axis.set_ylim(0, 112)
    axis.grid(axis="x", visible=False)


def time_split_figure(rows: pd.DataFrame) -> Figure | None:
    """Filtering and verifying as shares of the mean time a window, which stands above each bar."""
    return _name_data(_stress_panels(rows, _draw_split, "share of the time (%)"), rows)


def _name_data(figure: Figure | None, rows: pd.DataFrame) -> Figure | None:
    if figure is not None:
        groups = Study(rows).sweep("stress").groupby("dataset", sort=False)
        names = ", ".join(dataset_label(group) for _, group in groups)
        figure.suptitle(literal(f"Averaged over {names}"), fontsize=9)
    return figure


def stress_figure(rows: pd.DataFrame) -> Figure | None:
    """Speed-up over both scans on both walks, with 95% intervals over the seeds."""
    summary = stress_summary(Study(rows).sweep("stress"))
    if summary.empty or "bounded" not in set(summary.stream):
        return None
    norms, methods = sorted(summary.p.unique()), list(summary.method.unique())
    baselines = {"speedup": "SS", "speedup_early": "SS-early"}
    with style.figure(1, 4, (10.8, 3.3), sharey=True) as (figure, axes):
        panels = [(column, stream) for column in baselines for stream in _STREAMS]
        for axis, (column, stream) in zip(axes.flat, panels, strict=True):
            for method, group in summary[summary.stream == stream].groupby("method", sort=False):
                x = group.p.map(norms.index) + 0.15 * (methods.index(method) - 1)
                y = group[column]
                bars = [y - group[f"{column}_low"], group[f"{column}_high"] - y]
                axis.errorbar(x, y, np.clip(bars, 0, None), capsize=2, **style.line(str(method)))
            axis.axhline(1, color="black", linewidth=0.8)
            axis.set_xticks(range(len(norms)), map(style.norm_label, norms))
            axis.set(yscale="log", title=f"over {baselines[column]}, {_STREAMS[stream]}")
        axes[0, 0].set_ylabel("speed-up")
        style.legend(figure)
    return _name_data(figure, rows)
