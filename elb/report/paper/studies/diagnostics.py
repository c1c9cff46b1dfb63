"""Figures that are not in the paper: pruning power, counts, the stress study and its times."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from elb.arrays import Floats
from elb.bench.results.rows import BASELINES
from elb.methods import METHODS, Family, names_in
from elb.palette import BLUE, ORANGE
from elb.plots.canvas import literal
from elb.report import style
from elb.report.paper.ratios import ELB
from elb.report.paper.studies.paper_figures import (
    Panel,
    curves_along,
    norm_panels,
    side_by_side,
    sweep_panels,
)
from elb.report.paper.studies.summaries import stress_summary, stressed_methods
from elb.report.paper.study import Study
from elb.report.shared.dataset_rows import dataset_label, dataset_labels

_STREAMS = {"walk": "drifting walk", "bounded": "bounded walk"}
_PRUNING = "pruning power"
# These prune nothing, or just what another method does.
_NOT_DRAWN = [*names_in(Family.SCAN), *(name for name in METHODS if METHODS[name].prunes_like)]
_POWERS = [0, 25, 50, 75, 90, 99, 99.9, 99.99, 99.999, 99.9999]
_SWEPT = ("threshold_ratio", "occurrence_probability", "block_ratio")


def pruning_height(power: ArrayLike) -> Floats:
    """Place a percentage on an axis that is linear up to 90, and then gives each nine a step."""
    nines = np.log10(10 / np.maximum(100 - np.asarray(power), 100 - _POWERS[-1]))
    return np.where(np.less_equal(power, 90), np.divide(power, 90 / 4), 4 + nines)


def _draw_pruning(axis: Axes, rows: pd.DataFrame) -> None:
    rows = rows[~rows.method.isin(_NOT_DRAWN)]
    place = side_by_side(axis, rows)
    for method, group in rows.groupby("method", sort=False):
        heights = pruning_height(group.pruning_power)
        axis.plot(place(group), heights, **style.line(str(method), linestyle=""))
    axis.set_yticks(pruning_height(_POWERS), [f"{power:g}%" for power in _POWERS])
    axis.set_ylim(-0.4, float(pruning_height(100)) + 0.4)
    axis.axhline(float(pruning_height(90)), color="#999999", linewidth=0.6, zorder=0)


def _draw_counts(axis: Axes, _: int, panel: Panel) -> None:
    key, rows = panel
    for method, curve in rows.groupby("method"):
        name = style.label(str(method))
        axis.plot(curve[key], curve.speedup, **style.line(str(method), label=f"{name}, timed"))
        look = style.line(str(method), label=f"{name}, counted", ls=":", mfc="white")
        axis.plot(curve[key], curve.counted_speedup, **look)
    axis.set(yscale="log", title=literal(dataset_label(rows)))
    axis.minorticks_off()


def counts_figure(rows: pd.DataFrame) -> Figure | None:
    """ELB's speed-up by the clock and by counts, with one panel a sweep and dataset."""
    rows = rows[rows.method.isin(ELB) & rows.counted_speedup.notna()]
    panels = [panel for key in _SWEPT for panel in curves_along(rows, key)]
    return sweep_panels(panels, _draw_counts, 2.3, 0.4)


def pruning_figure(rows: pd.DataFrame) -> Figure | None:
    """Pruning power on the datasets of the norm sweep."""
    return norm_panels(Study(rows[~rows.method.isin(_NOT_DRAWN)]).rows, _draw_pruning, _PRUNING)


def _stress_panels(
    rows: pd.DataFrame, draw: Callable[[Axes, pd.DataFrame], None], measure: str
) -> Figure | None:
    stress = Study(rows).sweep("stress")
    if "bounded" not in set(stress.stream):
        return None
    norms = sorted(stress.p.unique())
    stress = stressed_methods(stress)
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


def _draw_split(axis: Axes, rows: pd.DataFrame) -> None:
    rows = rows[~rows.method.isin(_NOT_DRAWN)]
    times = rows.groupby("method", sort=False)[["total_ns", "pruning_ns"]].mean()
    filtering = 100 * np.minimum(times.pruning_ns / times.total_ns, 1)
    names = [style.label(method).split(" (")[0].replace("-", "-\n") for method in times.index]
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
        names = ", ".join(dataset_labels(Study(rows).sweep("stress")))
        figure.suptitle(literal(f"Averaged over {names}"), fontsize=9)
    return figure


def stress_figure(rows: pd.DataFrame) -> Figure | None:
    """Speed-up over the weakest and the strongest scan, with 95% intervals over the seeds."""
    summary = stress_summary(Study(rows).sweep("stress"))
    if summary.empty or "bounded" not in set(summary.stream):
        return None
    norms = sorted(summary.p.unique())
    methods = list(summary.method.unique())
    strongest_scan = "speedup_vector" if "speedup_vector" in summary else "speedup_early"
    baselines = {column: style.label(BASELINES[column]) for column in ("speedup", strongest_scan)}
    with style.figure(1, 4, (10.8, 3.3), sharey=True) as (figure, axes):
        panels = [(column, stream) for column in baselines for stream in _STREAMS]
        for axis, (column, stream) in zip(axes.flat, panels, strict=True):
            for method, group in summary[summary.stream == stream].groupby("method", sort=False):
                x = group.p.map(norms.index) + 0.5 * (
                    (methods.index(method) + 0.5) / len(methods) - 0.5
                )
                y = group[column]
                bars = [y - group[f"{column}_low"], group[f"{column}_high"] - y]
                axis.errorbar(x, y, np.clip(bars, 0, None), capsize=2, **style.line(str(method)))
            axis.axhline(1, color="black", linewidth=0.8)
            axis.set_xticks(range(len(norms)), map(style.norm_label, norms))
            axis.set(yscale="log", title=f"over {baselines[column]}, {_STREAMS[stream]}")
        axes[0, 0].set_ylabel("speed-up")
        style.legend(figure)
    return _name_data(figure, rows)
