"""The report's pictures of patterns, which alone need the source data."""

import hashlib
from dataclasses import replace
from pathlib import Path

import pandas as pd

from elb.bench.config import settings
from elb.bench.config.grids import default_cell, shipped_settings
from elb.bench.config.parsing import parse_dataset
from elb.bench.data import datasets
from elb.bench.results.stored_cell import StoredCell
from elb.bench.results.summary import dataset_label
from elb.matching.search import block_size_for
from elb.plots import canvas
from elb.report.explain import envelope_figure
from elb.report.render.markup import escape
from elb.report.shared.dataset_rows import in_papers_order

_MOST_PICTURES = 24


def _file_name(config: settings.PlainConfig) -> str:
    given = settings.of_dataset(config["dataset"])
    given |= {key: config[key] for key in ("parts", "pattern_length") if config[key]}
    name = str(config["dataset"]["name"])
    if given == shipped_settings("dataset", name):
        return f"figures/pattern_{name}.png"
    return f"figures/pattern_{name}_{hashlib.sha256(repr(given).encode()).hexdigest()[:6]}.png"


def _draw_if_at_hand(config: settings.PlainConfig, label: str, path: Path) -> None:
    cell = replace(
        default_cell(),
        dataset=parse_dataset(config["dataset"]),
        parts=config["parts"],
        pattern_length=config["pattern_length"],
    )
    try:
        pattern = datasets.pattern_of(cell, datasets.data_of(cell))
    except (OSError, ValueError):
        return  # any earlier picture is kept as drawn
    path.parent.mkdir(exist_ok=True)
    canvas.save(
        envelope_figure(pattern, block_size_for(pattern.window_length), label), path, dpi=110
    )


def draw_patterns(rows: pd.DataFrame, cells: dict[str, StoredCell], folder: Path) -> list[str]:
    """Draw each pattern whose data is at hand, and return Markdown.

    As PNG only, since a vector picture holds the values. A file that a cell names is never opened.
    """
    blocks = []
    rows = rows[~rows.source.isin(["file", "archive"])]
    groups: dict[str, pd.DataFrame] = {}  # by their picture, which several variants may share
    for _, group in in_papers_order(rows).groupby("dataset", sort=False):
        groups.setdefault(_file_name(cells[group.cell.iloc[0]]["config"]), group)
    for picture, group in list(groups.items())[:_MOST_PICTURES]:
        config = cells[group.cell.iloc[0]]["config"]
        label = dataset_label(group)
        _draw_if_at_hand(config, label, folder / picture)
        if (folder / picture).exists():
            blocks.append(f"![{escape(label)}]({picture})")
        else:
            blocks.append(f"{escape(label)}: not drawn, as its data is absent.")
    if len(groups) > _MOST_PICTURES:
        blocks.append(f"{len(groups) - _MOST_PICTURES} more patterns are not drawn.")
    return blocks
