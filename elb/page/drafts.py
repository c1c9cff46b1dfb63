"""A review's *draft*: all that the user has done, written at once into a folder of elb's own."""

import hashlib
import itertools
import logging
from pathlib import Path

from platformdirs import user_state_path

from elb.page.progress import OtherDataError, Progress, progress_in
from elb.pattern.toml_files import read_toml
from elb.support.arrays import Floats
from elb.support.atomic import write_text

log = logging.getLogger(__name__)

FORMAT_VERSION = 1


def _text_at(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except (FileNotFoundError, NotADirectoryError):
        return None


def _progress_at(path: Path, values: Floats) -> Progress:
    document = read_toml(path).parsed()
    if document.get("format_version") != FORMAT_VERSION:
        raise ValueError(f"{path} is the draft of another version of elb")
    return progress_in(document.get("review", {}), values, str(path))


class Draft:
    """One command may have several, if it ran twice at once or on other data. None is replaced."""

    def __init__(self, command: str) -> None:
        """`command` is a text that is the same whenever the same command is given."""
        self._folder = user_state_path("elb", appauthor=False) / "drafts"
        self._key = hashlib.sha256(command.encode(errors="replace")).hexdigest()[:16]
        self.path: Path | None = None
        self._known_text: str | None = None  # what this process last read or wrote there

    def resume(self, values: Floats) -> Progress | None:
        """Return the latest draft about these values, if there is one, and go on writing there."""
        resumed = None
        paths = self._folder.glob(f"{self._key}-*.toml")
        for path in sorted(paths, key=lambda path: -path.stat().st_mtime_ns):
            try:
                progress = _progress_at(path, values)
            except OtherDataError:
                log.info("the draft %s is about other data, and is left as it is", path)
            except (OSError, ValueError) as error:
                log.warning("a draft is left as it is: %s", error)
            else:
                if resumed is None:
                    resumed, self.path, self._known_text = progress, path, _text_at(path)
                else:
                    log.warning("an earlier draft of this command is kept in %s", path)
        return resumed

    def _is_ours(self) -> bool:
        return self.path is not None and _text_at(self.path) in (self._known_text, None)

    def write(self, review_lines: list[str]) -> None:
        if self.path is None or not self._is_ours():
            paths = (self._folder / f"{self._key}-{number}.toml" for number in itertools.count(1))
            self.path = next(path for path in paths if not path.exists())
        text = "\n".join([f"format_version = {FORMAT_VERSION}", *review_lines, ""])
        self._folder.mkdir(parents=True, exist_ok=True)
        write_text(self.path, text)
        self._known_text = text

    def remove(self) -> None:
        if self.path is not None and self._is_ours():
            self.path.unlink(missing_ok=True)
        self.path = None
