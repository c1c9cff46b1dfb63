"""Parsing a TOML file that a user has edited, within limits on time and memory."""

import json
import re
import tomllib
from os import PathLike
from typing import Any, NamedTuple

from elb.pattern.validation import MAX_LENGTH
from elb.support.decoding import decode_file, marked_encoding

MAX_BYTES = 32 * 2**20
_MOST_DOTS_IN_A_KEY = 16  # the parser's memory grows with their square
# TOML's four kinds of quoted text, closed or not, and its comments. Dots in them are in no key.
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:[^\\]|\\.)*?(?:"""|\\?\Z)|'{3}.*?(?:'{3}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*''',
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"\.(?:[^.,=\n]*+\.){{{_MOST_DOTS_IN_A_KEY}}}")

TomlTable = dict[str, Any]  # as tomllib gives it, still unchecked


class TomlText(NamedTuple):
    path: str | PathLike[str]
    text: str
    is_encoding_guessed: bool

    def parsed(self) -> TomlTable:
        if _LONG_KEY.search(_TEXT_OR_COMMENT.sub("", self.text)):
            raise ValueError(
                f"{self.path} has a key with more than the limit of {_MOST_DOTS_IN_A_KEY} dots, "
                "or values without commas between them"
            )
        try:
            return tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{self.path} is not valid TOML: {error}") from error


def _line_feeds(returns: re.Match[str]) -> str:
    return "\n" if returns[0].endswith("\n") else "\n" * len(returns[0])


def read_toml(path: str | PathLike[str]) -> TomlText:
    with open(path, "rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise ValueError(f"{path} exceeds the limit of {MAX_BYTES >> 20} MiB for a pattern file")
    if raw.count(b",") > MAX_LENGTH + raw.count(b"#") * 100:  # parsing so many takes seconds
        raise ValueError(f"{path} exceeds the limit of {MAX_LENGTH:,} points for a pattern")
    text = decode_file(raw)
    is_guessed = not marked_encoding(raw) and text.encode() != raw
    return TomlText(path, re.sub(r"\r+\n?", _line_feeds, text), is_guessed)


def quoted(text: str) -> str:
    """TOML's strings are JSON's, except that they may not hold the character DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
