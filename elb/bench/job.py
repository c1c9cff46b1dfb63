"""Measuring one cell: its first round, which also checks and counts, and the rounds after it."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from elb.bench import counting, datasets, preflight, provenance, steady, store, whole_passes
from elb.bench.cell import Cell, parse_methods
from elb.bench.estimates import estimate
from elb.bench.stage import Stage
from elb.matching.search import block_size_for
from elb.methods.scalar import TWINS

SKIPPED, BEGUN, MEASURED, NOISY = "skipped", "begun", "measured", "noisy"


class StorageError(OSError):
    """A cell could not be written, so the following ones are not worth measuring."""


@dataclass
class Job:
    """A cell in a results folder. It is stored after every round, so a kill loses only one."""

    cell: Cell
    folder: Path
    stage: Stage
    shared_machine: bool = False

    def __post_init__(self) -> None:
        self.cell = preflight.with_available_data(self.cell)
        self._data = datasets.load(self.cell.dataset)
        self._origin = datasets.event_offset(self.cell, self._data)
        self._pattern = datasets.pattern_of(self.cell, self._data)
        self._block_size = block_size_for(len(self._pattern), self.cell.block_ratio)
        self.path = store.cell_path(self.folder, self.cell.key)
        self._unfinished = store.unfinished_path(self.folder, self.cell.key)
        self._record: store.Record = {}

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
            "code_version": provenance.code_version(),
        }

    def begin(self, methods: list[str]) -> str:
        """Measure the first round, unless that has been done. Return what became of the cell."""
        identity = self._identity()
        for path, outcome, needed in (
            (self.path, SKIPPED, identity),
            (self._unfinished, BEGUN, {**identity, "machine": provenance.machine()}),
        ):
            stored = store.load(path)
            if stored and all(stored[key] == value for key, value in needed.items()):
                if set(methods) <= stored["methods"].keys():
                    self._record = stored
                    return outcome
                # All methods of a cell are timed together, so the stored ones run again.
                methods = parse_methods([*methods, *stored["methods"]], skip_unknown=True)

        workload = self.stage.workload_of(self.cell, self._data)._replace(origin=self._origin)
        problem = workload, self._pattern, methods, self._block_size
        if self.cell.scale.protocol == "paper":
            results, found = whole_passes.measure(*problem, self.cell.scale)
        else:
            steady.Round(*problem)  # compiles, which must not count as planning
            first = steady.Round(*problem)
            results, found = first.check()
            first.time(self.stage.copies(len(methods)), self.cell.scale, results)
        for name in results.keys() & TWINS.keys():
            counts = counting.count(workload.series, self._pattern, name, self._block_size)
            results[name]["counts"] = counts
        self._record = {
            **identity,
            "machine": provenance.machine(),
            "shared_machine": self.shared_machine,
            "libraries": provenance.libraries(),
            "pattern_length": len(self._pattern),
            "block_size": self._block_size,
            "windows": len(workload.series) - len(self._pattern) + 1,
            "embedded": len(workload.embedded),
            "recording_length": workload.period,
            "event_offset": workload.origin,
            "found": found,
            "methods": results,
        }
        return self._save()

    def add_round(self) -> str:
        results, workload = self._record["methods"], self.stage.workload_of(self.cell, self._data)
        try:
            later = steady.Round(workload, self._pattern, list(results), self._block_size)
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
        estimates = estimate(self._record["methods"], self.cell.scale.protocol)
        return NOISY if any(each.is_noisy for each in estimates.values()) else MEASURED
