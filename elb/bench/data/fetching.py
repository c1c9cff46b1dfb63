"""Downloading one file, with progress, and again after a failure that may pass."""

import http.client
import logging
import time
import urllib.parse
import urllib.request
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from ssl import SSLError
from urllib.error import HTTPError, URLError

from tqdm import tqdm

PAUSES = (1, 2, 4, 8, 16)  # seconds before each further try
TIMEOUT = 30  # seconds of silence
LONGEST_PAUSE = 300
_TRIES_TO_CONNECT = 2  # without a network, waiting does not help
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_BLOCK = 2**16

log = logging.getLogger(__name__)


class DownloadError(OSError):
    """A file did not arrive whole."""


class UnreachableError(DownloadError):
    """The server could not be reached at all, so its other files need not be tried."""


def _receive(url: str, path: Path, title: str) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "elb"})
    with urllib.request.urlopen(request, timeout=TIMEOUT) as response, path.open("wb") as file:
        promised = response.length
        look = {"unit": "B", "unit_scale": True, "delay": 0.5, "leave": False}
        with tqdm(total=promised, desc=title, **look) as bar:
            for block in iter(lambda: response.read1(_BLOCK), b""):
                bar.update(file.write(block))
        if promised is not None and file.tell() != promised:
            raise DownloadError(f"it was cut after {file.tell():,} of {promised:,} bytes")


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


def _pause_after(error: Exception, tries: int, host: str) -> tuple[float, str]:
    """Return how long to wait and why, or raise the error that ends the download."""
    asked = 0.0
    cause = str(error) or type(error).__name__
    if isinstance(error, HTTPError):
        asked = _asked_pause(error)
        cause = f"{host} answered HTTP {error.code} {error.reason}"
        if error.code not in _PASSING:
            raise DownloadError(cause) from error
        if asked > LONGEST_PAUSE:
            raise DownloadError(f"{cause}, and asks to wait {asked:,.0f} s") from error
    elif isinstance(error, URLError):
        cause = f"cannot reach {host} ({getattr(error.reason, 'strerror', None) or error.reason})"
        if tries >= _TRIES_TO_CONNECT:
            raise UnreachableError(cause) from error
        return PAUSES[0], ""
    if tries > len(PAUSES):
        raise DownloadError(f"{cause}, in the last of {tries} tries") from error
    return max(asked, PAUSES[tries - 1]), cause


def fetch(url: str, path: Path, title: str, check: Callable[[Path], object]) -> None:
    """Write `url` to `path`. `check` raises `ValueError` if what arrived is wrong."""
    host = str(urllib.parse.urlsplit(url).hostname)
    tries = 0
    passing = URLError, http.client.HTTPException, ConnectionError, TimeoutError, SSLError
    while True:
        tries += 1
        try:
            _receive(url, path, title)
            check(path)
            return
        except (*passing, DownloadError, ValueError) as error:
            pause, cause = _pause_after(error, tries, host)
        if cause:
            log.info("%s: %s; trying again in %.0f s", title, cause, pause)
        time.sleep(pause)
