"""Telling the user why a first run pauses."""

import logging
from contextlib import AbstractContextManager

from numba.core import event

log = logging.getLogger(__name__)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            self.announced = True
            log.info("compiling for this processor: a few seconds a norm, then kept for later runs")

    def on_end(self, _: event.Event) -> None:
        pass


def announce_compiling() -> AbstractContextManager[object]:
    """Log once if a kernel is compiled, rather than loaded from the cache, within the block."""
    return event.install_listener("numba:compile", _Announcer())
