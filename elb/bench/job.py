"""One job of a sweep: measure a cell and store it, unless that has been done."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path

from elb.bench import datasets, preflight, provenance, store
from elb.bench.cell import Cell, parse_methods
from elb.bench.measure import measure
from elb.bench.rows import NOISY_SPREAD, spread
from elb.matching.search import block_size_for


class StorageError(OSError):
    """A cell could not be written, so the following ones are not worth measuring."""


def run_cell(cell: Cell, methods: list[str], folder: Path, shared_machine: bool = False) -> str:
    """Return what became of the cell: skipped, measured, or noisy (and stored all the same)."""
    cell = preflight.with_available_data(cell)
    data = datasets.load(cell.dataset)
    pattern = datasets.pattern_of(cell, data)
    inputs = data.checksum.encode() + pattern.values.tobytes() + pattern.thresholds.tobytes()
    identity = {
        "config": cell.to_config(),
        "data_checksum": hashlib.sha256(inputs).hexdigest(),
        "code_version": provenance.code_version(),
    }
    path = store.cell_path(folder, cell.key)
    stored = store.load(path)
    if stored and all(stored[key] == value for key, value in identity.items()):
        if set(methods) <= stored["methods"].keys():
            return "skipped"
        # All methods of a cell are timed together, so the stored ones run again with the new.
        methods = [name for name in parse_methods(None) if name in {*methods, *stored["methods"]}]

    preflight.check_memory(cell.scale.length)
    workload = datasets.workload_of(cell, data)
    block_size = block_size_for(len(pattern), cell.block_ratio)
    results = measure(workload, pattern, methods, block_size, cell.scale)
    record = {
        **identity,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "machine": provenance.machine(),
        "shared_machine": shared_machine,
        "libraries": provenance.libraries(),
        "pattern_length": len(pattern),
        "block_size": block_size,
        "embedded": len(workload.embedded),
        "methods": results,
    }
    try:
        store.save(path, record)
    except OSError as error:
        raise StorageError(f"cannot store {path}: {error.strerror}") from error
    noisy = any(spread(result["passes_ns"]) > NOISY_SPREAD for result in results.values())
    return "noisy" if noisy else "measured"
