"""Calling the libraries that read formats."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from elb.files.account import Account
from elb.support.packages import naming_missing_package

# The C library under netCDF4 crashes if two threads call it, even on separate files.
ONE_CALL_AT_A_TIME = threading.RLock()


@contextmanager
def library_call(account: Account) -> Iterator[None]:
    """A format's library may be missing, and on a damaged file it may raise anything."""
    kind = account.description.facts["format"]
    try:
        with ONE_CALL_AT_A_TIME, naming_missing_package(f"{account.file}: reading {kind}"):
            yield
    except ImportError:
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        if isinstance(error, MemoryError):
            cause = "it asks for more memory than there is"
        raise ValueError(
            f"{account.file} cannot be read as {account.description.facts['format']}: {cause}"
        ) from error


def _close(files: ExitStack) -> None:
    with ONE_CALL_AT_A_TIME:
        files.close()


@contextmanager
def opening_call(account: Account) -> Iterator[None]:
    """Do the same for a call that leaves files open. Closing them is a call too."""
    try:
        with library_call(account):
            yield
    finally:
        account.open_files.callback(_close, account.open_files.pop_all())
