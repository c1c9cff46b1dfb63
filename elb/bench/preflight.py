"""What is settled once, before any cell is measured: methods, memory, data and patterns."""

import logging
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace

from elb.bench.config.cell import Cell, Dataset
from elb.bench.config.grids import Grid, dataset_named
from elb.bench.config.method_names import is_own, is_scalar, live_names
from elb.bench.data import datasets, downloads, fetching, own_data
from elb.bench.own_methods import loading
from elb.bench.timing.memory import check_memory
from elb.support.wording import aligned_lines, first_few, listed

log = logging.getLogger(__name__)


def _fetch(wanted: Iterable[Dataset]) -> dict[Dataset, downloads.UnavailableError]:
    """Download what is not at hand. Return the datasets that cannot be had, each with the cause."""
    fetching.forget_servers()
    missing = {}
    for dataset in wanted:
        try:
            data = datasets.load(dataset)
        except downloads.UnavailableError as error:
            missing[dataset] = error
        else:
            if data.difference:
                log.warning("%s differs from the paper's data: %s", dataset.label, data.difference)
    return missing


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    groups: dict[str, dict[str, None]] = {}
    for key, name in pairs:
        groups.setdefault(key, {})[name] = None
    return {key: ", ".join(names) for key, names in groups.items()}


def _what_is_missing(missing: dict[Dataset, downloads.UnavailableError]) -> list[str]:
    folder = downloads.data_folder()
    causes = _grouped((error.cause, dataset.label) for dataset, error in missing.items())
    addresses = {path: url for error in missing.values() for path, url in error.addresses.items()}
    return [
        f"real data is missing from {folder}.",
        *(f"{names}: {cause}." for cause, names in causes.items()),
        "To get it by hand, download each file in a browser, and put it there under this name:",
        *aligned_lines([(str(path.relative_to(folder)), url) for path, url in addresses.items()]),
    ]


def fetch_or_replace(
    wanted: Iterable[Dataset], real: Set[Dataset] = frozenset()
) -> dict[Dataset, Dataset]:
    """Fetch the data, and say in one message what runs in the place of what is missing.

    Nothing may replace the datasets in `real`.
    """
    missing = _fetch(dict.fromkeys(wanted))
    if not missing:
        return {}
    lines = _what_is_missing(missing)
    if not all(dataset.stand_in for dataset in missing):
        raise OSError("\n  ".join(lines))
    if real & missing.keys():
        refusal = "Stand-ins were not asked for: add stand_ins=true to run on them."
        raise OSError("\n  ".join([*lines, refusal]))
    stand_ins = {dataset: dataset_named(dataset.stand_in) for dataset in missing}
    pairs = _grouped((new.label, old.label) for old, new in stand_ins.items())
    swaps = "; ".join(f"{new} for {old}" for new, old in pairs.items())
    log.warning("\n  ".join([*lines, f"Stand-ins run instead: {swaps}."]))
    return stand_ins


def with_available_data(cell: Cell, stand_ins: bool) -> Cell:
    """Return the cell that a job measures. A job never downloads."""
    try:
        datasets.load(cell.dataset, download=False)
    except downloads.UnavailableError:
        if not (stand_ins and cell.dataset.stand_in):
            raise
        return replace(cell, dataset=dataset_named(cell.dataset.stand_in))
    return cell


def _check_pattern(cell: Cell, methods: set[str]) -> None:
    dataset = cell.dataset
    try:
        data = datasets.data_of(cell)
        length = len(datasets.pattern_of(cell, data))
    except (TypeError, ValueError) as error:
        raise ValueError(f"dataset {dataset.name}: {error}") from error
    if dataset.is_file and data.has_gaps and any(map(is_scalar, methods)):
        raise ValueError(f"the scalar code cannot handle the gaps of {dataset.path}")
    too_short = f"is shorter than the {length} points of {dataset.name}'s pattern"
    for key, points in (("length", cell.scale.length), ("limit", cell.scale.points)):
        if points < length:
            raise ValueError(f"scale.{key}={points} {too_short}")
    if dataset.is_file and len(data.source) < length:
        raise ValueError(f"{dataset.path}, with {len(data.source)} samples, {too_short}")


def _notes(cells: Sequence[Cell]) -> Iterable[str]:
    """Yield what a user would not expect of these cells."""
    repeats = len(cells) - len({repr(cell.settings) for cell in cells})
    if repeats:
        yield (
            f"{repeats} of the {len(cells)} cells repeat another and are stored once: "
            "a value is given twice, or a swept key does not apply to their dataset"
        )
    for cell in cells:
        if not cell.dataset.is_file:
            continue
        if own_data.scaled_pattern(cell.dataset).learnt:
            yield f"{cell.dataset.pattern} has a learnt rule, but only its thresholds are timed"
        other_rate = own_data.other_rate_note(cell.dataset)
        if other_rate:
            yield f"{cell.dataset.label}: {other_rate}"
        size = len(datasets.load(cell.dataset).source)
        length = cell.scale.points
        has = f"{cell.dataset.label} has {size:,} samples"
        if size > length:
            yield f"{has}, and the first {length:,} are used; for all, add scale.length={size}"
        elif size < length and not cell.stream.once:
            yield f"{has}, repeated to {length:,}; to search it once, add stream=recording"


def _check_live_forms(grids: Sequence[Grid]) -> None:
    """Refuse a method that would run in no cell. One that runs in others only sits these out."""
    not_live = sorted({name for grid in grids for name in grid.not_live})
    if not not_live:
        return
    message = (
        f"mode=live cannot time {listed(not_live)}. Only {listed(live_names())} have a form that "
        "takes one point at a time"
    )
    if any(map(is_own, not_live)):
        message += "; a filter of your own is handed a whole array, so it has none"
    if not set(not_live) <= {name for grid in grids for name in grid.methods}:
        raise ValueError(message)
    log.info("%s. The live cells run without the others.", message)


def _warn_of_idle_keys(grids: Sequence[Grid]) -> None:
    labels: dict[tuple[str, str], dict[str, None]] = {}
    for key, reason, label in (each for grid in grids for each in grid.idle_keys):
        labels.setdefault((key, reason), {})[label] = None
    for (key, reason), names in labels.items():
        log.warning("%s has no effect on %s: %s", key, first_few(list(names), most=5), reason)


def prepare(grids: Sequence[Grid]) -> bool:
    """Refuse grids that cannot run, and fetch their data. Return whether stand-ins are needed."""
    _check_live_forms(grids)
    for grid in grids:
        own = [loading.load_method(name) for name in sorted(grid.methods) if is_own(name)]
        loading.check_options({name for cell in grid.cells for name in cell.method_options}, own)
        if not grid.slurm_nodes:  # there the node's memory counts, and the job checks it
            check_memory(max(cell.scale.points for cell in grid.cells))
    wanted = (cell.dataset for grid in grids for cell in grid.cells)
    stand_ins = fetch_or_replace(wanted, {each for grid in grids for each in grid.no_stand_in})
    for grid in grids:
        for cell in grid.cells:
            dataset = stand_ins.get(cell.dataset, cell.dataset)
            _check_pattern(replace(cell, dataset=dataset), grid.methods)
    _warn_of_idle_keys(grids)
    for note in dict.fromkeys(note for grid in grids for note in _notes(grid.cells)):
        log.info("%s", note)
    return bool(stand_ins)
