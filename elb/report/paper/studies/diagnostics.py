"""Figures that are not in the paper: pruning power, counts, the stress study and its times."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.bench.results.rows import BASELINES
from elb.bench.results.summary import summary
from elb.methods import METHODS, Family, names_in
from elb.plots.canvas import literal
from elb.report import style
from elb.report.paper.ratios import ELB
from elb.report.paper.studies.paper_figures import norm_panels, not_drawn, rows_of_figure
from elb.report.paper.studies.summaries import stressed_methods, with_all_seeds
from elb.report.paper.study import Study
from elb.report.shared.column_words import column_words
from elb.report.shared.dataset_rows import dataset_labels
from elb.report.shared.sweep_figure import sweep_figure
from elb.report.shared.sweep_panel import draw_lines, lay_out_y
from elb.support.arrays import divide_up
from elb.support.palette import BLUE, ORANGE

_STREAMS = {"walk": "drifting walk", "bounded": "bounded walk"}
# These prune nothing, or just what another method does.
_NOT_DRAWN = [*names_in(Family.SCAN), *(name for name in METHODS if METHODS[name].prunes_like)]
_SWEPT = ("threshold_ratio", "occurrence_probability", "block_ratio")
_COLUMNS, _LETTERS_A_PANEL = 4, 32


def _draw_counts(axis: Axes, rows: pd.DataFrame, key: str) -> None:
    kinds = {
        "speedup": ("timed", {"linestyle": "-"}),
        "counted_speedup": ("counted", {"linestyle": ":", "mfc": "white"}),
    }
    for y, (kind, look) in kinds.items():
        table = summary(rows, key, y=y, pool=not_drawn(rows))
        draw_lines(axis, table, key, y, list(ELB), _LETTERS_A_PANEL, **look)
        for drawn in axis.containers[-table.method.nunique() :]:
            drawn.set_label(f"{drawn.get_label()}, {kind}")
    axis.set(title=literal(*dataset_labels(rows)), xlabel=column_words(key))
    axis.xaxis.set_inverted(key == "occurrence_probability")


def counts_figure(rows: pd.DataFrame) -> Figure | None:
    """ELB's speed-up by the clock and by counts, with one panel a sweep and dataset."""
    rows = rows[rows.method.isin(ELB) & rows.counted_speedup.notna() & (rows.seed == 0)]
    sweeps = {key: rows_of_figure(rows, key)[0].groupby("dataset", sort=False) for key in _SWEPT}
    panels = [(key, own) for key, datasets in sweeps.items() for _, own in datasets]
    if not panels:
        return None
    lines = divide_up(len(panels), _COLUMNS)
    with style.figure(lines, _COLUMNS, (10.8, 2.3 * lines + 0.4), sharey=True) as (figure, axes):
        for axis in axes.flat[len(panels) :]:
            axis.remove()
        for axis, (key, own) in zip(axes.flat, panels, strict=False):
            _draw_counts(axis, own, key)
        for axis in axes[:, 0]:
            axis.set_ylabel(column_words("speedup"))
        lay_out_y(figure.axes, pd.concat(own for _, own in panels), "speedup")
        style.legend(figure)
    return figure


def pruning_figure(rows: pd.DataFrame) -> Figure | None:
    """Pruning power on the datasets of the norm sweep."""
    rows, _ = rows_of_figure(rows[~rows.method.isin(_NOT_DRAWN) & (rows.seed == 0)], "p")
    return norm_panels(rows, "pruning_power") if len(rows) else None


def _on_both_walks(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the stress study's filters, with a column that names the walk, if both were run."""
    stress = Study(rows).sweep("stress")
    if "bounded" not in set(stress.stream):
        return stress[:0]
    stress = stressed_methods(stress).sort_values("stream", ascending=False, kind="stable")
    return stress.assign(walk=stress.stream.map(_STREAMS))[~stress.method.isin(_NOT_DRAWN)]


def stress_pruning_figure(rows: pd.DataFrame) -> Figure | None:
    """Pruning power on both walks, as a mean over the seeds."""
    stress = _on_both_walks(rows)
    if stress.empty:
        return None
    return sweep_figure(stress, "dataset", ["walk", "p"], "pruning_power", pool=not_drawn(stress))


def _draw_split(axis: Axes, rows: pd.DataFrame) -> None:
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
    stress = _on_both_walks(rows)
    if stress.empty:
        return None
    norms = sorted(stress.p.unique())
    with style.figure(2, len(norms), (10.8, 5.8), sharey=True) as (figure, axes):
        for line, walk in zip(axes, _STREAMS.values(), strict=True):
            line[0].set_ylabel("share of the time (%)")
            for axis, p in zip(line, norms, strict=True):
                axis.set_title(f"{walk}, {style.norm_label(p)}")
                panel = stress[(stress.walk == walk) & (stress.p == p)]
                if len(panel):
                    _draw_split(axis, panel)
        style.legend(figure)
    return _name_data(figure, stress)


def _name_data(figure: Figure, rows: pd.DataFrame) -> Figure:
    figure.suptitle(literal(f"Averaged over {', '.join(dataset_labels(rows))}"), fontsize=9)
    return figure


def stress_figure(rows: pd.DataFrame) -> Figure | None:
    """Speed-up over the weakest and the strongest scan, with 95% intervals over the seeds."""
    stress = _on_both_walks(rows)
    if stress.empty:
        return None
    stress = with_all_seeds(stress)
    strongest = "speedup_vector" if stress.speedup_vector.notna().all() else "speedup_early"
    over_both = pd.concat(
        stress.assign(
            speedup_over_a_scan=stress[column], scan=f"over {style.label(BASELINES[column])}"
        )
        for column in ("speedup", strongest)
    )
    pool = ["dataset", *not_drawn(stress)]
    figure = sweep_figure(over_both, "p", ["scan", "walk"], "speedup_over_a_scan", pool=pool)
    figure.axes[0].set_ylabel("speed-up")
    return _name_data(figure, stress)
