"""Writing into the system's temporary folder, which may be full."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def writing_scratch() -> Iterator[None]:
    """Name the folder if a write fails. The system's own error names nothing."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise ValueError(
            f"cannot write into the temporary folder {tempfile.gettempdir()}: "
            f"{os.strerror(error.errno)}. Make room there, or set TMPDIR to another folder"
        ) from error


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    with writing_scratch():
        return tempfile.TemporaryDirectory()


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    with writing_scratch():
        file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # a write that has failed fails again here
            file.close()
