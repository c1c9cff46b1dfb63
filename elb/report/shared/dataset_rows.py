"""The datasets among some rows: their labels, and the paper's order."""

import pandas as pd

from elb.bench.config.grids import default_cell, experiment_cells
from elb.bench.config.settings import PARAMETERS
from elb.bench.results.summary import dataset_label
from elb.report.render.markup import escape
from elb.support.wording import listed

STAND_IN_SOURCES = ("bundled", "simulated")


def defaults() -> dict[str, float]:
    """Return the paper's default for each parameter that it sweeps."""
    return {key: getattr(default_cell(), key) for key in PARAMETERS}


def dataset_labels(rows: pd.DataFrame) -> list[str]:
    return [dataset_label(group) for _, group in rows.groupby("dataset", sort=False)]


def datasets_text(rows: pd.DataFrame) -> str:
    """List the datasets' labels, as Markdown."""
    return listed(map(escape, dataset_labels(rows)))


def has_stand_in(rows: pd.DataFrame) -> bool:
    return bool(rows.source.isin(STAND_IN_SOURCES).any())


def stand_ins_named(text: str, rows: pd.DataFrame) -> str:
    """Add the datasets' labels to a description of the data, if any of them is a stand-in."""
    return f"{text} ({datasets_text(rows)})" if has_stand_in(rows) else text


def in_papers_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort datasets as the paper does. Their stand-ins follow, and then any others."""
    papers = [cell.dataset for cell in experiment_cells("norm")]
    names = [dataset.name for dataset in papers] + [dataset.stand_in for dataset in papers]
    places = rows.dataset.map(lambda name: names.index(name) if name in names else len(names))
    return rows.iloc[places.argsort(kind="stable")]
