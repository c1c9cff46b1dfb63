"""Reading a whole file, for the tests."""

from pathlib import Path

import numpy as np

from elb.files.options import ReadOptions
from elb.files.source import open_source
from elb.times.arrow_text import texts


def read(content=None, path="in.csv", **options):
    if content is not None:
        Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())
    with open_source(path, ReadOptions(**options)) as source:
        chunks = list(source.chunks)
    times = [time for chunk in chunks if chunk.times is not None for time in texts(chunk.times)]
    return np.concatenate([chunk.values for chunk in chunks]), times
