"""What is asked of `elb match`, and what all of its sources share."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TextIO

import pyarrow as pa

from elb.files.account import Account
from elb.files.columns.column_names import is_glob
from elb.files.options import ReadOptions
from elb.matching.argument_checks import check_count
from elb.matching.stages.overlap import check_overlap
from elb.matching.stages.pattern_set import PatternSet
from elb.pattern import Pattern
from elb.pipeline.label_output import SOUND_FORMATS, writer_for
from elb.pipeline.output import MatchWriter
from elb.pipeline.pairing import Pairing
from elb.pipeline.rates import RateFitter
from elb.pipeline.tally import Tally
from elb.pipeline.watch_list import load_watch_list

if TYPE_CHECKING:
    from elb.pipeline.picture import MatchPicture

_MOST_THREADS = 8  # more would mostly wait for each other's Python code


class MatchOptions(NamedTuple):
    overlap: str = "all"
    spacing: int | str | None = None  # in samples, or a duration
    top: int | None = None
    resamples: bool = False
    explains_misses: bool = False
    draws: bool = False
    format: str = "csv"


class MatchJob:
    """`patterns` is the path of a pattern file, a folder or a watch list. Rows go to `out`."""

    def __init__(
        self, patterns: str, options: MatchOptions, reading: ReadOptions, out: TextIO
    ) -> None:
        # These would otherwise be refused only once the first rows have come.
        check_overlap(options.overlap, 1 if isinstance(options.spacing, str) else options.spacing)
        if options.top is not None:
            check_count("--top", options.top)
        self.options = options
        self.watch_list = load_watch_list(patterns)
        named = self.watch_list.patterns
        self.pairing = Pairing(self.watch_list, reading, patterns)
        # No match can end sooner, so a pipe may be held this long while its layout is told.
        shortest = min(len(each.pattern) for each in named)
        self.reading = replace(self.pairing.reading, many_columns=True, patience=shortest)

        self.writer: MatchWriter = writer_for([each.pattern for each in named], options.format, out)
        self.fitter = RateFitter(named, options.resamples, options.spacing)
        self.is_for_sound = options.format in SOUND_FORMATS
        self.fitter.needs_step |= self.is_for_sound
        self.tally = Tally(shortest, [each.name for each in named], reading.by is not None)
        self.label_keys: list[str] = []  # the columns that tell rows apart
        self.misses: list[str] = []  # what --nearest has to say
        self.picture: MatchPicture | None = None
        self._pattern_sets: dict[frozenset[int], PatternSet] = {}

    def pattern_set(self, patterns: list[Pattern]) -> PatternSet:
        key = frozenset(map(id, patterns))
        if key not in self._pattern_sets:
            threads = min(pa.cpu_count(), _MOST_THREADS)  # as many as reading has
            self._pattern_sets[key] = PatternSet(patterns, spares_loading=True, threads=threads)
        return self._pattern_sets[key]

    def choose_labels(self, account: Account, files: int) -> None:
        """Settle the `label_keys`, given the first of so many files that are searched apart."""
        if self.label_keys:
            return
        has_a_glob = any(is_glob(wanted, names) for wanted, names in account.choice.names.items())
        has_a_glob &= not all(each.pattern.channels for each in self.watch_list.patterns)
        is_needed = {
            "file": files > 1,
            "group": self.reading.by is not None,
            # In a later file, a glob may find more.
            "channel": self.pairing.has_several_channels(account) or (files > 1 and has_a_glob),
            "pattern": len(self.watch_list.patterns) > 1,
        }
        keys = [key for key, needed in is_needed.items() if needed]
        if keys and self.options.draws:
            raise ValueError(
                "--plot draws one pattern on one series, "
                f"so the output may have no {keys[0]} column"
            )
        self.label_keys = keys

    def summary(self) -> str:
        return self.tally.summary(self.options.top is not None, self.options.explains_misses)
