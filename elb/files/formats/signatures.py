"""Telling a file's format from its first bytes, and what to do with those that are not read."""

import re

_TO_NPY = "in Python, numpy.save('data.npy', {})"
JSON = (
    "JSON, but not one record a line; convert it with jq -c '.[]', or in Python with "
    "pandas.read_json(FILE).to_csv('data.csv')"
)
ZIP = "a zip archive, and no workbook; unpack it. From an .npz file, that gives .npy files"
READ = {
    rb"PAR1": "Parquet",
    rb"ORC": "ORC",
    rb"\x93NUMPY": "NumPy",
    rb"ARROW1": "Feather",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
}
_NOT_READ = {
    rb"\xfd7zXZ": "compressed with xz; unpack it, or pipe it in through xzcat",
    rb"BZh[1-9]1AY": "compressed with bzip2; unpack it, or pipe it in through bzcat",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or pipe it in through zstdcat",
    rb"(RIF[FX]|RF64)....WAVE": "WAV audio; " + _TO_NPY.format("scipy.io.wavfile.read(FILE)[1]"),
    rb"(0 {7}|\xffBIOSEMI)[^\r\n]{160}\d\d\.\d\d\.(\d\d|yy)\d\d\.\d\d\.\d\d": (
        "an EDF or BDF recording; " + _TO_NPY.format("pyedflib.EdfReader(FILE).readSignal(0)")
    ),
    rb"MATLAB 7\.3 MAT-file": "a MATLAB .mat file; " + _TO_NPY.format("h5py.File(FILE)[NAME][:].T"),
    rb"MATLAB 5\.0 MAT-file": "a MATLAB .mat file; "
    + _TO_NPY.format("scipy.io.loadmat(FILE)[NAME]"),
    rb"\x89HDF\r\n": "HDF5, or NetCDF 4; " + _TO_NPY.format("h5py.File(FILE)[NAME][:]"),
    rb"CDF[\x01\x02\x05]": "NetCDF; " + _TO_NPY.format("xarray.open_dataset(FILE)[NAME]"),
    rb"TDSm[^\n]{3}\x00": "a TDMS file; "
    + _TO_NPY.format("nptdms.TdmsFile(FILE)[GROUP][CHANNEL][:]"),
    rb"SQLite format 3\x00": "an SQLite database; pipe in sqlite3 -csv -header FILE 'SELECT ...'",
    rb"FEA1\x00": "Feather of version 1; read it with pandas.read_feather, and write it again",
    rb"%PDF-": "a PDF document; export the data as CSV",
    rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|!doctype|html)": "XML or HTML; export the data as CSV",
    # On one line, it would meet the limit on a line's length before it was recognised.
    rb'\s*(\{\s*"[^"]*"\s*:\s*[\[{]|\[\s*[\[{\d-])[^\r\n]{4000}': JSON,
}


def binary_format(head: bytes, name: str) -> str | None:
    """Return the format, or None for text. Refuse one that is not read."""
    for magic, advice in _NOT_READ.items():
        if re.match(magic, head, re.DOTALL):
            raise ValueError(f"{name} is {advice}")
    # A header such as ORCHARD or PAR1_mean begins like a binary format, but is all text.
    if any(byte < 9 or 13 < byte < 32 for byte in head[:64]):
        return next((kind for magic, kind in READ.items() if re.match(magic, head)), None)
    return None
