"""What the user has done on the page. It is stored as the table `review` of a TOML file."""

import os
import zlib
from itertools import pairwise
from typing import NamedTuple

from elb.learning.asking.answered import FIND, REJECTED, Reply
from elb.learning.fitting.choosing import AUTO
from elb.pattern import Pattern
from elb.pattern.toml_files import TomlTable, read_toml
from elb.pattern.view_settings import VIEW_NAMES, WAVE
from elb.support.arrays import Floats

EXAMPLE = "example"
VERDICTS = {"yes": True, "no": False, "skip": None}  # on our own question
MARKS = {"marked yes": True, "marked no": False}  # on a window that the user has clicked


class Deed(NamedTuple):
    start: int
    words: str  # its kind, and after a colon what elb believed, as in "no:find"

    @classmethod
    def of(cls, start: int, kind: str, believed: str) -> "Deed":
        return cls(start, f"{kind}:{believed}" if believed else kind)

    @property
    def kind(self) -> str:
        """EXAMPLE, or one of VERDICTS or MARKS."""
        return self.words.partition(":")[0]

    @property
    def believed(self) -> str:
        """As in a `Reply`."""
        return self.words.partition(":")[2]


class PartSettings(NamedTuple):
    """A *width* is a part's threshold for each sample, as a share of the pattern's deviation.

    Unlike the threshold itself, it keeps its meaning when a cut moves or an example is added.
    """

    cuts: tuple[int, ...]
    widths: tuple[float, ...]

    def are_valid_for(self, length: int) -> bool:
        are_whole = all(type(cut) is int for cut in self.cuts)
        are_numbers = all(type(each) in (int, float) and each >= 0 for each in self.widths)
        ascend = are_whole and all(a < b for a, b in pairwise([0, *self.cuts, length]))
        return ascend and are_numbers and len(self.widths) == len(self.cuts) + 1


class Progress(NamedTuple):
    length: int | None = None  # of an event. The first example sets it, unless it was given.
    deeds: tuple[Deed, ...] = ()
    parts: PartSettings | None = None  # if the user sets them, instead of answering

    @property
    def examples(self) -> list[int]:
        return [deed.start for deed in self.deeds if deed.kind == EXAMPLE]

    @property
    def replies(self) -> list[Reply]:
        meanings = VERDICTS | MARKS
        replies: list[Reply] = []
        for deed in self.deeds:
            if deed.kind == EXAMPLE:  # the finds are new, so they must be checked again
                replies = [reply._replace(believed="") for reply in replies]
            else:
                was_asked = deed.kind in VERDICTS
                replies.append(Reply(deed.start, meanings[deed.kind], was_asked, deed.believed))
        return replies

    def holds(self, other: "Progress") -> bool:
        own, theirs = ({(deed.start, deed.kind) for deed in each.deeds} for each in (self, other))
        return self.length == other.length and theirs <= own and other.parts in (None, self.parts)

    def after(self, *deeds: Deed) -> "Progress":
        return self._replace(deeds=(*self.deeds, *deeds))


class OtherDataError(ValueError):
    """Stored answers are about another series."""


def checksum_of(values: Floats) -> int:
    return zlib.crc32(values.data)


def progress_lines(progress: Progress, samples: int, checksum: int, view: str) -> list[str]:
    lines = [
        "",
        "[review]  # lets elb review go on where it was; matching does not read it",
        f"samples = {samples}",
        f"checksum = {checksum}",
        f"length = {progress.length}",
        f'view = "{view}"',
        "deeds = [",
        *(f'  [{deed.start}, "{deed.kind}"],' for deed in progress.deeds),
        "]",
    ]
    if any(deed.believed for deed in progress.deeds):
        lines.append(f"believed = {[deed.believed for deed in progress.deeds]}  # before each deed")
    if progress.parts:
        lines += [f"{key} = {list(value)}" for key, value in progress.parts._asdict().items()]
    return lines


def progress_in(table: TomlTable, values: Floats, path: str) -> Progress:
    """Check the table `review`. The recording may have grown since it was written."""
    try:
        samples, checksum, length = table["samples"], table["checksum"], table["length"]
        beliefs = table.get("believed", [])
        if len(beliefs) != len(table["deeds"]):  # an earlier version wrote none
            beliefs = [""] * len(table["deeds"])
        pairs = zip(table["deeds"], beliefs, strict=True)
        deeds = tuple(Deed.of(start, kind, believed) for (start, kind), believed in pairs)
        numbers = [samples, checksum, length, *(deed.start for deed in deeds)]
        is_sound = all(type(number) is int and number >= 0 for number in numbers)
        is_sound &= all(deed.kind in (EXAMPLE, *VERDICTS, *MARKS) for deed in deeds)
        is_sound &= all(deed.believed in ("", FIND, REJECTED) for deed in deeds)
        is_sound &= view_in(table) in (AUTO, *VIEW_NAMES)
        parts = None
        if "widths" in table:
            parts = PartSettings(tuple(table["cuts"]), tuple(table["widths"]))
            is_sound &= parts.are_valid_for(length)
    except (AttributeError, KeyError, TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise ValueError(f"{path}: its table [review] is damaged; delete that to start afresh")
    if samples > len(values) or checksum_of(values[:samples]) != checksum:
        raise OtherDataError(
            f"{path} holds answers about other data, or about data that was read another way; "
            "give -o another name, so that they are not lost"
        )
    return Progress(length, deeds, parts)


def view_in(table: TomlTable) -> str:
    """A review that was saved without a view compared the waveform."""
    return str(table.get("view", WAVE))


def saved_view(path: str) -> str:
    """The file must hold a review."""
    return view_in(read_toml(path).parsed()["review"])


def saved_progress(path: str, values: Floats) -> Progress | None:
    """Return what a pattern file holds, if anything."""
    table = read_toml(path).parsed().get("review") if os.path.isfile(path) else None
    if table is None:
        return None
    Pattern.load(path)  # refuses a later format
    return progress_in(table, values, path)
