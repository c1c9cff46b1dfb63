"""Measuring one cell: its first round, which also checks and counts, and the rounds after it."""

import hashlib
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from elb.bench.config import settings
from elb.bench.config.cell import Cell
from elb.bench.config.method_names import is_own, parse_methods, shipped_names
from elb.bench.data import datasets
from elb.bench.faults import MethodError, StorageError
from elb.bench.own_methods import loading
from elb.bench.results import provenance, store, stored_cell
from elb.bench.results.code_version import code_version
from elb.bench.results.estimates import estimate
from elb.bench.results.stored_cell import Race, StoredCell
from elb.bench.results.stream_facts import facts_of
from elb.bench.timing.cell_round import CellRound
from elb.bench.timing.contenders import Contest
from elb.bench.timing.counting import count_live_work, count_work
from elb.bench.timing.live_search import FLOOR
from elb.bench.timing.measurements import MatchCounts, Measurements
from elb.bench.timing.stage import Stage
from elb.bench.timing.whole_passes import time_whole_passes
from elb.matching.search import block_size_for
from elb.methods import METHODS, Method


class Outcome(StrEnum):
    """What became of a cell."""

    SKIPPED = "skipped"  # it had been finished before
    BEGUN = "begun"  # it still lacks rounds
    MEASURED = "measured"
    NOISY = "noisy"  # measured, with rounds that differ widely
    FAILED = "failed"


class Circumstances(NamedTuple):
    """What a cell records of the run that measured it."""

    experiment: str | None = None
    shared_machine: bool = False
    slurm_nodes: str = ""


class _Inheritance(NamedTuple):
    """What the folder's earlier work on a cell means for this job."""

    methods: list[str]  # to time: those asked for, and ours that the stored cell has
    earlier: list[Race]  # to keep
    usable: StoredCell | None  # to take as it is, rather than measuring the first round


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _races_to_keep(stored: StoredCell, asked: list[str]) -> list[Race]:
    """Keep the results of a user's methods that are not asked for now, and so cannot run again.

    Each stays with the methods that it was timed beside, so its speed-ups do not change.
    """
    kept = []
    for race in (stored, *stored["earlier"]):
        unasked = {name: version for name, version in race["versions"].items() if name not in asked}
        if unasked:
            kept.append(
                Race(
                    methods=race["methods"],
                    versions=unasked,
                    code_version=race["code_version"],
                    finished=race["finished"],
                )
            )
    return kept


def _has_all(stored: StoredCell, methods: list[str], versions: dict[str, str]) -> bool:
    """Tell whether a stored cell has these methods, with a user's own in these versions."""
    if not set(methods) <= stored["methods"].keys():
        return False
    if stored_cell.rounds_left(stored):
        # A later round needs every method of the first, and a user's runs only when it is named.
        return versions == stored["versions"]
    return versions.items() <= stored["versions"].items()


class Job:
    """A cell in a results folder. It is stored after every round, so a kill loses only one."""

    _asked: list[str]  # from `begin` on
    _stored: StoredCell
    _methods: dict[str, Method | None]

    def __init__(
        self,
        cell: Cell,
        folder: Path,
        stage: Stage,
        circumstances: Circumstances | None = None,
        machine: provenance.Machine | None = None,
    ) -> None:
        """Another `machine` than this one serves only to ask whether the cell is finished there."""
        self.cell = cell
        self.faults: list[MethodError] = []  # of a user's methods, which it has gone on without
        self._folder = folder
        self._stage = stage
        self._circumstances = circumstances or Circumstances()

        self._data = datasets.data_of(cell)
        self._origin = datasets.event_offset(cell, self._data)
        self._pattern = datasets.pattern_of(cell, self._data)

        name = settings.cell_name(cell.to_config(), machine or provenance.machine())
        self.path = store.finished_path(folder, name)
        self._unfinished_path = store.unfinished_path(folder, name)

    @property
    def rounds_left(self) -> int:
        return stored_cell.rounds_left(self._stored)

    @property
    def share_left(self) -> float:
        return self.rounds_left / self.cell.scale.min_repetitions

    def is_finished(self, asked: list[str]) -> bool:
        versions = {name: loading.load_method(name).version for name in asked if is_own(name)}
        stored = self._inheritance(asked, versions).usable
        return stored is not None and not stored_cell.rounds_left(stored)

    def begin(self, asked: list[str]) -> Outcome:
        """Measure the first round, unless that has been done."""
        self._asked = asked
        try:
            return self._begin()
        except MethodError as fault:
            return self._begin_without(fault)

    def add_round(self) -> Outcome:
        try:
            self._time(CellRound(self._contest()), self._stored["methods"])
        except MethodError as fault:
            self._unfinished_path.unlink(missing_ok=True)  # it holds times of the faulty method
            return self._begin_without(fault)
        self._stored["finished"] = _now()
        return self._save()

    def _begin(self) -> Outcome:
        own = {name: loading.load_method(name) for name in self._asked if is_own(name)}
        versions = {name: loaded.version for name, loaded in own.items()}
        inherited = self._inheritance(self._asked, versions)
        self._methods = {
            name: own[name].method(self.cell.method_options) if name in own else None
            for name in inherited.methods
        }
        if self.cell.is_live:
            self._methods[FLOOR] = None
        if inherited.usable:
            self._stored = inherited.usable
            return Outcome.BEGUN if self.rounds_left else Outcome.SKIPPED
        self._stored = self._measure_afresh(versions, inherited.earlier)
        return self._save()

    def _begin_without(self, fault: MethodError) -> Outcome:
        """Go on without a user's method. A fault in one of ours fails the whole cell."""
        if not is_own(fault.method):
            raise fault
        self.faults.append(fault)
        return self.begin([name for name in self._asked if name != fault.method])

    def _data_checksum(self) -> str:
        digest = hashlib.sha256(self._data.checksum.encode())
        digest.update(self._pattern.values.tobytes())
        digest.update(self._pattern.thresholds.tobytes())
        if self.cell.stream.joined:
            digest.update(self._data.all_series.tobytes())
        return digest.hexdigest()

    def _inheritance(self, methods: list[str], versions: dict[str, str]) -> _Inheritance:
        earlier: list[Race] = []
        for path in (self.path, self._unfinished_path):
            stored = store.load_cell(path)
            if not stored or stored["data_checksum"] != self._data_checksum():
                continue
            earlier = _races_to_keep(stored, methods)
            if stored["config"] != self.cell.to_config():
                continue
            if stored["code_version"] != code_version():
                continue
            # All methods of a cell are timed together, so the stored ones of ours run again.
            ours = [name for name in stored["methods"] if name in shipped_names()]
            methods = parse_methods([*methods, *ours])
            if _has_all(stored, methods, versions):
                return _Inheritance(methods, earlier, usable=stored)
        return _Inheritance(methods, earlier, usable=None)

    def _contest(self) -> Contest:
        workload = self._stage.workload_of(self.cell, self._data)._replace(origin=self._origin)
        block_size = block_size_for(self._pattern.window_length, self.cell.block_ratio)
        return Contest(workload, self._pattern, self._methods, block_size, self.cell.is_live)

    def _time(self, cell_round: CellRound, measurements: Measurements) -> None:
        copies = self._stage.copies(1 if self.cell.is_live else len(measurements))
        cell_round.time(copies, self.cell.scale, measurements)

    def _first_round(self, contest: Contest) -> tuple[Measurements, MatchCounts]:
        if self.cell.scale.protocol == "paper":
            return time_whole_passes(contest, self.cell.scale)
        CellRound(contest)  # compiles, which must not count as planning
        first_round = CellRound(contest)
        measurements, found = first_round.find_answers()
        self._time(first_round, measurements)
        return measurements, found

    def _add_counts(self, contest: Contest, measurements: Measurements) -> None:
        series, pattern, block_size = contest.workload.series, contest.pattern, contest.block_size
        # The twins know neither gaps nor normalising.
        twins_can_run = not (self._data.has_gaps or pattern.normalize)
        for name, measurement in measurements.items():
            if name not in METHODS:
                continue
            if contest.is_live:
                work, worst = count_live_work(series, pattern, name, block_size)
                measurement["counts"] = work
                measurement["live"] = worst
            elif twins_can_run and METHODS[name].twin:
                measurement["counts"] = count_work(series, pattern, name, block_size)

    def _measure_afresh(self, versions: dict[str, str], earlier: list[Race]) -> StoredCell:
        contest = self._contest()
        measurements, found = self._first_round(contest)
        self._add_counts(contest, measurements)
        return StoredCell(
            config=self.cell.to_config(),
            data_checksum=self._data_checksum(),
            code_version=code_version(),
            machine=provenance.machine(),
            shared_machine=self._circumstances.shared_machine,
            slurm_nodes=self._circumstances.slurm_nodes,
            libraries=provenance.libraries(),
            experiment=self._circumstances.experiment,
            data_difference=self._data.difference,
            pattern_length=contest.pattern.window_length,
            block_size=contest.block_size,
            windows=contest.windows,
            embedded=len(contest.workload.embedded),
            recording_length=contest.workload.period,
            event_offset=contest.workload.origin,
            found=found,
            facts=facts_of(contest.workload, contest.pattern, contest.block_size),
            methods=measurements,
            versions=versions,
            earlier=earlier,
            finished=_now(),
        )

    def _save(self) -> Outcome:
        path = self._unfinished_path if self.rounds_left else self.path
        try:
            store.save_cell(path, self._stored)
        except OSError as error:
            raise StorageError(f"cannot store {path}: {error.strerror}") from error
        if self.rounds_left:
            return Outcome.BEGUN

        self._unfinished_path.unlink(missing_ok=True)
        store.remove_predecessor(self._folder, self._stored)
        estimates = estimate(self._stored["methods"], self.cell.scale.protocol)
        if any(each.is_noisy for each in estimates.values()):
            return Outcome.NOISY
        return Outcome.MEASURED
