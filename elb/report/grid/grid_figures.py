"""Figures of any grid: one a key that varies, with a panel for each setting of the others."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from elb.bench.results.varying import settings_of, typed
from elb.report.grid.own_grid import OwnGrid
from elb.report.shared.sweep_figure import sweep_figure

_MOST_PANELS = 48
_CELLS_A_PANEL = 8  # of those that share no axis with another


class GridFigure(NamedTuple):
    name: str
    caption: str
    figure: Figure


def _figure(rows: pd.DataFrame, name: str, caption: str, x: str, panels: list[str]) -> GridFigure:
    if panels:
        numbers = rows.groupby(panels, dropna=False, sort=False).ngroup()
        if numbers.nunique() > _MOST_PANELS:
            caption += f": the first {_MOST_PANELS} of {numbers.nunique()} panels"
            rows = rows[numbers < _MOST_PANELS]
    # The grid's keys tell all cells apart, so whatever else differs only follows from them.
    figure = sweep_figure(rows, x, panels, pool=settings_of(rows))
    return GridFigure(f"grid_{name}", caption, figure)


def grid_figures(grid: OwnGrid) -> Iterator[GridFigure]:
    """Yield figures that together show every cell, up to a limit that their captions state."""
    keys = grid.keys_but_seed
    undrawn = grid.cells.index
    for key in keys:
        others = [other for other in keys if other != key]
        panels = grid.texts.groupby(others)[key] if others else grid.texts[key].groupby(lambda _: 0)
        cells = grid.cells.index[panels.transform("nunique") > 1]
        if len(cells):
            undrawn = undrawn.difference(cells, sort=False)
            name = re.sub(r"\W", "_", typed(key))
            yield _figure(grid.labelled(cells), name, f"Speed-up against {typed(key)}", key, others)
    if len(undrawn):
        rows = grid.labelled(undrawn)
        names = {cell: ", ".join(grid.describe(cell, keys or ["dataset"])) for cell in undrawn}
        settings = rows.cell.map(names)
        rows = rows.assign(settings=settings, panel=settings.factorize()[0] // _CELLS_A_PANEL + 1)
        panels = ["panel"] if rows.panel.max() > 1 else []
        yield _figure(rows, "cells", "Speed-up in single cells", "settings", panels)
