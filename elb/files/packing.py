"""Compressed streams."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from typing import cast

from elb.files.limits import check_expansion

_PACKINGS: dict[str, tuple[bytes, Callable[[io.BufferedReader], object]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}

ReadBytes = Callable[[int], bytes]


def unpacked(file: io.BufferedReader) -> tuple[io.BufferedReader, str]:
    """Return what a file holds, and the name of its compression, which is empty for none."""
    for name, (signature, unpack) in _PACKINGS.items():
        if re.match(signature, file.peek(10)):
            return cast(io.BufferedReader, unpack(file)), name
    return file, ""


def within_limit(read: ReadBytes, packed_size: int, file: str) -> ReadBytes:
    """Guard a stream that does not state its size beforehand."""
    size = 0

    def guarded(count: int) -> bytes:
        nonlocal size
        data = read(count)
        size += len(data)
        check_expansion(size, packed_size, file)
        return data

    return guarded
