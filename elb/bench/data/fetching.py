"""Downloading one file, with progress, and again after a failure that may pass.

A file gets one round of tries. If a round ends because of the server, that server is given up,
so that its other files do not cost a round each.
"""

import http.client
import logging
import ssl
import time
import urllib.parse
import urllib.request
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import monotonic
from urllib.error import HTTPError, URLError

import certifi
import truststore
from tqdm import tqdm

from elb.version import VERSION

PAUSES = (1, 2, 4, 8, 16)  # seconds before each further try
TIMEOUT = 20  # seconds without progress
LONGEST_ROUND = 180  # seconds of pauses and of tries without progress
_TRIES_WITHOUT_AN_ANSWER = 2  # without a network, waiting does not help
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_NETWORK_FAULTS = URLError, http.client.HTTPException, ConnectionError, TimeoutError, ssl.SSLError
_BLOCK = 2**16
_LEAST_PROGRESS = 2**12  # bytes; a server that only drips has stalled too

log = logging.getLogger(__name__)


class DownloadError(OSError):
    """A file did not arrive whole."""


@dataclass
class _Server:
    has_answered: bool = False
    has_sent_wrong_files: bool = False  # for a whole round, as a hotel's sign-in page would
    given_up: str = ""  # the cause


_SERVERS: defaultdict[str, _Server] = defaultdict(_Server)


def forget_servers() -> None:
    """Give every server a new chance."""
    _SERVERS.clear()


def _trusted_certificates() -> ssl.SSLContext:
    """Trust what pip trusts: the system's certificates, and certifi's in case it has none."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    return context


def _asked_pause(error: HTTPError) -> float:
    """Return the seconds of a Retry-After header, which may also give a date."""
    text = error.headers.get("Retry-After", "").strip()
    try:
        if text.isdecimal():
            return int(text)
        when = parsedate_to_datetime(text)
    except ValueError:
        return 0
    return (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


class _Round:
    """The tries for one file."""

    def __init__(self, url: str, title: str) -> None:
        self._url, self._title = url, title
        address = urllib.parse.urlsplit(url)
        self._host = address.hostname
        self.server = _SERVERS[address.netloc]
        self._tries = 0
        self._seconds_lost = 0.0
        self._last_progress = monotonic()

    def receive(self, path: Path) -> None:
        self._tries += 1
        self._last_progress = monotonic()
        request = urllib.request.Request(self._url, headers={"User-Agent": f"elb/{VERSION}"})
        response = urllib.request.urlopen(request, timeout=TIMEOUT, context=_trusted_certificates())
        self.server.has_answered = True
        promised = response.length
        look = {"unit": "B", "unit_scale": True, "delay": 0.5, "leave": False}
        with (
            response,
            path.open("wb") as file,
            tqdm(total=promised, desc=self._title, **look) as bar,
        ):
            size_at_last_progress = 0
            for block in iter(lambda: response.read1(_BLOCK), b""):
                bar.update(file.write(block))
                if file.tell() - size_at_last_progress >= _LEAST_PROGRESS:
                    size_at_last_progress, self._last_progress = file.tell(), monotonic()
                elif monotonic() - self._last_progress > TIMEOUT:
                    raise TimeoutError
            if promised is not None and file.tell() != promised:
                raise ConnectionError(f"it was cut after {file.tell():,} of {promised:,} bytes")

    def wait_after_fault(self, error: Exception) -> None:
        """Pause before the next try, or raise `DownloadError` if there should be none."""
        if isinstance(error, HTTPError):
            self.server.has_answered = True
            error.close()
            cause = f"{self._host} answered HTTP {error.code} {error.reason}"
            if error.code not in _PASSING_STATUSES:
                raise DownloadError(cause)
            self._wait(cause, _asked_pause(error))
        elif isinstance(error, URLError):
            self._wait(self._why_not_connected(error))
        elif isinstance(error, TimeoutError):
            self._wait(f"{self._host} stalled for {TIMEOUT} s")
        else:
            self._wait(f"the download from {self._host} broke off ({error})")

    def wait_after_wrong_file(self, error: ValueError) -> None:
        """The fault may lie with this file alone, so the server's other files still get one try."""
        if self._tries > len(PAUSES) or self.server.has_sent_wrong_files:
            self.server.has_sent_wrong_files = True
            raise DownloadError(str(error))
        self._wait(str(error))

    def _why_not_connected(self, error: URLError) -> str:
        reason = error.reason
        if isinstance(reason, ssl.SSLCertVerificationError):
            raise self._give_up(
                f"the certificate of {self._host} cannot be checked ({reason.verify_message}). "
                "Check this computer's date. If a proxy inspects your traffic, add the proxy's "
                "certificate to those that this computer trusts"
            )
        cause = f"cannot reach {self._host} ({getattr(reason, 'strerror', None) or reason})"
        if not self.server.has_answered and self._tries >= _TRIES_WITHOUT_AN_ANSWER:
            raise self._give_up(f"{cause}. Run again with a network")
        return cause

    def _wait(self, cause: str, asked_pause: float = 0) -> None:
        if self._tries > len(PAUSES):
            raise self._give_up(f"{cause}, in the last of {self._tries} tries. Run again later")
        pause = max(asked_pause, PAUSES[self._tries - 1])
        stalled = monotonic() - self._last_progress
        self._seconds_lost += stalled + pause
        next_try_may_take = max(stalled, TIMEOUT)
        if self._seconds_lost + next_try_may_take > LONGEST_ROUND:
            wish = f", and asks to wait {asked_pause:,.0f} s" if asked_pause > 0 else ""
            raise self._give_up(f"{cause}{wish}. Run again later")
        log.info("%s: %s; trying again in %.0f s", self._title, cause, pause)
        time.sleep(pause)

    def _give_up(self, cause: str) -> DownloadError:
        self.server.given_up = cause
        return DownloadError(cause)


def fetch(url: str, path: Path, title: str, check: Callable[[Path], object]) -> None:
    """Write `url` to `path`. `check` raises `ValueError` if what arrived is wrong."""
    tries = _Round(url, title)
    if tries.server.given_up:
        raise DownloadError(tries.server.given_up)
    while True:
        try:
            tries.receive(path)
            check(path)
            return
        except _NETWORK_FAULTS as error:
            tries.wait_after_fault(error)
        except ValueError as error:
            tries.wait_after_wrong_file(error)
