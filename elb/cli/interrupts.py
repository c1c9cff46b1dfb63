"""Making sure that Ctrl-C ends a command, and without a traceback."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

EXIT_CODE = 130  # what a shell reports for a program that Ctrl-C ended


@contextmanager
def _on_ctrl_c(handler: Callable[..., None]) -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield  # a background job ignores Ctrl-C, and only the main thread gets it
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def leaving_at_once() -> AbstractContextManager[None]:
    """For imports: they leave nothing to tidy, and some print or swallow a KeyboardInterrupt."""
    return _on_ctrl_c(lambda *_: os._exit(EXIT_CODE))


@contextmanager
def as_keyboard_interrupt() -> Iterator[None]:
    """Raise KeyboardInterrupt for Ctrl-C, whatever error a library has made of it."""
    pressed = threading.Event()
    print_unraisable = sys.unraisablehook

    def interrupt(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def press_again(unraisable: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised in a finaliser or a callback."""
        if unraisable.exc_type is KeyboardInterrupt:
            timer = threading.Timer(0.01, signal.raise_signal, [signal.SIGINT])
            timer.daemon = True
            timer.start()
        elif not pressed.is_set():  # a half-built object may fail as it is freed
            print_unraisable(unraisable)

    sys.unraisablehook = press_again
    try:
        with _on_ctrl_c(interrupt):
            yield
    except Exception as error:
        if pressed.is_set():
            raise KeyboardInterrupt from error
        raise
    finally:
        sys.unraisablehook = print_unraisable
