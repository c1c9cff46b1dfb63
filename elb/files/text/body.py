"""Finding the body of a text file: the block of rows that agree in width and in every type."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from elb.files import fields
from elb.files.fields import EMPTY, NUMBER, TEXT, TIME
from elb.files.options import ReadOptions
from elb.files.text.records import Row, is_comment, rows_of

_MOST_STRAY_ROWS, _FEWEST_TO_JUDGE = 3, 10
SOUND, DAMAGED, FOREIGN = "sound", "damaged", "foreign"


class Shape(NamedTuple):
    """What the rows of the body have in common, and so what any line is judged against."""

    kinds: list[str]
    axis: int | None  # a column that is never empty, and moves one way: a time or a counter

    @property
    def needed(self) -> int:
        """The cells up to the last number or time. Those after it may be left out."""
        typed = [place for place, kind in enumerate(self.kinds) if kind in (NUMBER, TIME)]
        return typed[-1] + 1 if typed else len(self.kinds)

    def fits(self, row: Sequence[str]) -> list[bool]:
        """Tell, for each filled cell in a column of numbers or times, whether it is one."""
        pairs = zip(self.kinds[: self.needed], map(fields.kind, row), strict=False)
        return [
            found == (NUMBER if own == EMPTY else own)
            for own, found in pairs
            if own != TEXT and found != EMPTY
        ]

    def judge(self, row: Sequence[str]) -> str:
        """A row is damaged if it begins as the others do, and goes wrong after that."""
        fits = self.fits(row)
        if self.axis is not None:
            own, cell = self.kinds[self.axis], row[self.axis] if self.axis < len(row) else "?"
            # Rising numbers may be the values themselves, and so have a gap.
            is_gap = (
                own == NUMBER
                and fields.is_gap(cell)
                and (cell or not any(map(fields.is_number, row)))
            )
            if fields.kind(cell) != own and not is_gap:
                return FOREIGN
        if all(fits) and len(row) >= self.needed:
            return SOUND
        return (
            DAMAGED
            if fits[:1] == [True] or any(map(fields.is_mistyped_number, row[:1]))
            else FOREIGN
        )


class Body(NamedTuple):
    delimiter: str
    above: list[Row]  # comments too
    rows: list[Row]  # the sound ones
    first_line: int
    shape: Shape
    doubt: str = ""  # about a guess that could lose samples or digits


def _signature(row: Row) -> tuple[str, ...]:
    return tuple(NUMBER if (kind := fields.kind(cell)) == EMPTY else kind for cell in row.cells)


def _agreeing(rows: list[Row], gaps_count: bool) -> list[Row]:
    """Return the rows as wide as the commonest kind of row, from the first of that kind on."""
    telling = {NUMBER, EMPTY} if gaps_count else {NUMBER}
    rows = [
        row for row in rows if any(fields.kind(c) in telling for c in row.cells) and any(row.cells)
    ]
    signatures, votes = list(map(_signature, rows)), defaultdict[tuple[str, ...], float](float)
    for place, signature in enumerate(signatures):
        votes[signature] += 1 + 2 * place / len(rows)  # data comes after what is said about it
    for signature in votes:
        keys = [row.cells[0] for row, own in zip(rows, signatures, strict=True) if own == signature]
        if signature[0] == TEXT and len(set(keys)) == len(keys):  # settings, each with its name
            votes[signature] /= 10
    if not votes:
        return []
    best = max(votes, key=votes.__getitem__)
    agreeing = [row for row in rows[signatures.index(best) :] if len(row.cells) == len(best)]
    return _with_settings_beside(rows[: signatures.index(best)], agreeing)


def _with_settings_beside(earlier: list[Row], rows: list[Row]) -> list[Row]:
    """Take in rows that have text in columns that are empty later, if their axis runs on."""
    filled = [place for place, cell in enumerate(rows[0].cells) if cell]
    for row in reversed(earlier if 1 < len(filled) < len(rows[0].cells) else []):
        if len(row.cells) != len(rows[0].cells) or not all(
            fields.is_number(row.cells[i]) for i in filled
        ):
            break
        if not fields.is_monotonic(
            [each.cells[filled[0]] for each in [row, *rows[:_FEWEST_TO_JUDGE]]]
        ):
            break
        rows = [row, *rows]
    return rows


def _shape(agreeing: list[Row]) -> Shape:
    table = list(zip(*(row.cells for row in agreeing), strict=True))
    kinds = [fields.common_kind(map(fields.kind, column)) for column in table]
    for place, (kind, column) in enumerate(zip(kinds, table, strict=True)):
        own = [cell for cell in column if fields.kind(cell) == kind]
        is_filled = len(table) > 1 and not any(map(fields.is_gap, column[1:-1]))
        is_long = len(own) >= _FEWEST_TO_JUDGE or own[:2] == ["0", "1"]
        if is_filled and (
            kind == TIME
            or (kind == NUMBER and place == 0 and is_long and fields.is_monotonic(own[1:]))
        ):
            return Shape(kinds, place)
    return Shape(kinds, None)


def _is_written_otherwise(row: Row, others: list[Row], shape: Shape) -> bool:
    """Tell whether a row of whole numbers is no sample, as the others' writer keeps a .0."""
    if len(others) < _FEWEST_TO_JUDGE or not all(cell.isdecimal() for cell in row.cells if cell):
        return False
    for place, kind in enumerate(shape.kinds):
        column = [other.cells[place] for other in others if len(other.cells) > place]
        column = [cell for cell in column if not fields.is_gap(cell)]
        always = kind == NUMBER and all(
            "." in cell or "," in cell or "e" in cell for cell in column
        )
        counts_up = len(row.cells) > 2 and row.cells == list(map(str, range(len(row.cells))))
        if (
            always
            and row.cells[place]
            and (counts_up or any(re.search(r"[.,]\d*0$", c) for c in column))
        ):
            return True
    return False


def _is_a_sample(row: Row, verdict: str, later: list[Row], shape: Shape) -> bool:
    """Judge the row just above the body. One with nothing but text may be a padded title."""
    if verdict == FOREIGN or len(row.cells) != len(shape.kinds):
        return False
    if shape.fits(row.cells) or any(cell and fields.is_gap(cell) for cell in row.cells):
        return True
    return sum(map(bool, row.cells)) != 1 or any(other.cells[0] == row.cells[0] for other in later)


def _start(rows: list[Row], shape: Shape, as_told: bool) -> tuple[int, str]:
    """Return the first row of the body, and any doubt about that."""
    verdicts = [
        shape.judge(row.cells)
        if len(row.cells) <= len(shape.kinds) or shape.axis is not None
        else FOREIGN
        for row in rows
    ]
    filled = (i for i, row in enumerate(rows) if verdicts[i] == SOUND and shape.fits(row.cells))
    first = next(filled, verdicts.index(SOUND) if SOUND in verdicts else 0)

    def is_words(row: Row) -> bool:
        kinds = [fields.kind(cell) for cell in row.cells]
        return len(kinds) >= shape.needed and TEXT in kinds and not {NUMBER, TIME} & set(kinds)

    # A few rows of numbers before the first line of names are about the data.
    names = next(
        (place for place, row in enumerate(rows) if is_words(row) and verdicts[place] == FOREIGN), 0
    )
    stray = verdicts[first:names].count(SOUND)
    if (
        not as_told
        and len(shape.kinds) > 1
        and 0 < stray <= min(_MOST_STRAY_ROWS, verdicts[names:].count(SOUND) / 3)
    ):
        first = verdicts.index(SOUND, names)
    # A damaged row will be refused, rather than lost without a word.
    while first > 0 and _is_a_sample(rows[first - 1], verdicts[first - 1], rows[first:], shape):
        first -= 1
    is_named = any(is_words(row) and not re.search(r"\s\d", row.text) for row in rows[:first][-1:])
    if as_told or is_named:
        return first, ""
    row, others = rows[first], [r for r, v in zip(rows, verdicts, strict=True) if v == SOUND][1:]
    if verdicts[first] == SOUND and _is_written_otherwise(row, others, shape):
        return (
            first + 1,
            f"line {row.line} is taken as names; if it is data, give --skip-lines {row.line - 1}",
        )
    if (
        row.cells == list(map(str, range(len(row.cells))))
        and len(others) >= _FEWEST_TO_JUDGE
        and all("." in r.cells[-1] for r in others)
    ):
        return (
            first,
            f"line {row.line} is taken as data; if it is names, give --skip-lines {row.line}",
        )
    return first, ""


def body_under(
    lines: Sequence[str], first_line: int, delimiter: str, options: ReadOptions, gaps_count: bool
) -> Body | None:
    every = list(rows_of(lines, first_line, delimiter))
    rows = [
        row._replace(cells=options.unmarked(row.cells, "NA"))
        for row in every
        if not is_comment(row.text) and (any(row.cells) or len(row.cells) == 1)
    ]
    if not (agreeing := _agreeing(rows, gaps_count)):
        return None
    shape = _shape(agreeing)
    first, doubt = _start(rows, shape, options.skip_lines is not None)
    line = rows[first].line
    sound = [
        row
        for row in rows[first:]
        if len(row.cells) == len(shape.kinds) and shape.judge(row.cells) != FOREIGN
    ]
    return Body(
        delimiter,
        list(takewhile(lambda row: row.line < line, every)),
        sound or agreeing,
        line,
        shape,
        doubt,
    )
