"""Figures of any grid: one a key that varies, with a panel for each setting of the others."""

import textwrap
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.arrays import divide_up
from elb.plots.canvas import literal
from elb.report import style
from elb.report.grid.own_grid import KEYS, OwnGrid, typed
from elb.report.shared.speedup_lines import draw_speedups

NAMES = {key: "grid_" + (typed(key).replace(".", "_") or "cells") for key in [*KEYS, ""]}
_MOST_COLUMNS, _MOST_PANELS, _MOST_TICKS = 4, 48, 12
_CELLS_A_PANEL = 8  # of those that share no axis with another
_UNORDERED = ("seed", "dataset.offset")
_WORTH_A_LOG_AXIS = 8  # the largest value over the smallest


class GridFigure(NamedTuple):
    name: str
    caption: str
    figure: Figure


class _GridPanel(NamedTuple):
    title: str
    ticks: pd.Series  # the text of each cell
    values: pd.Series | None = None  # where each lies, if that is a number


def _fitted(parts: list[str], width: int) -> str:
    lines = textwrap.wrap(", ".join(parts), width, max_lines=5, placeholder="…")
    return literal("\n".join(lines))


def _draw(axis: Axes, grid: OwnGrid, panel: _GridPanel) -> None:
    cells = panel.ticks.index
    methods = list(grid.rows.method[grid.rows.method != "ss"].unique())
    places = pd.Series(range(len(cells)), cells)
    between_methods = 0.0
    if panel.values is None:
        between_methods = 0.7 / max(len(methods), 1)
        axis.set_xlim(-0.5, len(cells) - 0.5)
        axis.grid(axis="x", visible=False)
    elif np.isfinite(panel.values).all():
        places = panel.values
        if 0 < _WORTH_A_LOG_AXIS * places.min() <= places.max():
            axis.set_xscale("log")

    def x(group: pd.DataFrame) -> pd.Series:
        from_middle = methods.index(group.method.iloc[0]) - (len(methods) - 1) / 2
        return group.cell.map(places) + between_methods * from_middle

    draw_speedups(axis, grid.part(cells), x, joined=panel.values is not None)
    step = divide_up(len(cells), _MOST_TICKS)
    texts = [_fitted([text], 28) for text in panel.ticks[::step]]
    if sum(map(len, texts)) > 24:
        axis.set_xticks(places[::step], texts, rotation=30, ha="right")
    else:
        axis.set_xticks(places[::step], texts)
    axis.minorticks_off()
    axis.set_title(panel.title)


def _figure(grid: OwnGrid, panels: list[_GridPanel], x_label: str) -> Figure:
    lines = divide_up(len(panels), _MOST_COLUMNS)
    columns = divide_up(len(panels), lines)
    size = max(2.7 * columns, 7), (2.8 if columns > 1 else 3.6) * lines + 1
    with style.figure(lines, columns, size, sharey=True) as (figure, axes):
        for axis, panel in zip(axes.flat, panels, strict=False):
            _draw(axis, grid, panel)
            axis.set_xlabel(x_label)
        for axis in axes.flat[len(panels) :]:
            axis.set_visible(False)
        for axis in axes[:, 0]:
            axis.set_ylabel("speed-up over SS")
            style.plain_log_ticks(axis)
        figure.suptitle(_fitted(grid.shared, int(14 * size[0])), fontsize=9)
        style.legend(figure, 5 if columns > 3 else 3)
    return figure


def _along(grid: OwnGrid, key: str) -> list[_GridPanel]:
    others = [other for other in grid.keys if other != key]
    groups = [g for _, g in grid.texts.groupby(others, sort=False)] if others else [grid.texts]
    panels = []
    for group in (group for group in groups if len(group) > 1):
        values = grid.cells.loc[group.index, key]
        numeric = values.map(lambda x: isinstance(x, int | float) and not isinstance(x, bool))
        ordered = numeric.all() and values.notna().all() and key not in _UNORDERED
        title = _fitted(grid.describe(group.index[0], others), 34)
        panels.append(_GridPanel(title, group[key], values.astype(float) if ordered else None))
    return panels


def _unrelated(grid: OwnGrid, cells: pd.Index) -> list[_GridPanel]:
    ticks = pd.Series([", ".join(grid.describe(cell, grid.keys)) for cell in cells], cells)
    return [
        _GridPanel("", ticks[i : i + _CELLS_A_PANEL]) for i in range(0, len(cells), _CELLS_A_PANEL)
    ]


def grid_figures(grid: OwnGrid) -> Iterator[GridFigure]:
    """Yield figures that together show every cell, up to a limit that their captions state."""
    drawings = {key: _along(grid, key) for key in grid.keys}
    drawn: set[str] = set()
    for panel in chain.from_iterable(drawings.values()):
        drawn.update(panel.ticks.index)
    drawings[""] = _unrelated(grid, grid.cells.index.difference(list(drawn), sort=False))
    for key, panels in drawings.items():
        if panels:
            caption = f"Speed-up against {typed(key)}" if key else "Speed-up in single cells"
            if len(panels) > _MOST_PANELS:
                caption += f": the first {_MOST_PANELS} of {len(panels)} panels"
            figure = _figure(grid, panels[:_MOST_PANELS], typed(key))
            yield GridFigure(NAMES[key], caption, figure)
