"""Choosing the delimiter, by how much of a file its body explains."""

import re
from collections.abc import Sequence

from elb.files import fields
from elb.files.fields import TEXT
from elb.files.options import ReadOptions
from elb.files.text.body import Body, body_under
from elb.files.text.records import ONE_COLUMN, SPACES, is_comment

_PLAIN_DELIMITERS = ("\t", ";", "|")  # unlike commas and spaces, these occur in no number or time
_SPLIT_NUMBER = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")


def _has_decimal_commas(commas: Body, options: ReadOptions) -> bool:
    """Tell whether rows such as 12,5 are one column. Without a sign of that, they are two."""
    names = [row for row in commas.above if not is_comment(row.text)]
    if options.decimal == "," or (names and all(len(row.cells) == 1 for row in names)):
        return True
    wholes, fractions = zip(*(row.cells for row in commas.rows), strict=True)
    padded = any(re.match(r"0\d", cell) for cell in fractions) or "-0" in wholes
    return (
        options.decimal is None
        and padded
        and not fields.is_monotonic(wholes)
        and not any(re.match(r"0\d", cell) for cell in wholes)
    )


def _weight(body: Body, last_lines: list[int]) -> float:
    """Count a body's rows, but hardly if it ends early, as a long list of settings would."""
    return len(body.rows) * (
        0.05 + sum(row.line >= last_lines[0] for row in body.rows) / len(last_lines)
    )


def _types_more(spaces: Body, other: Body) -> bool:
    return (
        spaces.delimiter == SPACES and TEXT in other.shape.kinds and TEXT not in spaces.shape.kinds
    )


def _commas_or_not(commas: Body, other: Body, options: ReadOptions) -> Body:
    """Decide between commas and a delimiter that leaves them in numbers."""
    if other.delimiter == SPACES:
        untyped = _types_more(other, commas)
        headed = other.above and "," not in other.above[-1].text and len(other.above[-1].cells) > 1
        cut = (
            any(re.search(r"\d,\d", row.text) for row in other.rows) and TEXT in commas.shape.kinds
        )
        return other if untyped or (cut and (headed or options.decimal == ",")) else commas
    if len(commas.shape.kinds) != 2 or not all(
        _SPLIT_NUMBER.fullmatch(r.text.strip()) for r in commas.rows
    ):
        return commas
    if len(other.rows) > len(commas.rows) or _has_decimal_commas(commas, options):
        guessed = options.decimal is None and any(
            len(row.cells) > 1 for row in commas.above[-1:] or commas.rows
        )
        return (
            other._replace(
                doubt="the comma is taken as a decimal mark; for two columns, give --delimiter ,"
            )
            if guessed
            else other
        )
    if options.decimal is None and not fields.is_monotonic([row.cells[0] for row in commas.rows]):
        return commas._replace(
            doubt="the comma is taken as a delimiter; if it is a decimal mark, give --decimal ,"
        )
    return commas


def best_body(lines: Sequence[str], first_line: int, options: ReadOptions) -> Body | None:
    """Return the body under the delimiter that explains most rows, or None if it has no samples."""
    text = "\n".join(lines)
    present = [mark for mark in (*_PLAIN_DELIMITERS, ",", SPACES) if mark in text]
    last_lines = [
        n for n, line in enumerate(lines, first_line) if line.strip() and not is_comment(line)
    ][-30:]
    for gaps_count in (False, True):
        if options.delimiter:
            bodies = [body_under(lines, first_line, options.delimiter, options, gaps_count)]
        else:
            bodies = [
                body_under(lines, first_line, mark, options, gaps_count)
                for mark in [*present, ONE_COLUMN]
            ]
        found = [
            b
            for b in bodies
            if b and (len(b.shape.kinds) > 1 or b.delimiter in (ONE_COLUMN, options.delimiter))
        ]
        if found:
            weights = [_weight(body, last_lines) for body in found]
            best, *rivals = (
                b for b, w in zip(found, weights, strict=True) if w >= 0.9 * max(weights)
            )
            if best.delimiter == "\t" and rivals and _types_more(rivals[-1], best):
                return rivals[-1]
            return (
                _commas_or_not(best, rivals[-1], options)
                if best.delimiter == "," and rivals
                else best
            )
    return None
