"""Writing events for a sound editor: as labels of Audacity, or as a selection table of Raven."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TextIO

import pyarrow as pa

from elb.matching.matches import Matches
from elb.pattern import Pattern
from elb.pipeline.output import EventRows, MatchWriter, write_matches
from elb.support.spreadsheet import inert
from elb.support.wording import printable
from elb.times.steps import step_as_sound

SOUND_FORMATS = ("audacity", "raven")
_RAVEN_COLUMNS = (
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)"),
    *("Low Freq (Hz)", "High Freq (Hz)", "Annotation", "Score"),
)


class LabelWriter(MatchWriter):
    """An editor plays the samples without a pause, so a time is a position times `step`."""

    def __init__(self, patterns: Sequence[Pattern], output_format: str, out: TextIO) -> None:
        super().__init__(patterns, output_format, out)
        self._count = 0

    def _header(self) -> str:
        return "\t".join(_RAVEN_COLUMNS) + "\n" if self._format == "raven" else ""

    def _name_of(self, kind: int) -> str:
        """The pattern's name, and the channel's if there are several."""
        labels, _ = self._kinds[kind]
        name = labels["pattern"]
        if "channel" in self._label_keys:
            name += f" in {labels['channel']}"
        # Neither format can quote, so a tab, a line break or a quote would spoil the row.
        return str(inert(printable(name).replace('"', "'")))

    def _write_batch(self, events: EventRows) -> None:
        assert self.step is not None
        step = step_as_sound(self.step)
        decimals = 6 if step > 2e-6 else 12  # enough to tell any two samples apart
        names = {kind: self._name_of(kind) for kind in set(events.kinds.tolist())}
        columns = events.kinds, events.starts, events.ends, events.scores
        for kind, start, end, score in zip(*(each.tolist() for each in columns), strict=True):
            self._count += 1
            times = [f"{position * step:.{decimals}f}" for position in (start, end)]
            fields = [*times, names[kind]]
            if self._format == "raven":
                all_frequencies = ["0.0", f"{0.5 / step:.{decimals}f}"]
                selection = [str(self._count), "Spectrogram 1", "1"]
                fields = [*selection, *times, *all_frequencies, names[kind], repr(score)]
            self._out.write("\t".join(fields) + "\n")


def writer_for(patterns: Sequence[Pattern], output_format: str, out: TextIO) -> MatchWriter:
    kind = LabelWriter if output_format in SOUND_FORMATS else MatchWriter
    return kind(patterns, output_format, out)


class FindsOutput(NamedTuple):
    """How the finds in one series are written, by `elb find` and by the page."""

    name: str = "event"  # that a sound editor shows
    step: float | None = None
    read_times: Callable[[], Iterable[pa.Array]] | None = None  # of all samples, in pieces

    def write(self, found: Matches, output_format: str, out: TextIO) -> None:
        writer = writer_for([found.pattern], output_format, out)
        writer.step = self.step
        is_for_sound = output_format in SOUND_FORMATS
        if is_for_sound and self.step is None:
            raise ValueError("a sound editor needs the data's rate; start again with --rate HZ")
        times = self.read_times() if self.read_times and not is_for_sound else None
        write_matches(found, times, writer, self.name)
