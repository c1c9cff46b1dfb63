"""The paper's four figures: which rows each one shows, in the paper's arrangement of panels."""

import warnings

import pandas as pd
from matplotlib.figure import Figure

from elb.bench.config.cell import UCR_SOURCES
from elb.bench.config.settings import BATCH_MODE, OPTION
from elb.exceptions import DataWarning
from elb.methods import Family, names_in
from elb.report.paper.study import Study, departures
from elb.report.shared.dataset_rows import in_papers_order
from elb.report.shared.sweep_figure import sweep_figure
from elb.support.wording import counted

_PAPER_BLOCK_PANELS = ("strawberry", "meat", "wind_direction", "rotor_speed")
_IN_PAPER = names_in(*Family, only_the_papers=True)


def _one_value_only(rows: pd.DataFrame, key: str) -> pd.Series:
    """Tell for each row whether it has no curve to lie on."""
    if key == "p":  # each norm has a panel of its own; a further seed must have them all
        norms = rows.groupby(["dataset", "seed"]).p.transform("nunique")
        return norms < norms.groupby(rows.dataset).transform("max")
    return rows.groupby(["dataset", "seed"])[key].transform("nunique") < 2


def rows_of_figure(
    rows: pd.DataFrame, key: str, mode: str = BATCH_MODE
) -> tuple[pd.DataFrame, dict[str, int]]:
    """Return the rows that the paper's figure of `key` shows, and count the others by reason."""
    kept = Study(rows).rows
    left_out = {"repeat a cell that has more rounds": len(rows) - len(kept)}
    for reason, departs in departures(kept, key, mode=mode).items():
        departs = departs[kept.index]
        left_out[reason] = int(departs.sum())
        kept = kept[~departs]
    if len(kept):
        alone = _one_value_only(kept, key)
        left_out[f"are of a dataset and seed for which {key} is not swept"] = int(alone.sum())
        kept = kept[~alone]
    return in_papers_order(kept), {reason: count for reason, count in left_out.items() if count}


def not_drawn(rows: pd.DataFrame) -> list[str]:
    """Return the settings that may differ among a study's rows. Its datasets' names tell some."""
    options = [column for column in rows if column.startswith(OPTION)]
    return [key for key in ("scale.min_repetitions", "scale.limit", *options) if key in rows]


def norm_panels(rows: pd.DataFrame, y: str = "speedup") -> Figure:
    """Draw one line of panels for wind and one for UCR, with one column a norm."""
    kinds = rows.source.isin(UCR_SOURCES).map({False: "wind", True: "UCR"})
    rows = rows.assign(kind=kinds).sort_values("kind", ascending=False, kind="stable")
    return sweep_figure(rows, "dataset", ["kind", "p"], y, pool=not_drawn(rows))


def _draw(rows: pd.DataFrame, key: str) -> Figure | None:
    if rows.empty:
        return None
    if key == "p":
        return norm_panels(rows)
    if key == "block_ratio":
        comes_later = ~rows.dataset.isin(_PAPER_BLOCK_PANELS)
        rows = rows.iloc[comes_later.argsort(kind="stable")]
    figure = sweep_figure(rows, key, "dataset", pool=not_drawn(rows))
    for axis in figure.axes:
        if key == "occurrence_probability":
            axis.invert_xaxis()
        elif key == "block_ratio":
            axis.axvspan(0.05, 0.1, color="#f0f0f0", zorder=0)
    return figure


def of_the_report(rows: pd.DataFrame, key: str) -> Figure | None:
    """Draw the figure of `key` from the seed that the verdicts use. It warns of nothing."""
    drawn, _ = rows_of_figure(rows[rows.seed == 0], key)
    return _draw(drawn, key)


def _of_a_user(rows: pd.DataFrame, key: str) -> Figure | None:
    drawn, left_out = rows_of_figure(rows.reset_index(drop=True), key)
    if left_out or drawn.empty:
        outcome = "leaves out some rows" if len(drawn) else "has nothing to draw, and returns None"
        reasons = [f"{counted(count, 'row')} {reason}" for reason, count in left_out.items()]
        message = (
            f"the paper's figure {outcome}: {'; '.join(reasons) or 'there are no rows'}. "
            f'To draw any rows, use sweep_figure(rows, x="{key}", panels=...)'
        )
        warnings.warn(message, DataWarning, stacklevel=3)
    return _draw(drawn, key)


def norm_figure(rows: pd.DataFrame) -> Figure | None:
    """Draw the paper's Figure 5: speed-up against the Lp norm."""
    return _of_a_user(rows, "p")


def threshold_figure(rows: pd.DataFrame) -> Figure | None:
    """Draw the paper's Figure 6: speed-up against the threshold ratio."""
    return _of_a_user(rows, "threshold_ratio")


def probability_figure(rows: pd.DataFrame) -> Figure | None:
    """Draw the paper's Figure 7: speed-up against the occurrence probability."""
    return _of_a_user(rows, "occurrence_probability")


def block_figure(rows: pd.DataFrame) -> Figure | None:
    """Draw the paper's Figure 8: speed-up against the block ratio. Its four panels come first."""
    return _of_a_user(rows, "block_ratio")


def with_papers_methods(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.method.isin(_IN_PAPER)]


def with_further_methods(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the methods that the paper lacks, a user's too, and SS and ELB-SEQ to compare with."""
    return rows[~rows.method.isin(_IN_PAPER) | rows.method.isin(["ss", "elb-seq"])]
