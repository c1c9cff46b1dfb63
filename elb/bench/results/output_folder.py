"""Writing into a folder that may also hold a user's files.

elb replaces or deletes only what it wrote. It knows those files from a *record*, a hidden file with
the checksum of each. So a file that the user has since edited or replaced is the user's.

The new files are first written to a scratch folder, and moved only if nothing is in their way.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from elb.bench.data.downloads import file_digest
from elb.bench.results import unrecorded
from elb.support.atomic import replacing, write_text
from elb.support.scratch import scratch_folder, writing_scratch
from elb.support.wording import first_few

# By a file's path within the folder. While it is being replaced, a file has two checksums.
_Checksums = dict[str, list[str]]


def _checksums(folder: Path, files: Iterable[Path]) -> _Checksums:
    return {file.relative_to(folder).as_posix(): [file_digest(file)] for file in files}


def _stays_within(name: str) -> bool:
    """A record that came with someone else's results must not name a file outside its folder."""
    return not Path(name).anchor and ".." not in Path(name).parts


class OutputFolder:
    """The files of one kind of output, such as "report", in a folder.

    Earlier releases kept no record. `recognise` finds their files in a folder without one.
    """

    def __init__(self, path: Path, kind: str, recognise: Callable[[Path], Iterable[Path]]) -> None:
        self._path = path
        self._record = path / f".elb-{kind}.json"
        if os.path.lexists(self._record):
            self._ours = self._unchanged_files()
        else:
            self._ours = _checksums(path, recognise(path))

    def _unchanged_files(self) -> _Checksums:
        try:
            recorded = json.loads(self._record.read_bytes())["sha256"]
            files = [self._path / name for name in recorded if _stays_within(name)]
            present = _checksums(self._path, filter(Path.is_file, files))
            return {name: sums for name, sums in present.items() if sums[0] in recorded[name]}
        except (ValueError, LookupError, TypeError):
            raise ValueError(f"{self._record} is damaged; remove it, and try again") from None

    def own_files(self, pattern: str) -> list[str]:
        """Return the paths of elb's files that match a pattern, such as figures/*.png."""
        return [name for name in self._ours if Path(name).match(pattern)]

    def check_room_for(self, patterns: Iterable[str]) -> None:
        """Refuse to go on if anything of the user's matches one of these patterns."""
        in_the_way = set[Path]()
        for pattern in patterns:
            for file in self._path.glob(pattern):
                if file.relative_to(self._path).as_posix() not in self._ours:
                    in_the_way.add(file)
            for folder in (self._path / pattern).parents:
                if os.path.lexists(folder) and not folder.is_dir():
                    in_the_way.add(folder)
        if in_the_way:
            names = first_few(sorted(map(str, in_the_way)), most=8)
            raise ValueError(
                f"in the way: {names}. elb replaces only files that it wrote and that have not "
                "changed since. Move what is in the way, or use another folder"
            )

    @contextmanager
    def rewritten(self, keep_others: bool = False) -> Iterator[Path]:
        """Yield an empty scratch folder. What is written there replaces elb's earlier files.

        Those that are not written again are deleted, unless `keep_others` is set.
        """
        with scratch_folder() as name:
            scratch = Path(name)
            with writing_scratch():
                yield scratch
            self._take_from(scratch, keep_others)

    def _take_from(self, scratch: Path, keep_others: bool) -> None:
        new = _checksums(scratch, filter(Path.is_file, scratch.rglob("*")))
        self.check_room_for(new)
        # Both versions are recorded first, so that an interruption leaves no file unknown.
        old = self._ours
        self._write_record({name: old.get(name, []) + new.get(name, []) for name in old | new})
        for name in new:
            (self._path / name).parent.mkdir(exist_ok=True)
            with replacing(self._path / name) as temporary:
                shutil.copyfile(scratch / name, temporary)
        if keep_others:
            new = old | new
        for name in old.keys() - new.keys():
            (self._path / name).unlink(missing_ok=True)
        self._write_record(new)
        self._ours = new

    def _write_record(self, checksums: _Checksums) -> None:
        self._path.mkdir(parents=True, exist_ok=True)
        text = json.dumps({"sha256": checksums}, indent=1, sort_keys=True)
        write_text(self._record, text + "\n")


def report_folder(folder: Path) -> OutputFolder:
    return OutputFolder(folder, "report", unrecorded.report_files)
