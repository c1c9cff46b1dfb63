"""The paper's four figures, in its arrangement of panels. Bars are 95% intervals."""

import string
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from elb.arrays import divide_up
from elb.bench.config.cell import UCR_SOURCES
from elb.bench.config.settings import BATCH_MODE
from elb.methods import Family, names_in
from elb.plots.canvas import literal
from elb.report import style
from elb.report.paper.study import Study, along
from elb.report.shared.dataset_rows import dataset_label
from elb.report.shared.speedup_lines import Placing, draw_speedups

_COLUMNS = 4
_PAPER_BLOCK_PANELS = ("strawberry", "meat", "wind_direction", "rotor_speed")
_SPEEDUP = "speed-up over SS"
_IN_PAPER = names_in(*Family, only_the_papers=True)


class Panel(NamedTuple):
    key: str  # that is swept
    rows: pd.DataFrame  # of one dataset


def _title(axis: Axes, panel: int, text: str) -> None:
    axis.set_title(f"({string.ascii_lowercase[panel % 26]}) {literal(text)}")


def side_by_side(axis: Axes, rows: pd.DataFrame) -> Placing:
    """Put the datasets along the x axis. Return the place of each row, with methods set apart."""
    names = list(rows.dataset.unique())
    methods = list(rows.method.unique())
    labels = [literal(dataset_label(rows[rows.dataset == name])) for name in names]
    axis.set_xticks(range(len(names)), labels, rotation=30, ha="right", rotation_mode="anchor")
    axis.set_xlim(-0.5, len(names) - 0.5)
    axis.grid(axis="x", visible=False)
    for border in range(1, len(names)):
        axis.axvline(border - 0.5, color="#e6e6e6", linewidth=0.8, zorder=0)

    def place(group: pd.DataFrame) -> pd.Series:
        shift = (group.method.map(methods.index) + 0.5) / len(methods) - 0.5
        return group.dataset.map(names.index) + 0.8 * shift

    return place


def norm_panels(
    rows: pd.DataFrame,
    draw: Callable[[Axes, pd.DataFrame], None],
    measure: str,
    mode: str = BATCH_MODE,
) -> Figure | None:
    """Draw one row of panels for wind and one for UCR, with one column a norm."""
    rows = along(rows, "p", mode=mode)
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
                number = row * len(norms) + column
                _title(axes[row, column], number, f"{kind}, {style.norm_label(p)}")
                if (part.p == p).any():
                    draw(axes[row, column], part[part.p == p])
        if len(norms) <= 3:
            style.legend(figure, columns=4)
        else:
            style.legend(figure, columns=5 if rows.method.nunique() > 8 else 8)
    return figure


def norm_figure(rows: pd.DataFrame) -> Figure | None:
    """Draw the paper's Figure 5: speed-up against the Lp norm."""

    def draw(axis: Axes, panel: pd.DataFrame) -> None:
        draw_speedups(axis, panel, side_by_side(axis, panel[panel.method != "ss"]), joined=False)

    return norm_panels(Study(rows).rows, draw, _SPEEDUP)


def curves_along(rows: pd.DataFrame, key: str) -> list[Panel]:
    """Return a panel for each dataset on which `key` varies."""
    groups = along(Study(rows).rows, key).groupby("dataset", sort=False)
    varying = [group for _, group in groups if group[key].nunique() > 1]
    return [Panel(key, group.sort_values(key, kind="stable")) for group in varying]


def sweep_panels(
    panels: list[Panel], draw: Callable[[Axes, int, Panel], None], height: float, legend: float
) -> Figure | None:
    """Draw speed-ups in a grid. `height` is that of a line of panels, and `legend` the rest."""
    if not panels:
        return None
    lines = divide_up(len(panels), _COLUMNS)
    size = 10.8, height * lines + legend
    with style.figure(lines, _COLUMNS, size, sharey=True) as (figure, axes):
        for number, (axis, panel) in enumerate(zip(axes.flat, panels, strict=False)):
            draw(axis, number, panel)
            _label_sweep(axis, panel.key)
        for axis in axes.flat[len(panels) :]:
            axis.set_visible(False)
        for axis in axes[:, 0]:
            axis.set_ylabel(_SPEEDUP)
        style.legend(figure, 7)
    return figure


def _sweep_figure(rows: pd.DataFrame, key: str, first: tuple[str, ...] = ()) -> Figure | None:
    def draw(axis: Axes, number: int, panel: Panel) -> None:
        draw_speedups(axis, panel.rows, lambda group: group[key])
        _title(axis, number, dataset_label(panel.rows))

    panels = sorted(
        curves_along(rows, key), key=lambda each: each.rows.dataset.iloc[0] not in first
    )
    return sweep_panels(panels, draw, 2.6, 0.6)


def _label_sweep(axis: Axes, key: str) -> None:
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
    """Draw the paper's Figure 6: speed-up against the threshold ratio."""
    return _sweep_figure(rows, "threshold_ratio")


def probability_figure(rows: pd.DataFrame) -> Figure | None:
    """Draw the paper's Figure 7: speed-up against the occurrence probability."""
    return _sweep_figure(rows, "occurrence_probability")


def block_figure(rows: pd.DataFrame) -> Figure | None:
    """Draw the paper's Figure 8: speed-up against the block ratio. Its four panels come first."""
    return _sweep_figure(rows, "block_ratio", _PAPER_BLOCK_PANELS)


def with_papers_methods(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.method.isin(_IN_PAPER)]


def with_further_methods(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the methods that the paper lacks, a user's too, and SS and ELB-SEQ to compare with."""
    return rows[~rows.method.isin(_IN_PAPER) | rows.method.isin(["ss", "elb-seq"])]
