"""Reading a pipe without waiting for it."""

import os
import select
import sys
import time
from contextlib import suppress

from elb.support.saving import Resumable
from elb.watching.following.feed import BLOCK_BYTES, Joint, NewBytes, Standing

STANDARD_INPUT = "-"
_GATHERING_SECONDS = 0.1  # a fast pipe is searched in large pieces
_PAUSE_SECONDS = 0.005  # a longer one means that the sender has no more for now


class PipeFeed(Resumable):
    """Standard input, or a named pipe. It has no place to go back to, so it saves nothing."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.standing = Standing.CAUGHT_UP
        self.has_ended = False
        self.moves = 0  # from file to file, which a pipe never makes
        self._joint = Joint.NEW_FILE
        self._pipe: int | None = None

    def _opened(self) -> int:
        if self.path == STANDARD_INPUT:
            if sys.stdin is None:
                raise OSError("standard input is closed")
            return sys.stdin.fileno()
        return os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)

    def close(self) -> None:
        """It stays open, or its sender would be cut off."""

    def anew(self) -> "PipeFeed":
        """Go on after bytes that could not be searched."""
        self._joint = Joint.LOSS
        return self

    def _is_replaced(self, pipe: int) -> bool:
        with suppress(FileNotFoundError):
            is_named = self.path != STANDARD_INPUT
            return is_named and not os.path.samestat(os.stat(self.path), os.fstat(pipe))
        return False

    def read(self) -> NewBytes | None:
        if self._pipe is not None and self._is_replaced(self._pipe):
            os.close(self._pipe)
            self._pipe, self._joint = None, Joint.NEW_FILE
        if self._pipe is None:
            self._pipe = self._opened()
        data = bytearray()
        self.standing = Standing.CAUGHT_UP
        stop = time.monotonic() + _GATHERING_SECONDS
        while select.select([self._pipe], [], [], _PAUSE_SECONDS if data else 0)[0]:
            piece = os.read(self._pipe, BLOCK_BYTES)
            data += piece
            self.has_ended = not piece
            if self.has_ended:
                break
            if len(data) >= BLOCK_BYTES or time.monotonic() > stop:
                self.standing = Standing.BEHIND
                break
        if not data:
            return None
        joint, self._joint = self._joint, Joint.NONE
        return NewBytes(bytes(data), joint, time.time())
