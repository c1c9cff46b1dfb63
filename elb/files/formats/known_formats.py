"""The table of formats, each told from a file's first bytes. What is in no table is text."""

import re
from collections.abc import Callable
from typing import NamedTuple

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.formats.feather import read_feather
from elb.files.formats.npy import read_npy
from elb.files.formats.orc import read_orc
from elb.files.formats.parquet import read_parquet
from elb.files.formats.workbooks import read_workbook
from elb.files.text.json_lines import NOT_JSON_LINES


class BinaryFormat(NamedTuple):
    name: str
    signature: bytes  # a regular expression for the first bytes
    read: Callable[[str, Account], Chunks]  # takes the path
    has_sheets: bool = False


_FORMATS = (
    BinaryFormat("Parquet", rb"PAR1", read_parquet),
    BinaryFormat("ORC", rb"ORC", read_orc),
    BinaryFormat("NumPy", rb"\x93NUMPY", read_npy),
    BinaryFormat("Feather", rb"ARROW1", read_feather),
    BinaryFormat("workbook", rb"PK\x03\x04|\xd0\xcf\x11\xe0", read_workbook, has_sheets=True),
)


def _convert(what: str, expression: str) -> str:
    return f"{what}; in Python, numpy.save('data.npy', {expression})"


# By their signatures, the formats that we do not read, and what to do with them.
_NOT_READ = {
    rb"\xfd7zXZ": "compressed with xz; unpack it, or pipe it in through xzcat",
    rb"BZh[1-9]1AY": "compressed with bzip2; unpack it, or pipe it in through bzcat",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or pipe it in through zstdcat",
    rb"(RIF[FX]|RF64)....WAVE": _convert("WAV audio", "scipy.io.wavfile.read(FILE)[1]"),
    rb"(0 {7}|\xffBIOSEMI)[^\r\n]{160}\d\d\.\d\d\.(\d\d|yy)\d\d\.\d\d\.\d\d": _convert(
        "an EDF or BDF recording", "pyedflib.EdfReader(FILE).readSignal(0)"
    ),
    rb"MATLAB 7\.3 MAT-file": _convert("a MATLAB .mat file", "h5py.File(FILE)[NAME][:].T"),
    rb"MATLAB 5\.0 MAT-file": _convert("a MATLAB .mat file", "scipy.io.loadmat(FILE)[NAME]"),
    rb"\x89HDF\r\n": _convert("HDF5, or NetCDF 4", "h5py.File(FILE)[NAME][:]"),
    rb"CDF[\x01\x02\x05]": _convert("NetCDF", "xarray.open_dataset(FILE)[NAME]"),
    rb"TDSm[^\n]{3}\x00": _convert("a TDMS file", "nptdms.TdmsFile(FILE)[GROUP][CHANNEL][:]"),
    rb"SQLite format 3\x00": "an SQLite database; pipe in sqlite3 -csv -header FILE 'SELECT ...'",
    rb"FEA1\x00": "Feather of version 1; read it with pandas.read_feather, and write it again",
    rb"%PDF-": "a PDF document; export the data as CSV",
    rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|!doctype|html)": "XML or HTML; export the data as CSV",
    # On one line, it would meet the limit on a line's length before it was recognised.
    rb'\s*(\{\s*"[^"]*"\s*:\s*[\[{]|\[\s*[\[{\d-])[^\r\n]{4000}': NOT_JSON_LINES,
}


def recognise(head: bytes, name: str) -> BinaryFormat | None:
    """Return the format of a file that begins with `head`, or None for text.

    Raises `ValueError` for a format that we do not read.
    """
    for signature, advice in _NOT_READ.items():
        if re.match(signature, head, re.DOTALL):
            raise ValueError(f"{name} is {advice}")
    # A header such as ORCHARD or PAR1_mean begins like a binary format, but is all text.
    has_control_bytes = any(byte < 9 or 13 < byte < 32 for byte in head[:64])
    for binary in _FORMATS:
        if has_control_bytes and re.match(binary.signature, head):
            return binary
    return None
