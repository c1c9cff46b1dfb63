"""The paper's four figures, in its arrangement of panels. Bars are 95% intervals."""

import string
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from elb.bench.config.cell import UCR_SOURCES
from elb.plots.canvas import literal
from elb.report import style
from elb.report.paper.study import Study, along, dataset_label

_COLUMNS = 4
_PAPER_BLOCK_PANELS = ("strawberry", "meat", "wind_direction", "rotor_speed")
_SPEEDUP = "speed-up over SS"
Panel = tuple[str, pd.DataFrame]  # the key that is swept, and the rows of one dataset


def draw_speedups(
    axis: Any, rows: pd.DataFrame, x: Callable[[pd.DataFrame], Any], **look: Any
) -> None:
    axis.axhline(1, color="black", linewidth=0.8, label="SS")
    for method, group in rows[rows.method != "ss"].groupby("method", sort=False):
        bars = [group.speedup - group.speedup_low, group.speedup_high - group.speedup]
        line = style.line(str(method), **look)
        axis.errorbar(x(group), group.speedup, np.nan_to_num(bars), elinewidth=0.8, **line)
    axis.set_yscale("log")
    axis.yaxis.set_minor_locator(NullLocator())


def _title(axis: Any, panel: int, text: str) -> None:
    axis.set_title(f"({string.ascii_lowercase[panel % 26]}) {literal(text)}")


def side_by_side(axis: Any, rows: pd.DataFrame) -> Callable[[pd.DataFrame], Any]:
    """Put the datasets along the x axis. Return the place of each row, with methods set apart."""
    names, methods = list(rows.dataset.unique()), list(rows.method.unique())
    labels = [literal(dataset_label(rows[rows.dataset == name])) for name in names]
    axis.set_xticks(range(len(names)), labels, rotation=30, ha="right", rotation_mode="anchor")
    axis.set_xlim(-0.5, len(names) - 0.5)
    axis.grid(axis="x", visible=False)
    for border in range(1, len(names)):
        axis.axvline(border - 0.5, color="#e6e6e6", linewidth=0.8, zorder=0)

    def place(group: pd.DataFrame) -> Any:
        shift = (group.method.map(methods.index) + 0.5) / len(methods) - 0.5
        return group.dataset.map(names.index) + 0.8 * shift

    return place


def norm_panels(
    rows: pd.DataFrame, draw: Callable[[Any, pd.DataFrame], None], measure: str
) -> Figure | None:
    """Draw one row of panels for wind and one for UCR, with one column a norm."""
    rows = along(rows, "p")
    ucr = rows.source.isin(UCR_SOURCES)
    kinds = [(name, part) for name, part in (("wind", rows[~ucr]), ("UCR", rows[ucr])) if len(part)]
    if not kinds:
        return None
    norms = sorted(rows.p.unique())
    size = max(2.7 * len(norms), 7), 2.9 * len(kinds) + 0.6
    with style.figure(len(kinds), len(norms), size, sharey=True) as (figure, axes):
        for row, (kind, part) in enumerate(kinds):
            axes[row, 0].set_ylabel(measure)
            for column, p in enumerate(norms):
                _title(
                    axes[row, column], row * len(norms) + column, f"{kind}, {style.norm_label(p)}"
                )
                if (part.p == p).any():
                    draw(axes[row, column], part[part.p == p])
        style.legend(figure, (5 if rows.method.nunique() > 8 else 8) if len(norms) > 3 else 4)
    return figure


def norm_figure(rows: pd.DataFrame) -> Figure | None:
    """Speed-up against the Lp norm."""

    def draw(axis: Any, panel: pd.DataFrame) -> None:
        draw_speedups(axis, panel, side_by_side(axis, panel[panel.method != "ss"]), linestyle="")

    return norm_panels(Study(rows).rows, draw, _SPEEDUP)


def curves_along(rows: pd.DataFrame, key: str) -> list[Panel]:
    """Return a panel for each dataset on which `key` varies."""
    groups = along(Study(rows).rows, key).groupby("dataset", sort=False)
    return [(key, g.sort_values(key, kind="stable")) for _, g in groups if g[key].nunique() > 1]


def sweep_panels(
    panels: list[Panel], draw: Callable[[Any, int, Panel], None], height: float, legend: float
) -> Figure | None:
    """Draw speed-ups in a grid. `height` is that of a line of panels, and `legend` the rest."""
    if not panels:
        return None
    lines = -(-len(panels) // _COLUMNS)
    size = 10.8, height * lines + legend
    with style.figure(lines, _COLUMNS, size, sharey=True) as (figure, axes):
        for number, (axis, panel) in enumerate(zip(axes.flat, panels, strict=False)):
            draw(axis, number, panel)
            _label_sweep(axis, panel[0])
        for axis in axes.flat[len(panels) :]:
            axis.set_visible(False)
        for axis in axes[:, 0]:
            axis.set_ylabel(_SPEEDUP)
        style.legend(figure, 5)
    return figure


def _sweep_figure(rows: pd.DataFrame, key: str, first: tuple[str, ...] = ()) -> Figure | None:
    def draw(axis: Any, number: int, panel: Panel) -> None:
        draw_speedups(axis, panel[1], lambda group: group[key])
        _title(axis, number, dataset_label(panel[1]))

    panels = sorted(curves_along(rows, key), key=lambda p: p[1].dataset.iloc[0] not in first)
    return sweep_panels(panels, draw, 2.6, 0.6)


def _label_sweep(axis: Any, key: str) -> None:
    axis.set_xlabel(key.replace("_", " "))
    if key != "threshold_ratio":
        axis.set_xscale("log")
        axis.xaxis.set_minor_locator(NullLocator())
    if key == "occurrence_probability":
        axis.invert_xaxis()
        return
    if key == "block_ratio":
        axis.axvspan(0.05, 0.1, color="#f0f0f0", zorder=0)
        axis.set_xticks([0.01, 0.02, 0.05, 0.1, 0.2, 0.4])
    axis.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{100 * ratio:.3g}%"))


def threshold_figure(rows: pd.DataFrame) -> Figure | None:
    """Speed-up against the threshold ratio."""
    return _sweep_figure(rows, "threshold_ratio")


def probability_figure(rows: pd.DataFrame) -> Figure | None:
    """Speed-up against the occurrence probability."""
    return _sweep_figure(rows, "occurrence_probability")


def block_figure(rows: pd.DataFrame) -> Figure | None:
    """Speed-up against the block ratio. The paper's four panels come first."""
    return _sweep_figure(rows, "block_ratio", _PAPER_BLOCK_PANELS)
