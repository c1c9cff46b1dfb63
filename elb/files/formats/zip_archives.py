"""Zip archives. One may be a workbook or an .npz file, or else hold text files."""

import re
import zipfile
from dataclasses import replace

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.formats.instruments.npz import npz_channels
from elb.files.formats.tables.workbooks import read_workbook
from elb.files.limits import check_expansion
from elb.files.recordings.channel_reader import read_channels
from elb.files.text.reader import read_text
from elb.support.decoding import TELLING_BYTES, marked_encoding
from elb.support.wording import first_few

_MOST_TRIED = 20  # members, from the largest down


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, account: Account) -> Chunks:
    account.file += f", member {member.filename!r}"
    if member.flag_bits & 1:
        raise ValueError(f"{account.file} is encrypted; unpack it first")
    file = account.open_files.enter_context(archive.open(member))
    head = file.read(TELLING_BYTES)
    file.seek(0)
    if re.search(rb"[\x00-\x08]", head) and not marked_encoding(head):
        raise ValueError(f"{account.file} is not text; unpack it first")
    chunks = read_text(file.read, account, account.options.encoding)
    return (chunk._replace(done=file.tell() / member.file_size) for chunk in chunks)


def _column_names(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, account: Account
) -> list[str] | None:
    """Return None for a member that cannot be read as the user asks."""
    trial = Account(account.file, replace(account.options, quiet=True, any_column=True))
    with trial.open_files:
        try:
            _read_member(archive, member, trial)
        except ValueError:
            return None
    return [column.name for column in trial.columns]


def _listing(members: list[zipfile.ZipInfo]) -> str:
    return first_few([repr(member.filename) for member in members], _MOST_TRIED)


def _named_member(members: list[zipfile.ZipInfo], wanted: str, file: str) -> zipfile.ZipInfo:
    found = [member for member in members if member.filename == wanted]
    found = found or [member for member in members if member.filename.endswith(f"/{wanted}")]
    if len(found) != 1:
        raise ValueError(f"{file}: {wanted!r} is not one of its members, {_listing(members)}")
    return found[0]


def _largest_table(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], account: Account
) -> zipfile.ZipInfo:
    """Smaller tables usually describe the data. One with the same columns is more data."""
    largest_first = sorted(members, key=lambda member: -member.file_size)[:_MOST_TRIED]
    names = {member: _column_names(archive, member, account) for member in largest_first}
    tables = [member for member in largest_first if names[member] is not None]
    if not tables:
        return largest_first[0]  # whose error then says what is wrong
    option = account.options.spelt("member")
    alike = [member for member in tables if names[member] == names[tables[0]]]
    if len(alike) > 1:
        raise ValueError(
            f"{account.file} holds several tables with the same columns; "
            f"give {option} one of {_listing(alike)}"
        )
    if len(tables) > 1:
        account.note(
            f"{tables[0].filename!r}, the largest table, is read; "
            f"give {option} for another of {_listing(tables[1:])}"
        )
    return tables[0]


def _is_content(member: zipfile.ZipInfo) -> bool:
    is_hidden = re.search(r"(^|/)(\.[^./]|__MACOSX/)", member.filename)
    return not member.is_dir() and not is_hidden


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(re.fullmatch(r"xl/.*|content\.xml", name) for name in archive.namelist())


def read_zip(path: str, account: Account) -> Chunks:
    archive = account.open_files.enter_context(zipfile.ZipFile(path))
    size = sum(member.file_size for member in archive.infolist())  # no more is ever unpacked
    check_expansion(size, account.size, account.file)
    names = archive.namelist()
    if is_workbook(archive):
        return read_workbook(path, account)
    if names and all(name.endswith(".npy") for name in names):
        account.description.facts["format"] = "NumPy .npz"
        return read_channels(npz_channels, path, account)

    members = [member for member in archive.infolist() if _is_content(member)]
    if not members:
        raise ValueError(f"{account.file} is an empty archive")
    if account.options.member is not None:
        member = _named_member(members, account.options.member, account.file)
    else:
        member = members[0] if len(members) == 1 else _largest_table(archive, members, account)
    account.description.facts["member"] = member.filename
    account.applied.add("member")
    return _read_member(archive, member, account)
