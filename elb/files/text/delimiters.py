"""Choosing the delimiter, by how much of a file its body explains."""

import re
from collections.abc import Sequence

from elb.files.columns import fields
from elb.files.columns.decoration import decorations_of
from elb.files.columns.fields import TEXT
from elb.files.options import ReadOptions
from elb.files.text.body import Body, body_of
from elb.files.text.records import ONE_COLUMN, SPACES, Record, is_comment, records_of

# Of equally good delimiters the first wins. Commas and spaces also occur in numbers and times.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_NUMBER_WITH_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")
_LAST_LINES = 30  # that a body should reach


def _has_decimal_commas(commas: Body, options: ReadOptions) -> bool:
    """Tell whether rows such as 12,5 are one column. Without a sign of that, they are two."""
    names = [row for row in commas.above if not is_comment(row.text)]
    if options.decimal == "," or (names and all(len(row.fields) == 1 for row in names)):
        return True
    if options.decimal is not None:
        return False
    wholes = [row.fields[0] for row in commas.rows]
    fractions = [row.fields[1] for row in commas.rows]
    if fields.is_monotonic(wholes) or any(re.match(r"0\d", field) for field in wholes):
        return False
    # No one writes a number of its own as 05 or as -0.
    return "-0" in wholes or any(re.match(r"0\d", field) for field in fractions)


def _spaces_explain_text(spaces: Body, other: Body) -> bool:
    """Tell whether what is text under the other delimiter is numbers or times between spaces."""
    has_no_text = spaces.delimiter == SPACES and TEXT not in spaces.shape.kinds
    return has_no_text and TEXT in other.shape.kinds


def _commas_or_spaces(commas: Body, spaces: Body, options: ReadOptions) -> Body:
    if _spaces_explain_text(spaces, commas):
        return spaces
    has_commas_in_numbers = any(re.search(r"\d,\d", row.text) for row in spaces.rows)
    if not has_commas_in_numbers or TEXT not in commas.shape.kinds:
        return commas
    if options.decimal == ",":
        return spaces
    if spaces.above and "," not in spaces.above[-1].text and len(spaces.above[-1].fields) > 1:
        return spaces  # the names have spaces between them
    return commas


def _commas_or_one_column(commas: Body, one_column: Body, options: ReadOptions) -> Body:
    if commas.shape.width != 2:
        return commas
    if not all(_NUMBER_WITH_COMMA.fullmatch(row.text.strip()) for row in commas.rows):
        return commas
    is_a_guess = options.decimal is None
    if len(one_column.rows) > len(commas.rows) or _has_decimal_commas(commas, options):
        has_one_name = bool(commas.above) and len(commas.above[-1].fields) == 1
        if is_a_guess and not has_one_name:
            advice = f"for two columns, give {options.spelt('delimiter', ',')}"
            doubt = f"the comma is taken as a decimal mark; {advice}"
            return one_column._replace(doubt=doubt)
        return one_column
    if is_a_guess and not fields.is_monotonic([row.fields[0] for row in commas.rows]):
        advice = f"if it is a decimal mark, give {options.spelt('decimal', ',')}"
        doubt = f"the comma is taken as a delimiter; {advice}"
        return commas._replace(doubt=doubt)
    return commas


def _weight(body: Body, last_lines: list[int]) -> float:
    """Count a body's rows, but hardly if it ends early, as a long list of settings would."""
    share_reached = sum(line >= last_lines[0] for line in body.lines) / len(last_lines)
    return len(body.lines) * (0.05 + share_reached)


def _best_of(bodies: list[Body], last_lines: list[int], options: ReadOptions) -> Body:
    weights = [_weight(body, last_lines) for body in bodies]
    good = [
        body for body, weight in zip(bodies, weights, strict=True) if weight >= 0.9 * max(weights)
    ]
    best = good[0]
    if len(good) == 1:
        return best
    rival = good[-1]
    if best.delimiter == "\t" and _spaces_explain_text(rival, best):
        return rival
    if best.delimiter == "," and rival.delimiter == SPACES:
        return _commas_or_spaces(best, rival, options)
    if best.delimiter == ",":
        return _commas_or_one_column(best, rival, options)
    return best


def _bodies(
    records: dict[str, list[Record]], options: ReadOptions, gaps_count: bool, decorated: bool
) -> list[Body]:
    """Return a body for each delimiter that gives one. `records` are by delimiter."""
    bodies = []
    for delimiter, own in records.items():
        decorations = decorations_of([record.fields for record in own]) if decorated else {}
        if decorated and not decorations:
            continue
        body = body_of(own, delimiter, decorations, options, gaps_count)
        may_be_one_column = delimiter in (ONE_COLUMN, options.delimiter)
        if body and (body.shape.width > 1 or may_be_one_column):
            bodies.append(body)
    return bodies


def _may_be_meant(delimiter: str, best: Body) -> bool:
    """Spaces may only part values from their units, if the names have another delimiter."""
    names = best.above[-1].text if best.above else ""
    is_between_names = delimiter != ONE_COLUMN and delimiter in names
    return delimiter == best.delimiter or (best.delimiter == SPACES and is_between_names)


def best_body(lines: Sequence[str], first_line: int, options: ReadOptions) -> Body | None:
    """Return the body under the delimiter that explains most rows, or None if it has no samples."""
    if options.delimiter:
        delimiters = [options.delimiter]
    else:
        text = "\n".join(lines)
        delimiters = [*(each for each in _DELIMITERS if each in text), ONE_COLUMN]
    filled_lines = [
        number
        for number, line in enumerate(lines, first_line)
        if line.strip() and not is_comment(line)
    ]
    last_lines = filled_lines[-_LAST_LINES:]
    records = {each: records_of(lines, first_line, each) for each in delimiters}
    for gaps_count in (False, True):
        plain = _bodies(records, options, gaps_count, decorated=False)
        best = _best_of(plain, last_lines, options) if plain else None
        # Bare numbers choose the delimiter, unless most rows have none.
        if best and 2 * len(best.lines) > len(filled_lines):
            records = {each: records[each] for each in records if _may_be_meant(each, best)}
        decorated = _bodies(records, options, gaps_count, decorated=True)
        if decorated:
            rival = _best_of(decorated, last_lines, options)
            if best is None or _weight(rival, last_lines) >= _weight(best, last_lines):
                return rival
        if best:
            return best
    return None
