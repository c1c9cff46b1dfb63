"""How the commands end: a cause and an exit code, never a traceback for bad input."""

import errno
import io
import logging
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any, TextIO

log = logging.getLogger("elb")


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = "" if record.levelno < logging.WARNING else f"{record.levelname.lower()}: "
        return f"elb: {level}{record.getMessage()}"


class _Output:
    """Standard output on which a closed pipe raises the same everywhere. Windows says EINVAL."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _call(self, method: str, *arguments: str) -> Any:
        try:
            return getattr(self._stream, method)(*arguments)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise

    def write(self, text: str) -> int:
        return int(self._call("write", text))

    def flush(self) -> None:
        self._call("flush")


def run_command(command: Callable[[], None]) -> int:
    """Run a command, and return its exit code."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    logging.getLogger().addHandler(handler)
    log.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not stop the output in a poor locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), redirect_stdout(_Output(sys.stdout)):
            warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
            command()
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        log.error("%s", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, RuntimeError, MemoryError) as error:
        log.error("%s", str(error) or type(error).__name__)
        return 1
    finally:
        logging.getLogger().removeHandler(handler)
    return 0
