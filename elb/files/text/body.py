"""Finding the *body* of a text file: its rows of data, between titles above and a footer below.

The rows vote on which kinds of field a row has, such as a time and two numbers. The rows that are
as wide as the winner give the body its shape. Every line is then judged against that shape, and
body_start.py decides which is the first row of data.
"""

from collections import defaultdict
from typing import NamedTuple

from elb.files.columns import fields
from elb.files.columns.decoration import Decorations, undecorated
from elb.files.columns.fields import EMPTY, NUMBER, TEXT
from elb.files.options import ReadOptions
from elb.files.text.body_start import start_of_body
from elb.files.text.records import Record, is_comment
from elb.files.text.row_shape import FEWEST_ROWS_TO_JUDGE, Fit, RowShape, shape_of

_Kinds = tuple[str, ...]  # of a row's fields


class Body(NamedTuple):
    delimiter: str
    above: list[Record]  # comments too
    rows: list[Record]  # those of full width
    lines: list[int]  # of all that could be rows of data, whatever their width
    first_line: int
    shape: RowShape
    decorations: Decorations
    doubt: str = ""  # about a guess that could lose samples or digits


def _kinds_of(row: Record) -> _Kinds:
    """A gap counts as the number that it stands for."""
    kinds = [fields.kind(field) for field in row.fields]
    return tuple(NUMBER if kind == EMPTY else kind for kind in kinds)


def _winner(rows: list[Record], kinds_of_rows: list[_Kinds]) -> _Kinds:
    votes = defaultdict[_Kinds, float](float)
    first_fields = defaultdict[_Kinds, list[str]](list)
    for number, (row, kinds) in enumerate(zip(rows, kinds_of_rows, strict=True)):
        votes[kinds] += 1 + 2 * number / len(rows)  # data comes after what is said about it
        first_fields[kinds].append(row.fields[0])
    for kinds, keys in first_fields.items():
        # Settings, such as "Rate,100" and "Gain,2", each begin with a name of their own.
        are_settings = kinds[0] == TEXT and len(set(keys)) == len(keys)
        if are_settings:
            votes[kinds] /= 10
    return max(votes, key=lambda kinds: votes[kinds])


def _with_settings_beside(earlier: list[Record], rows: list[Record]) -> list[Record]:
    """Take in earlier rows that hold settings beside their data, as oscilloscopes write them.

    "Rate,100,0.1,5" before ",,0.2,6" is such a row, since its times lead up to the later ones.
    """
    width = len(rows[0].fields)
    filled = [place for place, field in enumerate(rows[0].fields) if field]
    if not 1 < len(filled) < width:
        return rows
    for row in reversed(earlier):
        if len(row.fields) != width or not all(fields.is_number(row.fields[i]) for i in filled):
            break
        times = [each.fields[filled[0]] for each in [row, *rows[:FEWEST_ROWS_TO_JUDGE]]]
        if not fields.is_monotonic(times):
            break
        rows = [row, *rows]
    return rows


def _agreeing_rows(rows: list[Record], gaps_count: bool) -> list[Record]:
    """Return the rows as wide as the kind that wins the vote, from the first of that kind on."""
    sample_kinds = {NUMBER, EMPTY} if gaps_count else {NUMBER}
    voters = [
        row
        for row in rows
        if any(row.fields) and any(fields.kind(field) in sample_kinds for field in row.fields)
    ]
    if not voters:
        return []
    kinds_of_rows = [_kinds_of(row) for row in voters]
    winner = _winner(voters, kinds_of_rows)
    first = kinds_of_rows.index(winner)
    agreeing = [row for row in voters[first:] if len(row.fields) == len(winner)]
    return _with_settings_beside(voters[:first], agreeing)


def _with_early_kinds(shape: RowShape, rows: list[Record]) -> RowShape:
    """A column that was empty in the rows that won the vote may be filled in earlier ones."""
    kinds = [
        fields.column_kind(row.fields[place] for row in rows) if kind == EMPTY else kind
        for place, kind in enumerate(shape.kinds)
    ]
    return shape._replace(kinds=kinds)


def body_of(
    records: list[Record],
    delimiter: str,
    decorations: Decorations,
    options: ReadOptions,
    gaps_count: bool,
) -> Body | None:
    """Return the body of these records, or None if they hold no samples.

    With `gaps_count`, a row needs no number to vote: a gap will do.
    """
    rows = [
        record._replace(fields=undecorated(record.fields, decorations))
        for record in records
        if not is_comment(record.text) and (any(record.fields) or len(record.fields) == 1)
    ]
    judged = [row._replace(fields=options.as_judged(row.fields)) for row in rows]
    agreeing = _agreeing_rows(judged, gaps_count)
    if not agreeing:
        return None
    shape = shape_of([row.fields for row in agreeing])
    first, doubt = start_of_body(judged, shape, options)
    start_line = rows[first].line
    fitting = [
        row
        for row in judged[first:]
        if len(row.fields) == shape.width and shape.judge(row.fields) != Fit.FOREIGN
    ]
    data_lines = {row.line for row in fitting or agreeing}
    data = [row for row in rows if row.line in data_lines]
    above = [record for record in records if record.line < start_line]
    of_other_widths = [
        row.line
        for row in judged[first:]
        if 1 < len(row.fields) != shape.width and shape.could_be_a_sample(row.fields)
    ]
    lines = sorted([*data_lines, *of_other_widths])
    shape = _with_early_kinds(shape, fitting)
    return Body(delimiter, above, data, lines, start_line, shape, decorations, doubt)
