"""What a watch gets from a log or a pipe."""

import re
from enum import Enum
from typing import NamedTuple

from elb.files.columns.fields import is_number
from elb.support.decoding import decode

BLOCK_BYTES = 2**22  # the most that one poll reads of one source


class Joint(Enum):
    """How some bytes follow those before them."""

    NONE = "they are the next bytes of the same file"
    NEW_FILE = "they begin a new file, or a new pipe"
    CUT = "they begin a file that has been copied and truncated, perhaps within a line"
    LOSS = "they begin a file, and rows before it may be lost"
    LATE = "they are whole lines that came to a rotated file after the watch had left it"


class NewBytes(NamedTuple):
    data: bytes
    joint: Joint
    written: float  # when, in seconds since 1970


class Standing(Enum):
    """Where a source stands after it has been read."""

    CAUGHT_UP = "there is no more for now"
    BEHIND = "there is more to read at once"
    WAITING = "a rotation is under way, so there will soon be more"


def rough_fields(line: bytes) -> list[bytes]:
    """Split a line whose layout is not known, at anything that could be a delimiter."""
    return re.split(rb"[,;\t] *| +", line.strip())


def could_be_names(line: bytes) -> bool:
    has_letters = line.lower() != line.upper()
    has_numbers = any(is_number(decode(field)) for field in rough_fields(line))
    return has_letters and not has_numbers and not line.lstrip().startswith(b"{")
