"""Threads that stop soon after Ctrl-C, which only the main thread hears."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager


class _OwnState(threading.local):
    is_stopped: threading.Event | None = None  # None outside a pool


_OWN = _OwnState()


def stop_if_asked() -> None:
    """End this thread's task if its pool has been left. A long loop must call this in each turn."""
    if _OWN.is_stopped and _OWN.is_stopped.is_set():
        raise CancelledError


@contextmanager
def thread_pool(count: int) -> Iterator[ThreadPoolExecutor]:
    """On leaving, as for an error or Ctrl-C, stop the tasks that are not done."""
    is_stopped = threading.Event()

    def join_pool() -> None:
        _OWN.is_stopped = is_stopped

    pool = ThreadPoolExecutor(count, initializer=join_pool)
    try:
        yield pool
    finally:
        is_stopped.set()
        pool.shutdown(cancel_futures=True)
