"""Drawing one panel of a sweep, from the table that `summary` makes."""

import textwrap
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.ticker import NullLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from elb.bench.results.summary import is_geometric
from elb.plots.canvas import literal
from elb.report import style
from elb.report.shared.column_words import value_words
from elb.support.arrays import Floats, divide_up

_UNORDERED = ("seed", "dataset.offset")
_WORTH_A_LOG_AXIS = 8  # the largest value over the smallest
_MOST_TICKS = 12
_NEAR_THE_BASELINE = 3  # a speed-up beyond this would leave the panel empty down to 1
# Lines that coincide show through each other's gaps, and their marks stand side by side.
_DASHES = ("-", (0, (7, 2)), (0, (4, 2.5)), (0, (1.2, 1.6)), (0, (4, 2, 1, 2)), (0, (2, 3.5)))
_TOUCHING = 0.015  # of the panel's height
_WIDEST_BUNDLE = 15  # points
_POWERS = np.array([0, 25, 50, 75, 90, 99, 99.9, 99.99, 99.999, 99.9999])
_STEPS_TO_90 = 4


def pruning_height(power: ArrayLike) -> Floats:
    """Place a percentage on an axis that is linear up to 90, and then gives each nine a step."""
    nines = np.log10(10 / np.maximum(100 - np.asarray(power), 100 - _POWERS[-1]))
    margin = np.maximum(np.subtract(power, 100), 0)  # room above the highest mark
    linear = np.multiply(power, _STEPS_TO_90 / 90)
    return np.where(np.less_equal(power, 90), linear, _STEPS_TO_90 + nines + margin)


def _power_at(height: ArrayLike) -> Floats:
    beyond_90 = np.subtract(height, _STEPS_TO_90)
    margin = np.subtract(height, pruning_height(100))
    nines = np.where(margin > 0, 100 + margin, 100 - 10 ** (1 - np.maximum(beyond_90, 0)))
    return np.where(beyond_90 <= 0, np.multiply(height, 90 / _STEPS_TO_90), nines)


def _is_ordered(column: pd.Series) -> bool:
    is_number = column.map(lambda value: not isinstance(value, str | bool | np.bool_))
    return bool(is_number.all() and column.notna().all()) and column.name not in _UNORDERED


def _lay_out_x(axis: Axes, column: pd.Series, labels: dict[str, str], width: float) -> pd.Series:
    """Set the ticks, and return each line's place. `width` is the panel's, in letters."""
    texts = column.astype(object).map(lambda value: value_words(str(column.name), value, labels))
    if _is_ordered(column) and np.isfinite(column.astype(float)).all():
        places = column.astype(float)
        if 0 < _WORTH_A_LOG_AXIS * places.min() <= places.max():
            axis.set_xscale("log")
        axis.margins(x=0.08)
    else:
        places = pd.Series(pd.factorize(column, use_na_sentinel=False)[0], column.index)
        axis.set_xlim(-0.5, places.max() + 0.5)
        if not _is_ordered(column):
            axis.grid(axis="x", visible=False)
            for border in range(places.max()):
                axis.axvline(border + 0.5, color="#e6e6e6", linewidth=0.8, zorder=0)

    ticks = texts.groupby(places).first()
    ticks = ticks.map(lambda text: literal(textwrap.fill(text, 28, max_lines=5, placeholder="…")))
    slant: dict[str, Any] = {}
    if _is_ordered(column):
        ticks = _spaced(ticks, axis, width)
    else:
        ticks = ticks.iloc[:: divide_up(len(ticks), 4 * _MOST_TICKS)]
        if len(ticks) * (ticks.str.len().max() + 1) > width:
            angle = 30 if len(ticks) <= _MOST_TICKS else 90
            slant = {"rotation": angle, "ha": "right", "rotation_mode": "anchor"}
    axis.set_xticks(ticks.index, list(ticks), **slant)
    axis.xaxis.set_minor_locator(NullLocator())
    return places


def _spaced(ticks: pd.Series, axis: Axes, width: float) -> pd.Series:
    """Keep the ticks whose texts do not touch. Round values and the two ends go first."""
    values = ticks.index.to_numpy(float)
    scaled = np.log(values) if axis.get_xscale() == "log" else values
    middles = scaled * 0.85 * width / (np.ptp(scaled) or 1)
    halves = ticks.str.len().to_numpy() / 2

    def rank(number: int) -> tuple[bool, bool, bool]:
        digits = f"{values[number]:e}".partition("e")[0].rstrip("0.")
        return digits != "1", 0 < number < len(ticks) - 1, digits not in ("2", "5")

    kept: list[int] = []
    for number in sorted(range(len(ticks)), key=rank):
        if (abs(middles[kept] - middles[number]) >= halves[kept] + halves[number] + 1).all():
            kept.append(number)
    return ticks.iloc[sorted(kept)]


def draw_lines(
    axis: Axes, table: pd.DataFrame, x: str, y: str, methods: list[str], width: float, **look: Any
) -> None:
    """Draw each method's means and intervals. `methods` are those of the whole figure."""
    places = _lay_out_x(axis, table[x], table.attrs["labels"], width)
    is_joined = _is_ordered(table[x])
    plain = [method for method in reversed(methods) if "linestyle" not in style.line(method)]
    dashes = dict(zip(plain, cycle(_DASHES)))
    for number, method in enumerate(methods):
        own = table[table.method == method]
        if own.empty:
            continue
        line = style.line(method, linestyle=dashes.get(method, "--") if is_joined else "")
        line["zorder"] = 2 + len(methods) - number  # the solid line lies lowest
        shift = 0 if is_joined else 0.8 * ((number + 0.5) / len(methods) - 0.5)
        bars = np.nan_to_num([own[y] - own.low, own.high - own[y]]).clip(0)
        axis.errorbar(places[own.index] + shift, own[y], bars, elinewidth=0.8, **line | look)


def _set_apart(axis: Axes) -> None:
    """Move lines that nearly coincide a little sideways, so that the marks of each show."""
    low, high = axis.yaxis.get_transform().transform(axis.get_ylim())
    bundles: list[list[tuple[Container, pd.Series]]] = []
    for drawn in axis.containers:
        places, values = drawn[0].get_xydata().T
        heights = pd.Series(axis.yaxis.get_transform().transform(values) / (high - low), places)
        for bundle in bundles:
            if any(
                (heights - other).dropna().abs().lt(_TOUCHING).mean() >= 0.5 for _, other in bundle
            ):
                bundle.append((drawn, heights))
                break
        else:
            bundles.append([(drawn, heights)])
    for bundle in bundles:
        step = min(0.8 * mpl.rcParams["lines.markersize"], _WIDEST_BUNDLE / len(bundle))
        for number, (drawn, _) in enumerate(bundle):
            points = step * (number - (len(bundle) - 1) / 2)
            aside = ScaledTranslation(points / 72, 0, axis.figure.dpi_scale_trans)
            for artist in drawn.get_children() if points else ():
                artist.set_transform(axis.transData + aside)


def lay_out_y(axes: list[Axes], table: pd.DataFrame, y: str) -> None:
    """Once all panels are drawn, scale the y axis that they share, and set lines apart."""
    first = axes[0]
    if y == "pruning_power":
        _lay_out_pruning(first, table[y].min(), table[y].max())
    elif is_geometric(y) and (table[y] > 0).all():
        first.set_yscale("log")
        if "speedup" in y and table[y].min() < _NEAR_THE_BASELINE:
            for axis in axes:
                axis.axhline(1, color="black", linewidth=0.8)
        style.plain_log_ticks(first)
    for axis in axes:
        _set_apart(axis)


def _lay_out_pruning(axis: Axes, least: float, most: float) -> None:
    # The lowest and the highest tick are the nearest ones beyond the values.
    first = max(int(_POWERS.searchsorted(least, "right")) - 1, 0)
    last = max(int(_POWERS.searchsorted(most)), first + 1)
    ticks = _POWERS[min(first, len(_POWERS) - 2) : last + 1]
    axis.set_yscale("function", functions=(pruning_height, _power_at))
    axis.set_yticks(ticks, [f"{power:g}" for power in ticks])
    low, high = pruning_height(ticks[[0, -1]])
    axis.set_ylim(*_power_at([low - 0.04 * (high - low), high + 0.04 * (high - low)]))
