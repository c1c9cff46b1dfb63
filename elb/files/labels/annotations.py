"""The annotations of a WFDB record, through wfdb, and those of EDF+ and BDF+, through edfio."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from elb.files.account import Account
from elb.files.formats.instruments.edf import EdfRecords
from elb.files.formats.instruments.wfdb_header import read_header
from elb.files.labels.stated import FROM_FIRST_SAMPLE, SAMPLES, SECONDS, StatedLabels, text_array
from elb.support.scratch import scratch_folder, writing_scratch

# A note follows the byte FC. Those that begin with ## define something for the whole file.
_DEFINITION = re.compile(rb"(?<=\xfc)## (time resolution: \d|annotation type def|end of def)?")


def is_wfdb_annotations(raw: bytes) -> bool:
    """They have no signature, but are pairs of bytes, of which the last is zero."""
    return len(raw) % 2 == 0 and raw.endswith(b"\0\0")


def _without_odd_definitions(raw: bytes) -> bytes:
    """wfdb never returns from a definition that it does not know, or meets a second time."""
    seen = set()

    def mended(note: re.Match[bytes]) -> bytes:
        is_a_note = note.start() % 2 == 0
        is_odd = note[1] is None or note[1][:4] in seen
        seen.add((note[1] or b"")[:4])
        return b"  " + note[0][2:] if is_a_note and is_odd else note[0]

    return _DEFINITION.sub(mended, raw)


def wfdb_labels(raw: bytes, path: Path, account: Account) -> StatedLabels:
    import wfdb

    # wfdb is given a copy, since it takes a name with [ or * for a glob.
    with scratch_folder() as folder:
        with writing_scratch():
            Path(folder, "record.atr").write_bytes(_without_odd_definitions(raw))
        read = wfdb.rdann(str(Path(folder, "record")), "atr")
    symbols = [symbol if isinstance(symbol, str) else "" for symbol in read.symbol]
    if 10 * symbols.count("") > len(symbols):
        raise ValueError("many of its codes are no kind of annotation")
    header = path.with_suffix(".hea")
    rate = read.fs or (read_header(header).rate if header.is_file() else None)
    starts = read.sample.astype(np.float64)
    return StatedLabels(account.file, SAMPLES, starts, starts, text_array(symbols), rate=rate)


def edf_labels(path: Path, account: Account) -> StatedLabels:
    with open(path, "rb") as file:
        records = EdfRecords(file, account.size)
        if not any(records.is_annotation):
            raise ValueError("it has no annotations, as only EDF+ and BDF+ have")
        annotations = sorted(records.annotations())
        start = records.start().time if records.count else None
        rate = records.only_rate()
    starts = np.array([onset for onset, _, _ in annotations])
    ends = starts + [duration for _, duration, _ in annotations]
    classes = text_array([text.strip() for _, _, text in annotations])
    stated = StatedLabels(account.file, SECONDS, starts, ends, classes, rate=rate)
    return replace(stated, counting=FROM_FIRST_SAMPLE, recording_start=start)
