"""Single values that are stored beside arrays, under names that each program spells its own way."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from elb.support.decoding import decode

Attributes = Mapping[str, object]  # by name


def bare_name(name: str) -> str:
    """Return a name in lower case, and with nothing but its letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def texts_named(attributes: Attributes, pattern: str) -> Iterator[tuple[str, str]]:
    """Yield the name and the value of each attribute whose bare name fits. Numbers become text."""
    for name in attributes:
        if isinstance(name, str) and re.fullmatch(pattern, bare_name(name)):
            values = np.asarray(attributes[name]).ravel()
            if values.size == 1:
                text = decode(values[0]) if isinstance(values[0], bytes) else str(values[0])
                yield name, text.strip("\0 \t\r\n")


def text_in(attributes: Attributes, pattern: str) -> str:
    return next((text for _, text in texts_named(attributes, pattern)), "")
