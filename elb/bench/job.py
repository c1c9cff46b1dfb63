"""Measuring one cell: its first round, which also checks and counts, and the rounds after it."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from elb.bench.config import settings
from elb.bench.config.cell import Cell
from elb.bench.config.method_names import is_own, parse_methods, shipped_names
from elb.bench.data import datasets
from elb.bench.data.streams import Workload
from elb.bench.own_methods import loading
from elb.bench.results import provenance, store
from elb.bench.results.code_version import code_version
from elb.bench.results.estimates import estimate
from elb.bench.timing import contenders, counting, steady, whole_passes
from elb.bench.timing.stage import Stage
from elb.matching.search import block_size_for
from elb.methods import METHODS

SKIPPED, BEGUN, MEASURED, NOISY = "skipped", "begun", "measured", "noisy"


class StorageError(OSError):
    """A cell could not be written, so the following ones are not worth measuring."""


def _earlier(stored: store.Record, asked: list[str]) -> list[dict[str, Any]]:
    """Keep the results of a user's methods that are not asked for now, and so cannot run again.

    Each stays with the methods that it was timed beside, so its speed-ups do not change.
    """
    latest = {key: stored[key] for key in ("methods", "versions", "code_version", "finished")}
    kept = []
    for timed in (latest, *stored["earlier"]):
        if versions := {name: v for name, v in timed["versions"].items() if name not in asked}:
            kept.append({**timed, "versions": versions})
    return kept


@dataclass
class Job:
    """A cell in a results folder. It is stored after every round, so a kill loses only one."""

    cell: Cell
    folder: Path
    stage: Stage
    shared_machine: bool = False
    experiment: str | None = None

    def __post_init__(self) -> None:
        self._data = datasets.load(self.cell.dataset, download=False)
        self._origin = datasets.event_offset(self.cell, self._data)
        self._pattern = datasets.pattern_of(self.cell, self._data)
        self._block_size = block_size_for(len(self._pattern), self.cell.block_ratio)
        name = settings.cell_name(self.cell.to_config(), provenance.machine())
        self.path = store.cell_path(self.folder, name)
        self._unfinished = store.unfinished_path(self.folder, name)
        self._record: store.Record = {}
        self._lineup: contenders.Lineup = {}

    @property
    def rounds_left(self) -> int:
        return store.rounds_left(self._record)

    @property
    def share_left(self) -> float:
        return self.rounds_left / self.cell.scale.min_repetitions

    def _identity(self) -> dict[str, Any]:
        values, thresholds = self._pattern.values.tobytes(), self._pattern.thresholds.tobytes()
        inputs = self._data.checksum.encode() + values + thresholds
        return {
            "config": self.cell.to_config(),
            "data_checksum": hashlib.sha256(inputs).hexdigest(),
            "code_version": code_version(),
        }

    def begin(self, methods: list[str]) -> str:
        """Measure the first round, unless that has been done. Return what became of the cell."""
        own = {name: loading.load(name) for name in methods if is_own(name)}
        versions = {name: loaded.version for name, loaded in own.items()}
        plans = {name: loaded.method for name, loaded in own.items()}
        self._lineup = dict.fromkeys(methods) | plans
        identity, earlier = self._identity(), []
        for path, outcome in ((self.path, SKIPPED), (self._unfinished, BEGUN)):
            stored = store.load(path)
            if not stored or stored["data_checksum"] != identity["data_checksum"]:
                continue
            earlier = _earlier(stored, methods)
            if any(stored[key] != value for key, value in identity.items()):
                continue
            # All methods of a cell are timed together, so the stored ones of ours run again.
            ours = [name for name in stored["methods"] if name in shipped_names()]
            methods = parse_methods([*methods, *ours])
            self._lineup = dict.fromkeys(methods) | plans
            # A later round needs every method of the first, and a user's runs only when named.
            timed = stored["versions"]
            if set(methods) <= stored["methods"].keys() and (
                versions == timed if outcome == BEGUN else versions.items() <= timed.items()
            ):
                self._record = stored
                return outcome

        workload = self.stage.workload_of(self.cell, self._data)._replace(origin=self._origin)
        results, found = self._first_round(workload)
        self._record = {
            **identity,
            "machine": provenance.machine(),
            "shared_machine": self.shared_machine,
            "libraries": provenance.libraries(),
            "experiment": self.experiment,
            "data_difference": self._data.difference,
            "pattern_length": len(self._pattern),
            "block_size": self._block_size,
            "windows": len(workload.series) - len(self._pattern) + 1,
            "embedded": len(workload.embedded),
            "recording_length": workload.period,
            "event_offset": workload.origin,
            "found": found,
            "methods": results,
            "versions": versions,
            "earlier": earlier,
        }
        return self._save()

    def _first_round(self, workload: Workload) -> tuple[steady.Results, dict[str, Any]]:
        problem = workload, self._pattern, self._lineup, self._block_size
        if self.cell.scale.protocol == "paper":
            results, found = whole_passes.measure(*problem, self.cell.scale)
        else:
            steady.Round(*problem)  # compiles, which must not count as planning
            first = steady.Round(*problem)
            results, found = first.check()
            first.time(self.stage.copies(len(self._lineup)), self.cell.scale, results)
        # The paper's algorithms know neither gaps nor normalising.
        if np.isfinite(self._data.source).all() and not self._pattern.normalize:
            for name in [name for name in results if name in METHODS and METHODS[name].twin]:
                counts = counting.count(workload.series, self._pattern, name, self._block_size)
                results[name]["counts"] = counts
        return results, found

    def add_round(self) -> str:
        results, workload = self._record["methods"], self.stage.workload_of(self.cell, self._data)
        try:
            later = steady.Round(workload, self._pattern, self._lineup, self._block_size)
            later.time(self.stage.copies(len(results)), self.cell.scale, results)
        except Exception:
            self._unfinished.unlink(missing_ok=True)  # a failed cell is not kept, even in part
            raise
        return self._save()

    def _save(self) -> str:
        self._record["finished"] = datetime.now(UTC).isoformat(timespec="seconds")
        path = self._unfinished if self.rounds_left else self.path
        try:
            store.save(path, self._record)
        except OSError as error:
            raise StorageError(f"cannot store {path}: {error.strerror}") from error
        if self.rounds_left:
            return BEGUN
        self._unfinished.unlink(missing_ok=True)
        store.remove_predecessor(self.folder, self._record)
        estimates = estimate(self._record["methods"], self.cell.scale.protocol)
        return NOISY if any(each.is_noisy for each in estimates.values()) else MEASURED
