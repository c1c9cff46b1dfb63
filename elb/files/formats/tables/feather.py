"""Feather files of version 2, which is Arrow's own format."""

from collections.abc import Sequence

import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.formats.tables.typed_table import Batches, TypedTable, column_of, read_table
from elb.files.limits import check_sample_count


def read_feather(path: str, account: Account) -> Chunks:
    from pyarrow import dataset

    file = pa.ipc.open_file(pa.OSFile(path))

    def batches(places: Sequence[int], _rows: int) -> Batches:
        for number in range(file.num_record_batches):
            batch = file.get_batch(number)
            yield [column_of(batch, place) for place in places]

    rows = dataset.dataset(path, format="ipc").count_rows()
    batch_rows = rows // max(file.num_record_batches, 1)
    check_sample_count(batch_rows * len(file.schema), account.size, f"a batch of {account.file}")
    return read_table(TypedTable(file.schema.names, rows, batches), account)
