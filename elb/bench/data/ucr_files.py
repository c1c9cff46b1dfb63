"""Reading the files of the UCR archive, and holding the paper's four to their pinned values."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from elb.support.arrays import Floats
from elb.support.decoding import marked_encoding

# Of the 2018 archive: series, their length, and a checksum of the labels and values. Values are
# taken as float32, so that it does not depend on the file's format or on who parsed it.
PINNED = {
    "Strawberry_TRAIN": (613, 235, "d2139fde0d590c4f140a16f7cc455dd0"),
    "Strawberry_TEST": (370, 235, "9b3a0decd7f5aa6b0ad838b068e6011d"),
    "Meat_TRAIN": (60, 448, "d2c77aaf21718eef9b97adad4babb3da"),
    "Meat_TEST": (60, 448, "bfaa1925e77e226c4e7ac0009d86933e"),
    "NonInvasiveFetalECGThorax1_TRAIN": (1800, 750, "29c015564587e504f282ee6248bc97dd"),
    "NonInvasiveFetalECGThorax1_TEST": (1965, 750, "bfd4c4d9183d097b4119ca332bd14ec2"),
    "Mallat_TRAIN": (55, 1024, "27c272f77f9e03242ce52f5d49607cbf"),
    "Mallat_TEST": (2345, 1024, "80bdb1e8933528ec8ef944e8e066e16d"),
}


class Split(NamedTuple):
    name: str  # such as Meat_TRAIN
    labels: list[str]
    rows: Floats

    def of_class(self, label: str) -> Floats:
        return self.rows[[own == _plain(label) for own in self.labels]]

    @property
    def checksum(self) -> str:
        values = (self.rows + 0.0).astype("<f4").tobytes()  # adding 0 makes -0 into 0
        return hashlib.sha256(" ".join(self.labels).encode() + values).hexdigest()[:32]

    @property
    def wrong_shape(self) -> str:
        """Say how its size differs from the archive's, if that is pinned and it does."""
        count, length, *_ = PINNED.get(self.name, self.rows.shape)
        if self.rows.shape == (count, length):
            return ""
        found = "{} series of {} points".format(*self.rows.shape)
        return f"{self.name} has {found}, where the 2018 UCR archive has {count} of {length}"

    @property
    def difference(self) -> str:
        """Say how it differs from the archive at all."""
        if self.name not in PINNED or PINNED[self.name][2] == self.checksum:
            return self.wrong_shape
        return self.wrong_shape or f"the values of {self.name} are not the 2018 UCR archive's"


def read_split(file: Path) -> Split:
    try:
        labels, rows = _read_tsv(file) if file.suffix == ".tsv" else _read_ts(file)
    except (OSError, ValueError, IndexError) as error:
        raise ValueError(f"cannot read {file}: {str(error).strip()}") from error
    broken = np.flatnonzero(~np.isfinite(rows).all(axis=1))
    if len(broken):
        raise ValueError(f"series {broken[0] + 1} of {file} is cut short or has missing values")
    return Split(file.stem, [_plain(label) for label in labels], rows)


def _plain(label: str) -> str:
    try:
        return f"{float(label):g}"
    except ValueError:
        return label.strip().lower()


def _read_tsv(file: Path) -> tuple[list[str], Floats]:
    with file.open("rb") as raw:
        encoding = marked_encoding(raw.read(256))
    table = pd.read_csv(
        file, sep="\t", header=None, dtype={0: str}, float_precision="round_trip", encoding=encoding
    )
    if table.shape[1] < 2:
        raise ValueError("expected a label and values on each line, separated by tabs")
    return table[0].astype(str).tolist(), table.iloc[:, 1:].to_numpy(dtype=np.float64)


def _read_ts(file: Path) -> tuple[list[str], Floats]:
    from aeon.datasets import load_from_ts_file

    series, labels = load_from_ts_file(str(file))
    if not isinstance(series, np.ndarray) or series.shape[1] != 1:
        raise ValueError("only univariate series of equal length can be embedded")
    return [str(label) for label in labels], series[:, 0].astype(np.float64)
