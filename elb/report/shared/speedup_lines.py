"""Drawing speed-ups over SS, with their 95% intervals."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from elb.report import style

Placing = Callable[[pd.DataFrame], pd.Series]  # gives the x of each row of one method


def draw_speedups(axis: Axes, rows: pd.DataFrame, x: Placing, joined: bool = True) -> None:
    axis.axhline(1, color="black", linewidth=0.8, label="SS")
    for method, group in rows[rows.method != "ss"].groupby("method", sort=False):
        bars = [group.speedup - group.speedup_low, group.speedup_high - group.speedup]
        line = style.line(str(method)) if joined else style.line(str(method), linestyle="")
        axis.errorbar(x(group), group.speedup, np.nan_to_num(bars), elinewidth=0.8, **line)
    axis.set_yscale("log")
    axis.yaxis.set_minor_locator(NullLocator())
