"""ORC files."""

import os
from collections.abc import Iterable
from importlib import resources

import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.formats.tables.typed_table import TypedTable, by_names, read_table
from elb.files.limits import check_sample_count


def _offer_time_zones() -> None:
    """ORC's timestamps need a time-zone database, which Windows and small containers lack."""
    if not os.path.isdir(os.environ.get("TZDIR", "/usr/share/zoneinfo")):
        os.environ["TZDIR"] = str(resources.files("tzdata") / "zoneinfo")


def read_orc(path: str, account: Account) -> Chunks:
    from pyarrow import orc

    _offer_time_zones()
    file = orc.ORCFile(path)

    def stripes(names: list[str] | None, _rows: int) -> Iterable[pa.RecordBatch]:
        return (file.read_stripe(number, names) for number in range(file.nstripes))

    names = file.schema.names
    stripe_rows = file.nrows // max(file.nstripes, 1)
    check_sample_count(stripe_rows * len(names), account.size, f"a stripe of {account.file}")
    return read_table(TypedTable(names, file.nrows, by_names(names, stripes)), account)
