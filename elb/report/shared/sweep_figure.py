"""The figure of any sweep: one line a method, and one panel for each value of other settings."""

import math
import string
import textwrap

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from elb.bench.config.method_names import has_filter
from elb.bench.results.summary import Columns, as_list, summary
from elb.bench.results.varying import settings_of
from elb.plots.canvas import literal
from elb.report import style
from elb.report.shared.column_words import column_words, title_words
from elb.report.shared.sweep_panel import draw_lines, lay_out_y
from elb.support.arrays import divide_up

_PANEL_SHAPE = 1.15  # its width over its height
_MOST_COLUMNS = 4
_SMALL_PANEL = 2  # inches; a narrower or lower one gets smaller letters
_OF_FILTERS = ("pruning_power", "pruning_ns")
_NAME_THE_DATA = {"dataset", "label", "dataset.archive"}


def _column_count(panels: int, in_a_line: int, size: tuple[float, float] | None) -> int:
    """Choose a grid with few empty places. `in_a_line` panels belong together."""
    if size is None:
        if 1 < in_a_line <= _MOST_COLUMNS and panels > _MOST_COLUMNS:
            return in_a_line
        return divide_up(panels, divide_up(panels, _MOST_COLUMNS))

    def misfit(columns: int) -> float:
        lines = divide_up(panels, columns)
        shape = (size[0] / columns) / (size[1] / lines)
        return abs(math.log(shape / _PANEL_SHAPE)) + 3 * (1 - panels / (lines * columns))

    return min(range(1, panels + 1), key=misfit)


def _fitted(text: str, letters: float) -> str:
    return literal(textwrap.fill(text, max(int(letters), 12), max_lines=5, placeholder="…"))


def _titles(groups: list[pd.DataFrame], panels: list[str], settings: list[str]) -> list[str]:
    titles = []
    for number, group in enumerate(groups):
        words = [
            title_words(key, group[key].iloc[0], group.attrs["labels"], key in settings)
            for key in panels
            if group[key].notna().any() or len(panels) == 1
        ]
        letter = f"({string.ascii_lowercase[number]}) " if 1 < len(groups) <= 26 else ""
        titles.append(letter + ", ".join(words))
    return titles


def _drawn_lines(table: pd.DataFrame, y: str, baseline: str) -> pd.DataFrame:
    """Leave out what is 1 or 0 by definition, unless there is nothing else."""
    if y == "speedup":
        says_something = table.method != baseline
    else:
        says_something = table.method.map(has_filter) | (y not in _OF_FILTERS)
    return table[says_something] if says_something.any() else table


def sweep_figure(
    rows: pd.DataFrame,
    x: str,
    panels: Columns = None,
    y: str = "speedup",
    baseline: str = "ss",
    size: tuple[float, float] | None = None,
    pool: Columns = None,
) -> Figure:
    """Draw `y` against the column `x`, with a panel for each value of the columns `panels`.

    It draws what `elb.bench.summary` gives for `y`, `baseline` and `pool`: a mark is the mean over
    the seeds, and its bar the 95% interval. Lines that coincide are moved a little sideways,
    so that none hides another. `size` is the width and the height of the whole figure, in inches.
    """
    panels = as_list(panels)
    if "method" in panels or x in panels or x == "method":
        raise ValueError("x and panels must be different columns, and each method is a line")
    if size is not None and not (len(size) == 2 and min(size) > 0):
        raise ValueError(f"size must be a width and a height in inches, not {size!r}")
    table = _drawn_lines(summary(rows, [*panels, x], baseline, y, pool), y, baseline)
    groups = [table]
    if panels:
        groups = [group for _, group in table.groupby(panels, sort=False, dropna=False)]

    in_a_line = table[panels[-1]].nunique() if len(panels) > 1 else 1
    columns = _column_count(
        len(groups), in_a_line if len(groups) % max(in_a_line, 1) == 0 else 1, size
    )
    lines = divide_up(len(groups), columns)
    size = size or (max(2.7 * columns, 5), (3 if x in _NAME_THE_DATA else 2.6) * lines + 0.7)
    width, height = size[0] / columns, size[1] / lines
    font_size = 9 if min(width, height) >= _SMALL_PANEL and size[0] > 4 else 7
    letters_an_inch = 72 / (0.6 * font_size)
    letters = (width - 0.5 / columns) * letters_an_inch

    y_label = _fitted(column_words(y, baseline), (height - 0.4) * letters_an_inch)
    methods = [name for name in rows.method.unique() if name in set(table.method)]
    with style.figure(lines, columns, size, sharey=True) as (figure, grid):
        # The figure's own settings are restored as its block ends.
        mpl.rcParams.update({"font.size": font_size, "lines.markersize": font_size / 2})
        axes = list(grid.flat)
        for axis in axes[len(groups) :]:
            axis.remove()
        titles = _titles(groups, panels, settings_of(rows))
        for number, (axis, group) in enumerate(zip(axes, groups, strict=False)):
            draw_lines(axis, group, x, y, methods, letters)
            axis.tick_params(labelsize=font_size)
            axis.set_title(_fitted(titles[number], letters), size=font_size)
            if number + columns >= len(groups) and x not in _NAME_THE_DATA:
                axis.set_xlabel(_fitted(column_words(x), letters), size=font_size)
            if number % columns == 0:
                axis.set_ylabel(y_label, size=font_size)
        lay_out_y(axes[: len(groups)], table, y)
        if not _NAME_THE_DATA & {x, *panels}:
            names = ", ".join(table.attrs["labels"].values())
            figure.suptitle(_fitted(names, size[0] * letters_an_inch), fontsize=font_size)
        style.legend(figure)
    return figure
