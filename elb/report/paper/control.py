"""The control: how far a speed-up varies where the work does not."""

import pandas as pd

from elb.methods import METHODS

CONTROLS = [name for name, method in METHODS.items() if method.is_control]


def variation(block_sweep: pd.DataFrame) -> pd.DataFrame:
    """Return the largest speed-up over the smallest: one row a dataset, one column a control."""
    rows = block_sweep[block_sweep.method.isin(CONTROLS)]
    speedups = rows.groupby(["dataset", "method"], sort=False).speedup
    factors = (speedups.max() / speedups.min())[speedups.size() > 1].unstack()
    return factors.reindex(columns=CONTROLS)


def with_control(rows: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """Add each row's larger control: its own dataset's, or else the median over the datasets."""
    larger = factors.max(axis=1)
    usual = larger.median() if len(larger) else 1.0
    return rows.assign(control=rows.dataset.map(larger).astype(float).fillna(usual))
