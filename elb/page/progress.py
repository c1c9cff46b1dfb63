"""What the user has done on the page. It is saved as the table `review` of the pattern file."""

import os
import zlib
from typing import NamedTuple

from elb.arrays import Floats
from elb.learning.dialogue import Reply
from elb.pattern import Pattern
from elb.pattern.toml_files import read_toml

EXAMPLE = "example"
VERDICTS = {"yes": True, "no": False, "skip": None}  # on our own question
MARKS = {"marked yes": True, "marked no": False}  # on a window that the user has clicked


class Deed(NamedTuple):
    start: int
    kind: str  # EXAMPLE, or one of VERDICTS or MARKS


class Progress(NamedTuple):
    length: int | None = None  # of an event. The first example sets it, unless it was given.
    deeds: tuple[Deed, ...] = ()

    @property
    def examples(self) -> list[int]:
        return [start for start, kind in self.deeds if kind == EXAMPLE]

    @property
    def replies(self) -> list[Reply]:
        meanings = VERDICTS | MARKS
        return [
            Reply(start, meanings[kind], was_asked=kind in VERDICTS)
            for start, kind in self.deeds
            if kind != EXAMPLE
        ]

    def after(self, *deeds: Deed) -> "Progress":
        return self._replace(deeds=(*self.deeds, *deeds))


def progress_lines(progress: Progress, values: Floats) -> list[str]:
    return [
        "",
        "[review]  # lets elb review go on where it was; matching does not read it",
        f"samples = {len(values)}",
        f"checksum = {zlib.crc32(values.data)}",
        f"length = {progress.length}",
        "deeds = [",
        *(f'  [{start}, "{kind}"],' for start, kind in progress.deeds),
        "]",
    ]


def saved_progress(path: str, values: Floats) -> Progress | None:
    """Return what a pattern file holds, if anything. The recording may have grown since."""
    if not os.path.isfile(path):
        return None
    table = read_toml(path).parsed().get("review")
    if table is None:
        return None
    Pattern.load(path)  # refuses a later format
    try:
        samples, checksum, length = table["samples"], table["checksum"], table["length"]
        deeds = tuple(Deed(*each) for each in table["deeds"])
        numbers = [samples, checksum, length, *(deed.start for deed in deeds)]
        is_sound = all(type(number) is int and number >= 0 for number in numbers)
        is_sound &= all(deed.kind in (EXAMPLE, *VERDICTS, *MARKS) for deed in deeds)
    except (KeyError, TypeError):
        is_sound = False
    if not is_sound:
        raise ValueError(f"{path}: its table [review] is damaged; delete that to start afresh")
    if samples > len(values) or zlib.crc32(values[:samples].data) != checksum:
        raise ValueError(
            f"{path} holds answers about other data, or about data that was read another way; "
            "give -o another name, so that they are not lost"
        )
    return Progress(length, deeds)
