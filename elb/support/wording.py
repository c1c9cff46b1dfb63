"""Putting counts and lists into the sentences of messages and reports."""

from collections.abc import Iterable, Sequence


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Write "1 cell" or "1,200 cells". Give `plural` where it is not the noun with an s."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def listed(items: Iterable[str]) -> str:
    """Write "a", "a and b" or "a, b and c"."""
    *others, last = items
    if not others:
        return last
    return f"{', '.join(others)} and {last}"


def first_few(items: Sequence[str], most: int) -> str:
    """Write "a, b, c", or "a, b, ..." if there are more than `most`."""
    if len(items) > most:
        items = [*items[:most], "..."]
    return ", ".join(items)


def aligned_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """Write a table for a terminal, indented and with its columns lined up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def printable(text: str) -> str:
    """Write a user's text so that it cannot break a line or steer a terminal."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)


def cause_of(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__
