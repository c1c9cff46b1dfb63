"""The table of formats, each told from a file's first bytes. What is in no table is text."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.formats.instruments.audio import audio_channels
from elb.files.formats.instruments.edf import edf_channels
from elb.files.formats.instruments.hdf5 import hdf5_channels
from elb.files.formats.instruments.matlab import mat_73_channels, mat_channels
from elb.files.formats.instruments.netcdf import netcdf_channels
from elb.files.formats.instruments.tdms import tdms_channels
from elb.files.formats.instruments.wfdb_records import wfdb_channels
from elb.files.formats.tables.feather import read_feather
from elb.files.formats.tables.npy import read_npy
from elb.files.formats.tables.orc import read_orc
from elb.files.formats.tables.parquet import read_parquet
from elb.files.formats.tables.workbooks import read_workbook
from elb.files.formats.zip_archives import read_zip
from elb.files.recordings.channel_reader import ChannelLister, read_channels
from elb.files.text.json_lines import NOT_JSON_LINES


class BinaryFormat(NamedTuple):
    name: str
    signature: bytes  # a regular expression for the first bytes
    read: Callable[[str, Account], Chunks]  # takes the path


def _recording(name: str, signature: bytes, list_channels: ChannelLister) -> BinaryFormat:
    return BinaryFormat(name, signature, partial(read_channels, list_channels))


# A header such as ORCHARD or PAR1_mean begins like a binary format, but has no control bytes.
_NO_TEXT = rb"(?=.{0,63}[\x00-\x08\x0e-\x1f])"
# The version and the names are followed by the start. If that is odd, the sizes after it must tell.
_EDF = (
    rb"(0[ \0]{7}|\xffBIOSEMI)[^\r\n]{160}(\d\d\D\d\d\D(\d\d|yy)\d\d\D\d\d\D\d\d"
    rb"|[^\r\n]{16}\d{3}[\d \0]{5}[A-Z \0][^\r\n]{43}[\d \0.,eE+-]{20})"
)
# It has no signature, but begins with five integers, in either byte order, and a variable's name.
_MAT_4 = (
    rb"([\x00-\x34]\0{3}.{8}[\0\1]\0{3}[\x02-\x40]\0{3}"
    rb"|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\x02-\x40])[A-Za-z]\w*\0"
)

_FORMATS = (
    BinaryFormat("Parquet", _NO_TEXT + rb"PAR1", read_parquet),
    BinaryFormat("ORC", _NO_TEXT + rb"ORC", read_orc),
    BinaryFormat("NumPy", rb"\x93NUMPY", read_npy),
    BinaryFormat("Feather", _NO_TEXT + rb"ARROW1", read_feather),
    BinaryFormat("workbook", rb"\xd0\xcf\x11\xe0", read_workbook),
    BinaryFormat("zip", rb"PK(\x03\x04|\x05\x06)", read_zip),
    _recording("WAV", _NO_TEXT + rb"(RIF[FX]|RF64)....WAVE|riff\x2e\x91", audio_channels),
    _recording("FLAC", _NO_TEXT + rb"fLaC", audio_channels),
    _recording("EDF or BDF", _EDF, edf_channels),
    _recording("MAT 7.3", rb"MATLAB 7\.3 MAT-file", mat_73_channels),
    _recording(
        "MAT 5", rb"MATLAB 5\.0 MAT-file|[ -~]{4}.{120}(\x00\x01IM|\x01\x00MI)", mat_channels
    ),
    _recording("MAT 4", _MAT_4, mat_channels),
    _recording("HDF5", rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n", hdf5_channels),
    _recording("NetCDF 3", rb"CDF[\x01\x02\x05]", netcdf_channels),
    _recording("TDMS", rb"TDSm[^\n]{3}\x00", tdms_channels),
)
WFDB = _recording("WFDB", b"", wfdb_channels)  # told by the header that lies beside it

# By their signatures, the formats that we do not read, and what to do with them.
_NOT_READ = {
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or pipe it in through zstdcat",
    rb".{257}ustar(\0| {2}\0)": "a tar archive; unpack it",
    rb"(MDF {5}|UnFinMF )\d\.\d\d": "ASAM MDF, which elb does not read; export it with asammdf",
    _NO_TEXT + rb"([\d \0]{6}[DRQM][ \0][\w -]{12}.?[\x07\x08]|MS\x03)": (
        "miniSEED, which elb does not read; export it with ObsPy"
    ),
    rb"[\x0c\x0e].{7}\.FIT": "a FIT file, which elb does not read; export it with fitdecode",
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
    for binary in _FORMATS:
        if re.match(binary.signature, head, re.DOTALL):
            return binary
    for signature, advice in _NOT_READ.items():
        if re.match(signature, head, re.DOTALL):
            raise ValueError(f"{name} is {advice}")
    return None
