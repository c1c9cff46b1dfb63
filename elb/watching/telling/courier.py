"""Running the user's command for each message of the backlog, beside the search."""

import logging
import os
import signal
import subprocess
import threading
import time
from collections import deque
from contextlib import suppress

from elb.support.wording import counted
from elb.watching.state_folder import StateFolder

log = logging.getLogger(__name__)

PATIENCE_SECONDS = 30.0  # after which a command is taken to hang
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 30.0  # seconds after a failure
_LAST_CHANCE_SECONDS = 2.0  # for the command that is running when the watch is stopped
_MESSAGES_AT_ONCE = 200
_STANDARD_ERROR = 2


class Courier:
    """A thread runs the commands, one at a time. Only the caller's thread touches the state."""

    def __init__(self, command: str) -> None:
        self._command = command
        self._thread: threading.Thread | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._is_stopping = False
        self._outcomes: deque[tuple[int, str]] = deque()  # a message's number, and why it failed
        self._pause = 0.0
        self._next_try = 0.0

    @property
    def is_busy(self) -> bool:
        return self._thread is not None

    def hurry(self) -> None:
        """A new message must not wait long because an old one keeps failing."""
        self._next_try = min(self._next_try, time.monotonic() + _FIRST_PAUSE)

    def exchange(self, state: StateFolder, may_retry: bool = True) -> None:
        """Record what has been delivered, and hand out the next messages."""
        if self._thread and not self._thread.is_alive():
            self._thread = None
        self._record(state)
        is_due = time.monotonic() >= self._next_try and (may_retry or not self._pause)
        messages = state.next_messages(_MESSAGES_AT_ONCE) if is_due and not self._thread else []
        if messages:
            self._thread = threading.Thread(target=self._deliver, args=[messages], daemon=True)
            self._thread.start()

    def _record(self, state: StateFolder) -> None:
        outcomes = list(self._outcomes.copy())
        if not outcomes:
            return
        state.record_deliveries(
            delivered=[number for number, failure in outcomes if not failure],
            failed=[number for number, failure in outcomes if failure],
        )
        for _ in outcomes:
            self._outcomes.popleft()
        _, failure = outcomes[-1]
        if failure and not self._pause:
            waiting = counted(sum(state.backlog_sizes().values()), "message")
            log.warning(
                "the command of --exec %s; the backlog has %s, and is kept", failure, waiting
            )
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE) if failure else 0.0
        self._next_try = time.monotonic() + self._pause

    def _deliver(self, messages: list[tuple[int, str]]) -> None:
        for number, message in messages:
            if self._is_stopping:
                return
            failure = self._run(message)
            if not (failure and self._is_stopping):
                self._outcomes.append((number, failure))
            if failure:
                return

    def _run(self, message: str) -> str:
        """Return why the command has failed, or an empty text."""
        try:
            # The shell sees only what the user typed. The message goes to standard input.
            process = subprocess.Popen(
                self._command,
                shell=True,
                stdin=subprocess.PIPE,
                stdout=_STANDARD_ERROR,  # standard output may be for the events
                start_new_session=True,  # so that all that it starts can be ended with it
            )
        except OSError as error:
            return f"cannot be started: {error.strerror}"
        self._process = process
        with process:
            try:
                process.communicate(message.encode(), PATIENCE_SECONDS)
            except subprocess.TimeoutExpired:
                self._end_process()
                return f"has been ended after {PATIENCE_SECONDS:g} s"
        return f"has failed with exit code {process.returncode}" if process.returncode else ""

    def _end_process(self) -> None:
        if self._process and self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)

    def stop(self) -> None:
        self._is_stopping = True
        if self._thread:
            self._thread.join(_LAST_CHANCE_SECONDS)
            self._end_process()
        self._next_try = float("inf")
