"""Telling a changed dataset or stream from the one whose name it bears."""

import pandas as pd

from elb.bench.config.grids import shipped_settings
from elb.bench.config.method_names import is_scalar
from elb.bench.config.settings import BATCH_MODE, DETAILS, EQUAL_CUTS, OPTION
from elb.bench.results.rows import PLACE
from elb.bench.results.varying import setting_text


def _texts(cells: pd.DataFrame, group: str) -> pd.DataFrame:
    """Return a group's settings. The dataset's include what changes its pattern or its methods."""
    texts = cells[DETAILS[group]].map(setting_text)
    if group == "dataset" and "resampled" in cells:
        has_equal_parts = texts["dataset.cuts"] == EQUAL_CUTS
        texts["parts"] = cells.parts.where(has_equal_parts).map(setting_text)
        texts["pattern_length"] = cells.pattern_length.where(cells.resampled).map(setting_text)
        for option in (column for column in cells if column.startswith(OPTION)):
            texts[option] = cells[option].map(setting_text)
    return texts


def _changes(cells: pd.DataFrame, group: str) -> dict[str, str]:
    """Return, by cell, how a group's settings differ from the shipped or from its namesakes'."""
    changes = {}
    for name, namesakes in cells.groupby(group):
        texts = _texts(namesakes, group)
        shipped = shipped_settings(group, str(name))
        if shipped:
            differs = texts != pd.Series({key: setting_text(shipped.get(key)) for key in texts})
        else:  # none is the usual one, so each says all that sets them apart
            differs = texts != texts.iloc[0]
            differs.loc[:, differs.any()] = True
        for cell in texts.index[differs.any(axis=1)]:
            changed = texts.loc[cell, differs.loc[cell]]
            settings = [f"{key}={text}".removeprefix(f"{group}.") for key, text in changed.items()]
            changes[cell] = ", ".join(settings)
    return changes


def with_variants_named(rows: pd.DataFrame) -> pd.DataFrame:
    """Put a variant's changes into its name, so that only the paper's settings lie on its grids."""
    if "mode" not in rows:  # as in a results.csv from before the live mode
        rows = rows.assign(mode=BATCH_MODE)
    if "cell" not in rows:  # or from before the settings were columns
        return rows
    cells = rows.drop_duplicates("cell").set_index("cell")
    cells = cells.reindex(columns=cells.columns.union(DETAILS["stream"], sort=False))
    for group, columns in (("dataset", ["dataset", "label"]), ("stream", ["stream"])):
        suffixes = {cell: f" ({text})" for cell, text in _changes(cells, group).items()}
        if suffixes:
            suffix = rows.cell.map(suffixes).fillna("")
            rows = rows.assign(**{column: rows[column] + suffix for column in columns})
    return rows


def one_cell_a_place(rows: pd.DataFrame) -> pd.DataFrame:
    """Of cells that differ only in their rounds, keep that with the most, unless it is outdated.

    A cell that timed only the scalar code is kept where there is no other.
    """
    if "cell" not in rows or rows.empty:
        return rows
    latest_code = rows.code_version[rows.finished.idxmax()]
    is_vector = ~rows.method.map(is_scalar) & (rows.method != "ss")  # every cell times SS
    ranked = rows.assign(
        has_vector=is_vector.groupby(rows.cell).transform("any"),
        is_current=rows.code_version == latest_code,
    )
    preferences = ["has_vector", "is_current", "scale.min_repetitions"]
    ranked = ranked.sort_values(preferences, kind="stable")
    return rows[rows.cell.isin(ranked.drop_duplicates(PLACE, keep="last").cell)]
