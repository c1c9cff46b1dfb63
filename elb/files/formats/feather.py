"""Feather files of version 2, which is Arrow's own format."""

from collections.abc import Sequence

import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunks
from elb.files.formats.typed_table import Batches, TypedTable, read_table


def read_feather(path: str, account: Account) -> Chunks:
    from pyarrow import dataset

    file = pa.ipc.open_file(pa.OSFile(path))

    def batches(places: Sequence[int], _rows: int) -> Batches:
        for number in range(file.num_record_batches):
            batch = file.get_batch(number)
            yield [batch.column(place) for place in places]

    rows = dataset.dataset(path, format="ipc").count_rows()
    return read_table(TypedTable(file.schema.names, rows, batches), account)
