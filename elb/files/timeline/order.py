"""Watching the order of a file's rows in time."""

import math
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from elb.files.account import Account
from elb.support.arrays import Integers, Numbers
from elb.support.saving import Resumable, State
from elb.support.wording import counted
from elb.times.arrow_text import texts
from elb.times.calendar import DAY
from elb.times.steps import JUMP_ADVICE, LONGEST_STEP, is_clock_put_back, steady_step, usual_step
from elb.times.time_parser import DATES, NUMBERS, ParsedTimes, TimeParser

# What timestamps can do wrong, in the words that messages use.
JUMP, BACKWARDS, REPEAT = "jump", "run backwards", "repeat"

_FEWEST_STEPS_TO_LEARN = 5
_MOST_HOLES = 1000


class StepWatch(Resumable):
    """Learns the usual step between timestamps, and notes when they jump or run backwards."""

    SAVED = (
        *("parser", "kind", "step", "counts", "_noted_faults"),
        *("_held", "_seen", "_is_readable", "_without_time", "_holes"),
    )

    def __init__(self, account: Account, note: Callable[[str], None] | None = None) -> None:
        self._note = note or account.note
        self._noted_faults: set[str] = set()
        self._minds_jumps = account.options.max_step is None  # or else outages.py tells of them
        self._joints: list[tuple[int, str, str]] = []  # a sample, and the files on its two sides
        self.parser = TimeParser()
        self.kind = NUMBERS
        self.step: float | None = None  # negative if the file runs newest first
        self.counts = {JUMP: 0, BACKWARDS: 0, REPEAT: 0}
        self._account = account
        self._held: pa.Array | None = None  # the latest timestamps, which the next ones follow
        self._seen = 0
        self._is_readable = True
        self._without_time = 0
        # Stretches of time without a row, into which a later row could be sorted.
        self._holes: list[tuple[float, float]] = []
        self._unchecked: list[pa.Array] = []
        self._unchecked_rows = 0

    def check(self, times: pa.Array | None, joint: tuple[str, str] | None = None) -> None:
        """`joint` names two files, if these times are the first of the second."""
        if times is None:
            return
        if joint:
            self._check_the_rest()
            self._check(times, joint)
            return
        self._unchecked.append(times)
        self._unchecked_rows += len(times)
        if self._unchecked_rows >= self._account.options.times_checked_every:
            self._check_the_rest()

    def _check_the_rest(self) -> None:
        pieces, self._unchecked, self._unchecked_rows = self._unchecked, [], 0
        if pieces:
            self._check(pieces[0] if len(pieces) == 1 else pa.concat_arrays(pieces))

    def state(self) -> State:
        self._check_the_rest()
        return super().state()

    def _check(
        self, times: pa.Array, joint: tuple[str, str] | None = None, final: bool = False
    ) -> None:
        has_one_rate = self._account.timing.rate is not None and not self._account.is_joined
        is_known_to_be_even = has_one_rate and self.step is not None
        if not self._is_readable or is_known_to_be_even:
            return
        if joint:
            self._joints.append((self._seen, *joint))
        self._seen += len(times)
        self._without_time += times.null_count
        if self._held is not None:
            times = pa.concat_arrays([self._held, times])
        known = times.drop_null() if times.null_count else times
        waits_to_learn = self.step is None and len(known) <= _FEWEST_STEPS_TO_LEARN and not final
        if len(known) < 2 or waits_to_learn:
            self._held = times[-2 * _FEWEST_STEPS_TO_LEARN :]
            return
        try:
            parsed = self.parser.parse(known)
        except ValueError as error:
            self._is_readable = False
            self._note(f"the timestamps are not checked for jumps: {error}")
            return
        self.kind = parsed.kind
        self._held = times[-1:]

        steps = np.diff(parsed.instants)
        rows: Integers | range = range(len(times))
        if times.null_count:
            rows = np.flatnonzero(times.is_valid())
            steps = steps / np.diff(rows)
        if self.step is None:
            self._learn_step(steps, first_time=parsed.instants[0])

        forwards = -steps if self._is_newest_first else steps
        longest = LONGEST_STEP * abs(self.step or np.inf)
        self.counts[REPEAT] += int(np.count_nonzero(steps == 0))
        for row in np.flatnonzero(forwards > longest)[: _MOST_HOLES - len(self._holes)]:
            self._holes.append(tuple(sorted(parsed.instants[row : row + 2])))
        first_sample = self._seen - len(times)
        is_within_a_file = np.ones(len(steps), dtype=bool)
        for sample, *files in self._joints:
            step = int(np.searchsorted(rows, sample - first_sample)) - 1
            if 0 <= step < len(steps):
                is_within_a_file[step] = False
                # A clock that is coarser than the samples repeats its times within files too.
                repeats = steps[step] == 0 and np.count_nonzero(steps == 0) <= len(self._joints)
                if repeats or not 0 <= forwards[step] <= longest:
                    self._note_joint(files, texts(known[step : step + 2]))
                self._check_step_after(files[1], steps[step + 1 :])
        self._joints = []
        for fault, is_faulty in ((JUMP, forwards > longest), (BACKWARDS, forwards < 0)):
            self.counts[fault] += int(np.count_nonzero(is_faulty))
            if fault == JUMP and not self._minds_jumps:
                continue
            is_faulty &= is_within_a_file
            if is_faulty.any() and fault not in self._noted_faults:
                self._noted_faults.add(fault)
                first = int(is_faulty.argmax())
                advice = JUMP_ADVICE if fault == JUMP else self._advice_on_order(parsed, first)
                stamps = texts(known[first : first + 2])
                self._note_first(fault, stamps, first_sample + rows[first + 1], advice)

    def finish(self) -> None:
        self._check_the_rest()
        if self._held is not None and len(self._held) > 1:
            self._check(self._held[:0], final=True)
        for fault in (JUMP, BACKWARDS):
            if self.counts[fault] > 1 and fault in self._noted_faults:
                self._note(f"timestamps {fault} {self.counts[fault]} times in all")
        if self._without_time and self._is_readable:
            self._note(f"{counted(self._without_time, 'sample')} read without a time")

    @property
    def _is_newest_first(self) -> bool:
        return self.step is not None and self.step < 0

    def _learn_step(self, steps: Numbers, first_time: float) -> None:
        self.step = usual_step(steps)
        if self.step is None:
            return
        # A clock that is reset starts at about the first time, or many years before it, as in
        # 1970. Neither lies in this hole.
        edge = first_time - LONGEST_STEP * self.step
        reach = max(366 * DAY, 1000 * abs(self.step)) if self.kind == DATES else np.inf
        self._holes.append((edge, edge + reach) if self._is_newest_first else (edge - reach, edge))
        if self._is_newest_first:
            self._note(
                "its timestamps run backwards, newest first, and so does every window; "
                f"give {self._account.options.spelt('sort', True)}"
            )

    def _advice_on_order(self, parsed: ParsedTimes, row: int) -> str:
        """Advise sorting only where it would not shuffle two stretches of the same times."""
        spelt = self._account.options.spelt
        before, after = parsed.instants[row : row + 2].tolist()
        if any(low < after < high for low, high in self._holes):
            return f"if rows are out of order, give {spelt('sort', True)}"
        is_local = parsed.kind == DATES and parsed.utc is None
        if is_local and is_clock_put_back(after - before, self.step or 0):
            return "that looks like the end of summer time, so the rows are read in their order"
        advice = "the clock seems to start again, so the rows are read in their order"
        if self._account.choice.one_series:
            where = spelt("where", list(self._account.choice.one_series))
            advice += f"; if another series begins there, take one as with {where}"
        return advice

    def _check_step_after(self, file: str, steps: Numbers) -> None:
        step = steady_step(steps) if len(steps) >= _FEWEST_STEPS_TO_LEARN else None
        # Rounded timestamps put the usual step off by up to a quarter.
        if step and self.step and not math.isclose(step, abs(self.step), rel_tol=0.3):
            self._account.count(
                "files of another rate",
                f"{file} has a step {step / abs(self.step):.3g} times that of the first file, "
                "so the same event will not match in both; search it alone",
            )

    def _note_joint(self, files: list[str], stamps: list[str]) -> None:
        outcome = ". Windows span the files all the same" if self._minds_jumps else ""
        self._account.count(
            "files whose times do not follow on",
            f"the times of {files[1]} do not follow on from {files[0]}: {stamps[0]} is followed by "
            f"{stamps[1]}{outcome}",
        )

    def _note_first(self, fault: str, stamps: list[str], sample: int, advice: str) -> None:
        verb = "turn round" if fault == BACKWARDS and self._is_newest_first else fault
        self._note(
            f"timestamps {verb} from {stamps[0]} to {stamps[1]} at sample {sample}; {advice}"
        )
