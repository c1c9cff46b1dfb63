"""Putting a file's rows in order of time.

The rows wait in a scratch file. Memory holds only a number for each row's time, and the order.
"""

import os
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa

from elb.files.account import Account
from elb.files.chunk import Chunk, Chunks, rows_a_chunk
from elb.support.arrays import Integers, Numbers, divide_up
from elb.support.scratch import scratch_folder, writing_scratch
from elb.times.steps import STEPS_TO_LEARN_FROM, is_clock_put_back, usual_step
from elb.times.time_parser import DATES, TimeParser

_ROWS = 2**18  # in a sorted chunk, at least
_MOST_CHUNKS = 32  # since each may have to read the whole scratch file


def _as_batch(chunk: Chunk) -> pa.RecordBatch:
    arrays = {str(place): pa.array(each, pa.float64()) for place, each in enumerate(chunk.columns)}
    if chunk.groups is not None:
        arrays["groups"] = chunk.groups
    return pa.record_batch({**arrays, "times": chunk.times})


def _as_chunk(batch: pa.RecordBatch, done: float) -> Chunk:
    names = batch.schema.names
    columns = [batch[name].to_numpy() for name in names if name.isdecimal()]
    return Chunk(columns, batch["times"], done, batch["groups"] if "groups" in names else None)


def _stored_times(chunks: Chunks, path: str, sizes: list[int], file: str) -> Iterator[pa.Array]:
    """Write the chunks to a file, and yield their times. `sizes` gets the rows of each."""
    batches = (_as_batch(chunk) for chunk in chunks if len(chunk.values))
    first = next(batches, None)
    if first is None:
        return
    with writing_scratch(), pa.ipc.new_file(path, first.schema) as writer:
        for batch in chain([first], batches):
            times = batch["times"]
            if times.null_count:
                sample = sum(sizes) + np.argmin(times.is_valid())
                raise ValueError(f"{file} cannot be sorted: sample {sample} has no time")
            writer.write_batch(batch)
            sizes.append(len(batch))
            yield times


def _keep_repeated_hours(instants: Numbers) -> None:
    """Where summer time ends, give the hour's second pass the time at which its first ended."""
    backwards = np.flatnonzero(instants[1:] < instants[:-1])
    usual = usual_step(np.diff(instants[:STEPS_TO_LEARN_FROM]))
    if usual is None or len(backwards) > len(instants) / 10:  # shuffled rows go back by chance
        return
    edges = [0, *(backwards + 1).tolist(), len(instants)]
    for start, turn, stop in zip(edges, edges[1:], edges[2:], strict=False):
        before, after = instants[start:turn], instants[turn:stop]
        if not is_clock_put_back(after[0] - before[-1], usual):
            continue
        nearest = before[before.searchsorted(after[0] - int(usual), "right") :][0]
        if nearest < after[0] + usual:  # or else these rows fill a hole
            after[: after.searchsorted(before[-1])] = before[-1]


def _order_of(instants: Numbers, is_local: bool) -> Integers:
    falling = np.count_nonzero(instants[1:] < instants[:-1])
    is_newest_first = falling > np.count_nonzero(instants[1:] > instants[:-1])
    if is_newest_first:  # then so are the rows that share a time
        instants = instants[::-1].copy()
    if is_local:
        _keep_repeated_hours(instants)
    order = instants.argsort(kind="stable")
    return np.subtract(len(order) - 1, order, out=order) if is_newest_first else order


def _count_shuffled(instants: Numbers, order: Integers) -> int:
    """Count the rows that come next to one of the same time from elsewhere in the file."""
    count = 0
    for first in range(0, len(order), _ROWS):
        rows = order[first : first + _ROWS + 1]
        share_a_time = np.diff(instants[rows]) == 0
        lay_apart = np.abs(np.diff(rows)) > 1
        count += int(np.count_nonzero(share_a_time & lay_apart))
    return count


def _rows_at(rows: Integers, stored: pa.RecordBatchFileReader, starts: Integers) -> pa.RecordBatch:
    """Fetch rows from the stored batches, which begin at `starts`, reading each at most once."""
    ranks = rows.argsort()
    in_file_order = rows[ranks]
    pieces = []
    for number, own in enumerate(np.split(in_file_order, in_file_order.searchsorted(starts[1:]))):
        if len(own):
            pieces.append(stored.get_batch(number).take(own - starts[number]))
    return pa.Table.from_batches(pieces).take(ranks.argsort()).combine_chunks().to_batches()[0]


def oldest_first(chunks: Chunks, account: Account) -> Chunks:
    with scratch_folder() as folder:
        path = os.path.join(folder, "rows")
        sizes: list[int] = []
        pieces = _stored_times(chunks, path, sizes, account.file)
        parsed = TimeParser().parse_pieces(pieces, f"{account.file} cannot be sorted: ")
        if parsed is None:
            return
        order = _order_of(parsed.instants, is_local=parsed.kind == DATES and parsed.utc is None)
        shuffled = _count_shuffled(parsed.instants, order)
        del parsed
        if shuffled and account.options.by is None:
            account.note(
                f"sorting has brought rows of equal times together in {shuffled:,} places. "
                "If the clock was reset, or the file holds several series, they are now mixed"
            )

        starts = np.cumsum([0, *sizes[:-1]])
        step = max(
            rows_a_chunk(len(account.choice.values), _ROWS), divide_up(len(order), _MOST_CHUNKS)
        )
        with pa.OSFile(path) as file:
            stored = pa.ipc.open_file(file)
            for first in range(0, len(order), step):
                batch = _rows_at(order[first : first + step], stored, starts)
                done = (first + len(batch)) / len(order)
                yield _as_chunk(batch, done)
