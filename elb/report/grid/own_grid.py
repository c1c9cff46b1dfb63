"""A user's own grid: which keys vary in it, and its tables."""

from collections.abc import Iterator

import pandas as pd

from elb.bench.config.method_names import has_filter
from elb.bench.config.settings import DETAILS, LIVE_MODE, PARAMETERS
from elb.bench.results.rows import BASELINES
from elb.bench.results.summary import dataset_label, summary
from elb.bench.results.varying import (
    setting_text,
    settings_of,
    typed,
    varying_settings,
    with_ratios_merged,
)
from elb.report import style
from elb.report.render.markup import count_text, escape, number_text, percent_text, table
from elb.support.wording import counted, listed

_ALWAYS_SHOWN = ("dataset", "stream", *PARAMETERS, "seed", "scale", "stream_length")
_MEASURES = [
    *("method", "matches", "pruning_power", "total_ns", "total_ns_low", "total_ns_high"),
    *(f"{column}{side}" for column in BASELINES for side in ("", "_low", "_high")),
]


def _dataset_names(cells: pd.DataFrame) -> pd.Series:
    """Call each cell's dataset by its label. If two datasets share one, add their names."""
    labels = pd.Series({cell: dataset_label(cells.loc[[cell]]) for cell in cells.index})
    is_shared = cells.dataset.groupby(labels).transform("nunique") > 1
    return labels.mask(is_shared, labels + " (" + cells.dataset + ")")


class OwnGrid:
    """Any cells, of any set-ups. A speed-up lies within one cell, so they can stand together."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        cells = rows.drop_duplicates("cell").set_index("cell")
        cells = with_ratios_merged(cells.sort_values(settings_of(rows), kind="stable"))
        self.cells = cells
        self.texts = cells[settings_of(rows)].map(setting_text)
        self.texts["dataset"] = _dataset_names(cells)
        self.keys = varying_settings(self.labelled(cells.index))  # they tell all cells apart
        self.keys_but_seed = [key for key in self.keys if key != "seed"]
        # These change nothing in a recording.
        self._idle = {"occurrence_probability"} if cells.recording_length.notna().all() else set()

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

    def labelled(self, cells: pd.Index) -> pd.DataFrame:
        """Do the same, with each dataset named by its label. A user's files have no other name."""
        rows = self.part(cells)
        return rows.assign(dataset=rows.cell.map(self.texts.dataset))

    def long_table(self) -> pd.DataFrame:
        rows = with_ratios_merged(self.part(self.cells.index))
        return rows[list(dict.fromkeys(["label", *self.keys, *_MEASURES]))]


def completed(own: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Add the cells that lie within a user's grid, but were measured for the paper's."""
    keys = settings_of(rows)
    cells = rows.drop_duplicates("cell").set_index("cell")[keys].map(setting_text)
    values = cells.loc[own.cell.unique()]
    inside = cells.isin({key: set(values[key]) for key in keys}).all(axis=1)
    return rows[rows.cell.isin(cells.index[inside])]


def _summary(grid: OwnGrid, rows: pd.DataFrame, y: str) -> pd.DataFrame:
    """Pool the seeds. Each line is called `cell` after the first of its cells."""
    lines = grid.texts.groupby(grid.keys_but_seed or ["dataset"], sort=False).ngroup()
    first_cells = lines.index.to_series().groupby(lines).transform("first")
    return summary(
        rows.assign(cell=rows.cell.map(first_cells)), "cell", y=y, pool=settings_of(rows)
    )


def _by_method(means: pd.DataFrame, texts: pd.Series) -> pd.DataFrame:
    wide = means.assign(text=texts).pivot(index="cell", columns="method", values="text")
    return wide[list(means.method.unique())]


def _wide(grid: OwnGrid, columns: pd.DataFrame) -> str:
    """Write one line for each setting of the keys, with these columns."""
    keys = grid.keys_but_seed or ["dataset"]
    names = grid.texts[keys].drop_duplicates()
    lines = pd.concat([names, columns.reindex(names.index)], axis=1).fillna("")
    header = [*map(typed, keys), *map(style.label, columns)]
    return table([escape(name) for name in header], lines.map(lambda t: escape(t or "-")).values)


def _live_table(grid: OwnGrid, rows: pd.DataFrame) -> str:
    keys = grid.keys or ["dataset"]
    lines = []
    for row in rows.itertuples():
        names = [*grid.texts.loc[row.cell, keys], style.label(row.method)]
        times = [number_text(row.total_ns), number_text(row.floor_ns)]
        worst = [row.worst_operations, row.worst_delay, row.state_bytes]
        lines.append([*map(escape, names), *times, *map(count_text, worst)])
    header = ["Method", "ns a point", "Floor: ns only to store it", "Most operations on a point"]
    return table([*map(escape, map(typed, keys)), *header, "Longest delay", "State, bytes"], lines)


def _data_table(grid: OwnGrid) -> str:
    details = [key for key in DETAILS["dataset"] if key not in ("source", "dataset.cuts")]
    lines = []
    for cell, texts in grid.texts.drop_duplicates(
        ["dataset", *DETAILS["dataset"], "pattern_length"]
    ).iterrows():
        others = ", ".join(text.removeprefix("dataset.") for text in grid.describe(cell, details))
        points = grid.cells.pattern_length[cell]
        cuts = (
            "automatic"
            if (texts.source, texts["dataset.cuts"]) == ("archive", "[]")
            else texts["dataset.cuts"]
        )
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
    """Yield the tables. Cells that differ only in their seeds share a line."""
    rows = grid.rows
    scans, others = rows[rows.method == "ss"], rows[rows.method != "ss"]
    matches = _summary(grid, scans, "matches").set_index("cell")
    times = _summary(grid, scans, "total_ns").set_index("cell")
    columns = [
        matches.matches.map("{:,.0f}".format).rename("Matches"),
        times.total_ns.map(number_text).rename("SS, ns a window"),
    ]
    if "seed" in grid.keys:
        columns.insert(0, times.seeds.astype(str).rename("Seeds"))
    yield "### Speed-up over SS"
    yield (
        "A method's column says how many times as fast as SS it is. Every method gave the answer "
        "of a full scan. With several seeds, a number is their mean."
    )
    if others.empty:
        yield _wide(grid, pd.concat(columns, axis=1))
    else:
        means = _summary(grid, others, "speedup")
        columns.append(_by_method(means, means.speedup.map(number_text)))
        yield _wide(grid, pd.concat(columns, axis=1))
        spreads = (100 * (means.high / means.speedup - 1)).dropna()
        if len(spreads):
            yield "### The 95% interval of each speed-up, ±%"
            yield _wide(grid, _by_method(means, spreads.map("{:.0f}".format)))

    filters = rows[rows.method.map(has_filter)]
    if len(filters):
        means = _summary(grid, filters, "pruning_power")
        yield "### Windows pruned, %"
        yield _wide(grid, _by_method(means, means.pruning_power.map(percent_text)))
    live = rows[rows["mode"] == LIVE_MODE]
    if len(live):
        yield "### One point at a time"
        yield _live_table(grid, live)
    yield "### Data"
    yield _data_table(grid)
