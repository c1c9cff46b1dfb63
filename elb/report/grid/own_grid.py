"""A user's own grid: which keys vary in it, and its tables."""

from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from elb.bench.config.method_names import has_filter
from elb.bench.config.settings import DETAILS, LIVE_MODE, PARAMETERS
from elb.bench.results.rows import BASELINES
from elb.report import style
from elb.report.render.markup import escape, number_text, percent_text, table
from elb.report.shared.dataset_rows import dataset_label
from elb.report.shared.variants import setting_text
from elb.wording import counted, listed

KEYS = [
    *("dataset", *DETAILS["dataset"], "stream", *DETAILS["stream"], *PARAMETERS, "seed"),
    *("mode", "scale", "protocol", *DETAILS["scale"], "machine"),
]
# A detail that only follows from these is no key of its own: each dataset has its own cuts.
_OWNERS = {
    **dict.fromkeys(DETAILS["dataset"], ("dataset",)),
    **dict.fromkeys(DETAILS["stream"], ("stream",)),
    **dict.fromkeys(DETAILS["scale"], ("scale", "protocol")),
    **dict.fromkeys(
        ["dataset.cuts", "dataset.thresholds", "dataset.normalize"], ("dataset", "dataset.pattern")
    ),
}
_TYPED = {
    "source": "dataset.source",
    "stream_length": "scale.length",
    "min_seconds": "scale.min_seconds",
}
_ALWAYS_SHOWN = ("dataset", "stream", *PARAMETERS, "seed", "scale", "stream_length")
_MEASURES = [
    *("method", "matches", "pruning_power", "total_ns", "total_ns_low", "total_ns_high"),
    *(f"{column}{side}" for column in BASELINES for side in ("", "_low", "_high")),
]


def typed(key: str) -> str:
    """Return a column's name as a key of the command line."""
    return _TYPED.get(key, key)


def _dataset_names(cells: pd.DataFrame) -> pd.Series:
    """Call each cell's dataset by its label. If two datasets share one, add their names."""
    labels = pd.Series({cell: dataset_label(cells.loc[[cell]]) for cell in cells.index})
    is_shared = cells.dataset.groupby(labels).transform("nunique") > 1
    return labels.mask(is_shared, labels + " (" + cells.dataset + ")")


class OwnGrid:
    """Any cells, of any set-ups. A speed-up lies within one cell, so they can stand together."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        cells = rows.drop_duplicates("cell").set_index("cell").sort_values(KEYS, kind="stable")
        self.cells = cells
        self.texts = cells[KEYS].map(setting_text)
        self.texts["dataset"] = _dataset_names(cells)
        # These change nothing in a recording.
        self._idle = {"occurrence_probability"} if cells.recording_length.notna().all() else set()

    @cached_property
    def keys(self) -> list[str]:
        """The settings that vary. Together they tell all cells apart."""

        def varies(key: str) -> bool:
            owners = [self.texts[owner] for owner in _OWNERS.get(key, ())]
            values = self.texts[key]
            distinct = values.groupby(owners).nunique().max() if owners else values.nunique()
            return bool(distinct > 1)

        return [key for key in KEYS if varies(key)]

    def describe(self, cell: str, keys: list[str]) -> list[str]:
        """Return these settings of a cell, as far as they apply to it."""
        texts = self.texts.loc[cell, keys]
        return [
            text if key in ("dataset", "machine") else f"{typed(key)}={text}"
            for key, text in texts.items()
            if text
        ]

    @property
    def shared(self) -> list[str]:
        """The main settings that all cells have."""
        keys = [*_ALWAYS_SHOWN, "stream.bound"]
        same = [key for key in keys if self.texts[key].nunique() == 1 and key not in self._idle]
        if (self.cells["mode"] == LIVE_MODE).all():
            same.append("mode")
        return self.describe(self.cells.index[0], same)

    def part(self, cells: pd.Index) -> pd.DataFrame:
        """Return the rows of these cells, in their order."""
        places = self.rows.cell.map({cell: place for place, cell in enumerate(cells)}).dropna()
        return self.rows.loc[places.sort_values(kind="stable").index]

    def long_table(self) -> pd.DataFrame:
        return self.part(self.cells.index)[list(dict.fromkeys(["label", *self.keys, *_MEASURES]))]


def completed(own: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Add the cells that lie within a user's grid, but were measured for the paper's."""
    cells = rows.drop_duplicates("cell").set_index("cell")[KEYS].map(setting_text)
    values = cells.loc[own.cell.unique()]
    inside = cells.isin({key: set(values[key]) for key in KEYS}).all(axis=1)
    return rows[rows.cell.isin(cells.index[inside])]


def _speedup_text(row: pd.Series) -> str:
    spread = row.speedup_high / row.speedup - 1
    return f"{number_text(row.speedup)} times" + (f" ±{spread:.0%}" if spread > 0 else "")


def _wide(grid: OwnGrid, columns: pd.DataFrame) -> str:
    """Write one line a cell: its keys, then these columns."""
    keys = grid.keys or ["dataset"]
    lines = pd.concat([grid.texts[keys], columns.reindex(grid.cells.index)], axis=1).fillna("")
    header = [*map(typed, keys), *map(style.label, columns)]
    return table([escape(name) for name in header], lines.map(lambda t: escape(t or "-")).values)


def _by_method(rows: pd.DataFrame, texts: pd.Series) -> pd.DataFrame:
    wide = rows.assign(text=texts).pivot(index="cell", columns="method", values="text")
    return wide[list(rows.method.unique())]


def _live_table(grid: OwnGrid, rows: pd.DataFrame) -> str:
    keys = grid.keys or ["dataset"]
    lines = []
    for row in rows.itertuples():
        names = [*grid.texts.loc[row.cell, keys], style.label(row.method)]
        times = [number_text(row.total_ns), number_text(row.floor_ns)]
        worst = [row.worst_operations, row.worst_delay, row.state_bytes]
        counts = ["-" if pd.isna(count) else f"{count:,.0f}" for count in worst]
        lines.append([*map(escape, names), *times, *counts])
    header = ["Method", "ns a point", "Floor: ns only to store it", "Most operations on a point"]
    return table([*map(escape, map(typed, keys)), *header, "Longest delay", "State, bytes"], lines)


def _data_table(grid: OwnGrid) -> str:
    details = [key for key in DETAILS["dataset"] if key not in ("source", "dataset.cuts")]
    lines = []
    for cell, texts in grid.texts.drop_duplicates(["dataset", *DETAILS["dataset"]]).iterrows():
        others = ", ".join(text.removeprefix("dataset.") for text in grid.describe(cell, details))
        points = grid.cells.pattern_length[cell]
        cuts = "automatic" if texts.source == "archive" else texts["dataset.cuts"]
        line = [texts.dataset, texts.source, points, cuts, others]
        lines.append([escape(text) for text in line])
    return table(["Dataset", "Source", "Points", "Cuts", "Settings"], lines)


def introduction(grid: OwnGrid) -> str:
    """Say what varies, and what does not."""
    text = counted(len(grid.cells), "cell")
    if grid.keys:
        keys = listed(f"`{typed(key)}`" for key in grid.keys)
        text += f", in which {keys} {'varies' if len(grid.keys) == 1 else 'vary'}"
    text += "."
    if grid.shared:
        text += f" Throughout: {escape(', '.join(grid.shared))}."
    return text


def grid_tables(grid: OwnGrid) -> Iterator[str]:
    """Yield the tables. Every cell has a line in them."""
    rows = grid.rows
    scans = rows[rows.method == "ss"].set_index("cell")
    columns = [
        scans.matches.map("{:,}".format).rename("Matches"),
        scans.total_ns.map(number_text).rename("SS, ns a window"),
    ]
    others = rows[rows.method != "ss"]
    if len(others):
        columns.append(_by_method(others, others.apply(_speedup_text, axis=1)))
    yield "### Speed-up over SS"
    yield "Every method gave the answer of a full scan. Any ± is a 95% interval."
    yield _wide(grid, pd.concat(columns, axis=1))

    filters = rows[rows.method.map(has_filter)]
    if len(filters):
        yield "### Windows pruned, %"
        yield _wide(grid, _by_method(filters, filters.pruning_power.map(percent_text)))
    live = rows[rows["mode"] == LIVE_MODE]
    if len(live):
        yield "### One point at a time"
        yield _live_table(grid, live)
    yield "### Data"
    yield _data_table(grid)
