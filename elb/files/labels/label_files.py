"""Opening a file of labels, whatever its format."""

import os
import sys
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

from elb.exceptions import DataWarning
from elb.files.account import Account
from elb.files.formats import known_formats
from elb.files.formats.instruments.wfdb_records import is_part_of_a_record, record_name
from elb.files.formats.tables.workbooks import sheet_as_text
from elb.files.formats.zip_archives import is_workbook
from elb.files.labels import annotations
from elb.files.labels.label_tables import labels_in_rows
from elb.files.labels.stated import FORMATS, StatedLabels
from elb.files.labels.text_rows import rows_of, text_of
from elb.files.options import ReadOptions
from elb.files.recordings.libraries import library_call

_HEAD_BYTES = 4096
_MOST_BYTES = 2**28  # of a file that is read whole; a larger one is a recording


def _is_workbook(path: str, binary: known_formats.BinaryFormat) -> bool:
    if binary.name != "zip" or not zipfile.is_zipfile(path):
        return binary.name == "workbook"
    with zipfile.ZipFile(path) as archive:
        return is_workbook(archive)


def _text_labels(text: str, file: str, wanted: Sequence[str]) -> StatedLabels:
    if "\0" in text:
        raise ValueError(f"{file} is damaged, or is not {FORMATS}")
    return labels_in_rows(rows_of(text, file), file, wanted)


def _binary_labels(
    path: str, binary: known_formats.BinaryFormat, account: Account, wanted: Sequence[str]
) -> StatedLabels:
    if not os.path.isfile(path):
        raise ValueError(f"{account.file}: a {binary.name} file must be given by name")
    account.size = os.path.getsize(path)
    account.description.facts["format"] = f"labels in {binary.name}"
    if binary.name.startswith("EDF"):
        with library_call(account):
            return annotations.edf_labels(Path(path), account)
    if not _is_workbook(path, binary):
        raise ValueError(f"{account.file} is a {binary.name} file, but labels must be {FORMATS}")
    sheet, text = sheet_as_text(path, account)
    if account.notes.warnings:  # it had a choice
        doubt = f"{account.file} has several sheets; the labels are read from {sheet!r}"
        warnings.warn(doubt, DataWarning, stacklevel=4)
    return _text_labels(text, account.file, wanted)


def stated_labels(path: str, wanted: Sequence[str] = ()) -> StatedLabels:
    """Return all labels of a file, or of standard input for `-`.

    `wanted` are the classes that the user has asked for, which may show their column.
    """
    if is_part_of_a_record(path):  # whose reference annotations lie beside it
        path = os.path.join(os.path.dirname(path), f"{Path(record_name(path)).name}.atr")
    account = Account("standard input" if path == "-" else path, ReadOptions(quiet=True))
    with account.open_files as files:
        file = sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))  # noqa: SIM115
        head = file.read(_HEAD_BYTES)
        binary = known_formats.recognise(head, account.file)
        if binary:
            return _binary_labels(path, binary, account, wanted)
        raw = head + file.read(_MOST_BYTES)
    if len(raw) > _MOST_BYTES:
        raise ValueError(f"{account.file} has over {_MOST_BYTES >> 20} MiB, too much for labels")
    if raw.startswith(b"\x1f\x8b\x08"):
        raise ValueError(f"{account.file} is compressed; unpack it")

    text = text_of(raw)
    is_text = "\n" in text and "".join(text.split()).isprintable()  # which may be padded with zeros
    if annotations.is_wfdb_annotations(raw) and not is_text:
        account.description.facts["format"] = "WFDB annotations"
        with library_call(account):
            return annotations.wfdb_labels(raw, Path(path), account)
    return _text_labels(text, account.file, wanted)
