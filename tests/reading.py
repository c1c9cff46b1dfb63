"""Reading a whole file, for the tests."""

import re
import warnings
from pathlib import Path

import numpy as np

import elb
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


def warned(function, *arguments, **options):
    """Return what a function returns, and all its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*arguments, **options)
    assert {each.category for each in caught} <= {elb.DataWarning}
    return result, "\n".join(str(each.message) for each in caught)


def assert_warning(text, expected):
    """`expected` is a regular expression, or empty if nothing may be said."""
    assert re.search(expected, text, re.DOTALL) if expected else text == "", text
