"""The report's pictures of patterns, which alone need the source data."""

import hashlib
from pathlib import Path

import pandas as pd

from elb.bench.config import settings
from elb.bench.config.grids import shipped_settings
from elb.bench.config.parsing import parse_dataset
from elb.bench.data import datasets
from elb.bench.results.store import Record
from elb.matching.search import block_size_for
from elb.pattern import Pattern
from elb.plots import canvas
from elb.report.explain import envelope_figure
from elb.report.paper.study import dataset_label, defaults, in_order
from elb.report.render.markup import escape

_MOST_PICTURES = 24


def _file_name(config: dict[str, object]) -> str:
    given, name = settings.of_dataset(config), str(config["name"])
    if given == shipped_settings("dataset", name):
        return f"figures/pattern_{name}.png"
    return f"figures/pattern_{name}_{hashlib.sha256(repr(given).encode()).hexdigest()[:6]}.png"


def draw(rows: pd.DataFrame, records: dict[str, Record], folder: Path) -> list[str]:
    """Draw each pattern whose data is at hand, and return Markdown.

    As PNG only, since a vector picture holds the values. A file that a cell names is never opened.
    """
    blocks = []
    groups = list(in_order(rows[rows.source != "file"]).groupby("dataset", sort=False))
    for _, group in groups[:_MOST_PICTURES]:
        config = records[group.cell.iloc[0]]["config"]["dataset"]
        dataset, label, picture = parse_dataset(config), dataset_label(group), _file_name(config)
        try:
            values = datasets.load(dataset, download=False).values
        except (OSError, ValueError):
            pass  # any earlier picture is kept as drawn
        else:
            pattern = Pattern.from_ratio(values, dataset.cuts, defaults()["threshold_ratio"])
            figure = envelope_figure(pattern, block_size_for(len(pattern)), label)
            (folder / picture).parent.mkdir(exist_ok=True)
            canvas.save(figure, folder / picture, dpi=110)
        absent = f"{escape(label)}: not drawn, as its data is absent."
        blocks.append(f"![{escape(label)}]({picture})" if (folder / picture).exists() else absent)
    if len(groups) > _MOST_PICTURES:
        blocks.append(f"{len(groups) - _MOST_PICTURES} more patterns are not drawn.")
    return blocks
