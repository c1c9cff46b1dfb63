"""The live study: the paper's methods, handed one point at a time."""

import pandas as pd
from matplotlib.figure import Figure

from elb.bench.config.settings import LIVE_MODE
from elb.report.paper.studies.paper_figures import norm_panels, rows_of_figure
from elb.report.paper.study import Study

_FLOOR = "only storing the point"


def live_figure(rows: pd.DataFrame) -> Figure | None:
    """Each method's time for a point, above the cost of only storing it."""
    rows, _ = rows_of_figure(Study(rows).sweep("live"), "p", LIVE_MODE)
    if rows.empty:
        return None
    scans = rows[rows.method == "ss"]
    floors = scans.assign(
        method=_FLOOR, total_ns=scans.floor_ns, total_ns_low=None, total_ns_high=None
    )
    figure = norm_panels(pd.concat([rows, floors]), "total_ns")
    for axis in figure.axes:
        if axis.get_ylabel():
            axis.set_ylabel("time per point (ns)")
    return figure
