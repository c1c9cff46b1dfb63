"""How the commands end: a cause and an exit code, and a traceback only with `--debug`."""

import errno
import io
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TextIO

from elb.cli import interrupts
from elb.support.packages import naming_missing_package
from elb.support.wording import cause_of

log = logging.getLogger("elb")


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = "" if record.levelno < logging.WARNING else f"{record.levelname.lower()}: "
        return f"elb: {level}{record.getMessage()}"


@contextmanager
def _closed_pipe_as_everywhere() -> Iterator[None]:
    """Windows reports a closed pipe as EINVAL."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


class _StandardOutput:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with _closed_pipe_as_everywhere():
            return self._stream.write(text)

    def flush(self) -> None:
        with _closed_pipe_as_everywhere():
            self._stream.flush()


def run_command(command: Callable[[], None], debug: bool = False) -> int:
    """Run a command, and return its exit code."""
    debug = debug or os.environ.get("HYDRA_FULL_ERROR") == "1"  # Hydra's users know this one
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    logging.getLogger().addHandler(handler)
    log.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not stop the output in a poor locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with (
            interrupts.as_keyboard_interrupt(),
            naming_missing_package(),
            warnings.catch_warnings(),
            redirect_stdout(_StandardOutput(sys.stdout)),
        ):
            warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
            command()
            sys.stdout.flush()
    except KeyboardInterrupt:
        if debug:
            traceback.print_exc()
        return interrupts.EXIT_CODE
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (OSError, ValueError, RuntimeError, MemoryError, ImportError) as error:
        if debug:
            traceback.print_exc()
        log.error("%s", cause_of(error))
        return 1
    finally:
        logging.getLogger().removeHandler(handler)
    return 0
