"""The datasets among some rows: their labels, and the paper's order."""

import pandas as pd

from elb.bench.config.grids import default_cell, experiment_cells
from elb.bench.config.settings import PARAMETERS
from elb.bench.results.summary import dataset_label

STAND_IN_SOURCES = ("bundled", "simulated")


def defaults() -> dict[str, float]:
    """Return the paper's default for each parameter that it sweeps."""
    return {key: getattr(default_cell(), key) for key in PARAMETERS}


def dataset_labels(rows: pd.DataFrame) -> list[str]:
    return [dataset_label(group) for _, group in rows.groupby("dataset", sort=False)]


def has_stand_in(rows: pd.DataFrame) -> bool:
    return bool(rows.source.isin(STAND_IN_SOURCES).any())


def in_papers_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort datasets as the paper does. Their stand-ins follow, and then any others."""
    papers = [cell.dataset for cell in experiment_cells("norm")]
    names = [dataset.name for dataset in papers] + [dataset.stand_in for dataset in papers]
    places = rows.dataset.map(lambda name: names.index(name) if name in names else len(names))
    return rows.iloc[places.argsort(kind="stable")]
